package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

func maxPSFFlag() cli.Flag {
	return text(speed, "max-psf", "1025", "refuse a PSF more than `N` pixels wide or high")
}

// psf reads a --psf that must name the blur. Call it after the other flags, as it may read a file.
func (v *values) psf(ui *console) (blur.PSF, error) {
	maxSide := read(v, "max-psf", parseWhole(1, blur.MaxSide))
	if spec := v.String("psf"); spec == "" || isSearch(spec) {
		v.fail("psf", errors.New("name the blur, such as --psf motion:15 or --psf disk:4; deblur psf --from IMAGE auto psf.csv estimates one"))
	}
	if v.err != nil {
		return blur.PSF{}, v.err
	}
	return loadPSF("--psf", v.String("psf"), maxSide, ui)
}

// isSearch reports whether a spec asks for the blur to be estimated.
func isSearch(spec string) bool {
	name, _, _ := strings.Cut(spec, ":")
	return strings.EqualFold(strings.TrimSpace(name), "auto")
}

// bounded applies --max-psf to a search.
func bounded(search restore.Search, maxSide int) restore.Search {
	const unasked = 221 // the most that the default search returns
	if maxSide < cmp.Or(search.MaxSide, unasked) {
		search.MaxSide = maxSide
	}
	return search
}

// nameOf returns what reports call an estimate: its spec if it has one.
func nameOf(e restore.Estimate) string { return cmp.Or(e.Spec, "auto") }

// loadPSF builds the PSF that spec describes, or reads it from a file. label
// names the spec in errors.
func loadPSF(label, spec string, maxSide int, ui *console) (psf blur.PSF, err error) {
	width, height, err := blur.ParseSize(spec)
	if err == nil {
		if err := checkPSFSize(width, height, maxSide); err != nil {
			return psf, fmt.Errorf("%s: %w", label, err)
		}
		return blur.Parse(spec)
	}
	looksLikePath := strings.ContainsAny(spec, `/\`) || filepath.Ext(spec) != "" && !strings.Contains(spec, ":")
	if _, statErr := os.Stat(spec); statErr != nil && !looksLikePath && spec != standardStream {
		return psf, usageError{fmt.Errorf("%s: %w", label, err)}
	}
	err = withStream(spec, func(stream io.Reader) error {
		psf, err = picturefile.ReadPSF(stream, maxSide)
		if limit, ok := errors.AsType[*picturefile.LimitError](err); ok {
			err = checkPSFSize(limit.Size.X, limit.Size.Y, maxSide)
		}
		return about(spec, err)
	})
	if doubt := doubtAbout(psf); err == nil && doubt != "" {
		ui.warn(spec + ": " + doubt)
	}
	return psf, err
}

func checkPSFSize(width, height, maxSide int) error {
	if max(width, height) > maxSide {
		return fmt.Errorf("the PSF is %d×%d, which is over the limit of %d a side; raise it with --max-psf", width, height, maxSide)
	}
	return nil
}

// doubtAbout says why a PSF from a file may not be what its owner meant, if it may not.
func doubtAbout(psf blur.PSF) string {
	w, h := psf.Width(), psf.Height()
	corners := min(psf.At(0, 0), psf.At(w-1, 0), psf.At(0, h-1), psf.At(w-1, h-1))
	if min(w, h) >= 5 && corners > 1.01/float64(w*h) {
		return "the PSF is bright in its corners; it should be a light spot in the middle of a dark ground"
	}
	right, down := psf.Offset()
	if math.Abs(right) > max(1.5, float64(w)/6) || math.Abs(down) > max(1.5, float64(h)/6) {
		return fmt.Sprintf("the PSF's mass is off centre by (%+.1f, %+.1f) pixels, which shifts the picture; centre it on column %d, row %d, counted from 0",
			right, down, w/2, h/2)
	}
	return ""
}
