package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/deblur/deblur/restore"
)

// describe says in one line what was chosen and why the solve stopped.
func describe(r Restoration) string {
	if r.PSF == "auto" {
		r.PSF = fmt.Sprintf("auto (%d×%d)", r.PSFWidth, r.PSFHeight)
	} else if r.PSFWidth > 0 && r.Kind != Local {
		r.PSF += " (estimated)"
	}
	r.PSF += DescribeField(r.Field)
	if r.Light == restore.LinearLight.String() {
		r.PSF += " in linear light"
	}
	if r.Confidence > 0 {
		r.PSF += fmt.Sprintf(", confidence %.0f%%", 100*r.Confidence)
	}
	return fmt.Sprintf("psf %s, noise %.3g%s, %s", r.PSF, r.Noise, DescribeNoise(r.Photons, r.Impulses, r.Clipped)+describeKept(r.Kept, r.HeldBack), describeWork(r))
}

// DescribeField is what follows the name of a blur, if it varies.
func DescribeField(f *Field) string {
	if f == nil {
		return ""
	}
	return fmt.Sprintf(" varying over a %d×%d grid", f.Columns, f.Rows)
}

// DescribeNoise lists, each after a comma, the kinds of damage that are present.
func DescribeNoise(photons, impulses, clipped float64) (list string) {
	if photons > 0 {
		list += fmt.Sprintf(", %.4g photons for white", photons)
	}
	if impulses >= 1e-6 {
		list += fmt.Sprintf(", %.3g%% impulses", 100*impulses)
	}
	if clipped >= 1e-3 {
		list += fmt.Sprintf(", %.3g%% clipped", 100*clipped)
	}
	return list
}

// describeKept lists, each after a comma, the shares that were not restored.
func describeKept(kept, heldBack float64) (list string) {
	if kept > 0 {
		list += fmt.Sprintf(", %.3g%% kept as it was", 100*kept)
	}
	if heldBack >= 0.01 {
		list += fmt.Sprintf(", %.0f%% held back", 100*heldBack)
	}
	return list
}

// describeWork names the priors that ran, and the work of the CG rule if it had any.
func describeWork(r Restoration) string {
	var priors []string
	for _, stage := range r.Stages {
		if stage.Prior == r.Reg {
			stage.Prior = fmt.Sprintf("%s with lambda %.3g", r.Reg, r.Lambda)
		}
		priors = append(priors, stage.Prior)
	}
	work := strings.Join(slices.Compact(priors), ", then ")
	if r.Stop == string(restore.Filtered) {
		return "filtered by " + work
	}
	work += fmt.Sprintf("; %s stopped after %s", r.Beta, Counted(r.Iterations, "iteration"))
	if len(r.Stages) > 0 && r.Stages[len(r.Stages)-1].Prior != r.Reg {
		work += " in " + Counted(len(r.Stages), "stage")
	}
	if r.Tiles > 1 {
		work += fmt.Sprintf(" on each of %d tiles", r.Tiles)
	}
	return fmt.Sprintf("%s (%s)", work, r.Stop)
}

// PageName names page i of a file.
func PageName(path string, i, pages int) string {
	if pages > 1 {
		return fmt.Sprint(path, ", page ", i+1)
	}
	return path
}

// Counted returns "1 file" or "2 files".
func Counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
