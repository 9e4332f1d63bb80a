package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/diagnose"
	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/stars"
	"github.com/deblur/deblur/internal/pipeline"
	"github.com/deblur/deblur/restore"
)

// The kinds of blur, as Restoration.Kind names them.
const (
	Shake   = "shake"
	Turning = "turning"
	Local   = "local"
	Seeing  = "stars"
)

// Stack is the reason to leave the planes of a volume alone.
const Stack = "it is a stack of planes, and a blur guessed for each would stripe it"

// doubtful is the confidence below which a result is more likely not to be clearly better.
const doubtful = 0.5

// worthAWord is the least share that is said to have been held back.
const worthAWord = 0.01

const afterSky = "If it is mottled, try --strength 2; to narrow fainter stars too, --strength 0.5."

// Plain says for a photographer what was done, and what to try next.
func Plain(r Restoration) (done, next string) {
	switch {
	case r.Unchanged != "":
		if next = afterRefusal(r); r.Given != "" && (r.Unchanged == string(stars.NotLinear) || r.Unchanged == string(stars.Undersampled)) {
			next += " To undo the blur that you gave anyway, add --exact."
		}
		return "left unchanged: " + r.Unchanged, next
	case r.NoiseOnly:
		if done = fmt.Sprintf("found no blur to undo, and removed noise of %s%s", r.noiseInWords(), asides(r)); r.Given != "" {
			return fmt.Sprintf("the picture does not fit %s; %s", r.Given, done), "To insist on the blur as you gave it, add --exact."
		}
		return done, "If it looks waxy, try --strength 0.5; if the grain was meant, --keep-grain; to sharpen any soft parts, --psf auto:local."
	case r.PSF == "none" && r.Volume != nil:
		return fmt.Sprintf("removed noise of %s through %s%s%s", r.noiseInWords(), Counted(r.Volume.Planes, "plane"), r.Volume.mended("; "), asides(r)),
			"If it looks waxy, try --strength 0.5; if grain is left, --strength 2."
	case r.PSF == "none":
		return fmt.Sprintf("removed noise of %s%s", r.noiseInWords(), asides(r)), "If it looks waxy, try --strength 0.5; if grain is left, --strength 2."
	case r.Volume != nil:
		next = "If it is speckled, try --strength 3; if it is too smooth, --strength 0.3."
		if r.HeldBack >= worthAWord {
			next = "Check that the PSF and the voxel are those of this stack."
		}
		return fmt.Sprintf("undid %s through %d planes, under noise of %s and an offset of %.4g%s%s", r.PSF, r.Volume.Planes, r.noiseInWords(), r.Volume.Offset, r.Volume.mended("; "), asides(r)), next
	case r.Kind == Seeing:
		done = fmt.Sprintf("undid the blur that %s%s, under noise of %s%s%s", map[bool]string{true: "the star shows", false: fmt.Sprint(r.Stars, " stars show")}[r.Stars == 1],
			map[bool]string{true: ", which varies over the frame"}[r.Field != nil], r.noiseInWords(), describeStars(r), asides(r))
		if r.Given != "" {
			return fmt.Sprintf("the stars do not fit %s, so %s", r.Given, done), afterSky + " To insist on the blur as you gave it, add --exact."
		}
		return done, afterSky
	case r.Kind == "" && slices.ContainsFunc(r.Stages, func(s Stage) bool { return s.Prior == pipeline.SkyName }):
		return fmt.Sprintf("narrowed the stars of a sky under %s%s and noise of %s%s%s", r.PSF, DescribeField(r.Field), r.noiseInWords(), describeStars(r), asides(r)), afterSky
	case r.Kind == "":
		return fmt.Sprintf("undid %s%s under noise of %s%s%s", r.PSF, DescribeField(r.Field), r.noiseInWords(), describeStars(r), asides(r)),
			"If it is grainy or rings, try --strength 2; if it looks waxy, --strength 0.5."
	}
	done = fmt.Sprintf("undid %s; %s sure that it is clearly better%s", found(r), Percent(r.Confidence), asides(r))
	if next = "If it looks harsh, try --strength 2"; r.Given != "" {
		return fmt.Sprintf("the picture does not fit %s, so %s", r.Given, done), next + "; to insist on the blur as you gave it, --exact."
	}
	if r.Confidence < doubtful {
		next = "Look at it closely. " + next
	}
	if r.Failure == string(restore.InDoubt) && r.HeldBack >= worthAWord {
		next += "; to undo all of it, --exact"
	}
	if r.Candidates > 1 {
		next += "; if it is still blurred or doubled, --candidate 2"
	}
	if r.Kind != Local {
		next += "; if only a part is, --psf auto:local"
	}
	return done, next + "."
}

func found(r Restoration) string {
	what := map[string]string{
		Shake: "camera shake,", Turning: "the shake of a camera that also turned,", Local: "a blur that differs from part to part, mostly",
		"motion": "a straight movement,", "disk": "a missed focus,", "gaussian": "an even softness,",
	}[r.Kind]
	return fmt.Sprintf("%s about %.0f pixels", what, r.Width)
}

func afterRefusal(r Restoration) string {
	switch r.Unchanged {
	case Stack:
		return "Name the optics, as in --psf widefield:na=1.45,n=1.512,nm=461 --voxel 130x130x300, or give a PSF file of several pages."
	case search.Sharp:
		return "To sharpen any soft parts, use --psf auto:local; to remove even faint grain, deblur denoise."
	case search.SharpSubject:
		return "--psf auto:local would sharpen all of the rest, and --only WxH+X+Y or --only MASK one part of it."
	case search.NotNamed:
		return "To undo that blur anyway, add --exact; to sharpen a little, use --psf gaussian:0.8."
	case string(stars.NotLinear):
		return "Give the linear data, from before any stretch."
	case string(stars.Undersampled):
		return "If you have many frames, drizzle them to finer pixels first."
	case string(stars.TooFew):
		return "Point at one star that is not clipped, with --psf point:X,Y."
	case search.Drawing:
		return "To sharpen it anyway, name a blur, as in --psf gaussian:0.8."
	case diagnose.Void:
		return "Check the program that wrote it."
	case search.WrongKind:
		return "Try --psf auto, which looks for every kind."
	case search.Grainy:
		return "Leave out --keep-grain to have the noise removed."
	case search.Doubtful, search.Unexplained:
		return "To try anyway, use --psf auto:shake for camera shake, or --psf auto:local for a missed focus or a moving subject."
	}
	return "If you know the blur, name it, as in --psf gaussian:1.5; to remove even faint grain, use deblur denoise."
}

func (r Restoration) noiseInWords() string {
	if r.NoiseCounts > 0 {
		return fmt.Sprintf("%.3g counts", r.NoiseCounts)
	}
	return fmt.Sprintf("%.3g levels", r.Noise)
}

// mended lists what was found in a volume, each after a separator. It is empty for nil.
func (v *Volume) mended(separator string) (list string) {
	if v == nil {
		return ""
	}
	if v.HotPixels > 0 {
		list += separator + "filled in " + Counted(v.HotPixels, "hot or dead pixel")
	}
	if v.Flicker > 0 {
		list += fmt.Sprintf("%sevened out a flicker of %.2g%%", separator, 100*v.Flicker)
	}
	if v.Deepest == EitherEnd {
		list += separator + "took the last plane for the deepest as the stack does not tell (else add deepest=first)"
	} else if v.Deepest != "" {
		list += separator + "found the " + v.Deepest + " plane to be the deepest"
	}
	return list
}

// asides lists, each after a semicolon, what a user would otherwise wonder at.
func asides(r Restoration) string {
	var list strings.Builder
	if r.Impulses >= 1e-6 {
		fmt.Fprintf(&list, "; filled in %.2g%% bad pixels", 100*r.Impulses)
	}
	if r.Halftone {
		list.WriteString("; most of it was the dots of a halftone")
	}
	if r.Separate {
		list.WriteString("; each channel by itself")
	}
	if r.HeldBack >= worthAWord {
		fmt.Fprintf(&list, "; %.0f%% was held back, as the result there %s", 100*r.HeldBack, r.Failure)
	} else {
		list.WriteString(describeMoats(r))
	}
	if r.Kept > 0 {
		fmt.Fprintf(&list, "; %.3g%% kept as it was", 100*r.Kept)
	}
	return list.String()
}

// Summary returns the line that tells what became of a page, in plain words or with the solver's figures.
func Summary(r Restoration, figures bool) string {
	line, _ := Plain(r)
	switch {
	case r.Unchanged != "":
		return line
	case figures:
		line = Figures(r)
	}
	line += fmt.Sprintf(", %.2f s", r.Seconds)
	if r.Scores != nil {
		line += fmt.Sprintf("; PSNR %.2f → %.2f dB, RMSE %.2f → %.2f, SSIM %.3f → %.3f", r.Before.PSNR, r.PSNR, r.Before.RMSE, r.RMSE, r.Before.SSIM, r.SSIM)
	}
	return line
}
