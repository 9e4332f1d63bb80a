// Package restore undoes blur and noise in pictures.
//
// It finds the scene x that minimises
//
//	½ Σ w·(A·x − y)² + λ·φ(x)
//
// where y is the picture, A the blur, φ a penalty, and w is 0 for the pixels
// that tell nothing and 1 for the rest. With the zero [Options], the noise
// level and λ come from the picture.
//
// [Prepare] diagnoses a picture once, and [Prepared.Restore] restores it or any part
// of it. [Options.Blur] says what to undo.
package restore

import (
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

// A Result is a restored picture with an account of how it was found.
type Result struct {
	// Image has the size and channels of the input. It is not clipped. RestoreOnto leaves it nil.
	Image *raster.Image

	// The values that were given or chosen, in the units of Options.
	Quality       Quality
	Light         Light
	Noise, Lambda float64
	Photons       float64 // 0 for Gaussian noise
	Penalty       regularize.Penalty

	// Halftone says that most of the noise that was removed is the screen of a print.
	Halftone bool
	// Separate says that each channel was restored by itself. The values above are then those of the noisiest.
	Separate bool

	// Impulses and Clipped are the shares of the samples that were found to be
	// wrong, and that were taken as lower bounds.
	Impulses, Clipped float64
	// Kept is the share of the pixels that are as they were, because they do not
	// follow the blur: bars, captions and sharp parts. It is 1 for KindNone.
	Kept float64
	// HeldBack is how far, on average, the rest was faded towards the input because it failed
	// the last check, from 0 to 1. Failure then names the test that took back most.
	HeldBack float64
	Failure  Failure
	// Confidence is that of the Estimate, but no more than the share that has passed.
	Confidence float64

	// Before and After are the sizes of the stars from which a Search has measured the blur, as far as they lie in the crop.
	// They are zero for any other blur, and if only a part was restored.
	Before, After StarSize

	// Peak is the highest sample, which a canvas of whole levels may have clipped.
	Peak float64

	// Tiles is the number of pieces in which the picture was solved.
	Tiles int
	// Stages lists what ran, in order.
	Stages []Stage
	// Solve sums up the stages, of which brightness and colour count as the longer
	// of the two. For several tiles, its counts are their means, its value is
	// their sum scaled to the picture's area, its stop is the least successful of
	// theirs, and it has no history.
	Solve optimize.Result
}

// A StarSize has the median of some stars' full widths at half their height, in pixels, and that of their shorter axes over their longer.
type StarSize struct{ FWHM, Roundness float64 }

// A Failure says what is wrong with a part of a result. It completes "the result there …".
type Failure string

// The failures.
const (
	NotFinite     Failure = "was not a number"
	Moats         Failure = "put stars in dark moats"
	NegativeLight Failure = "needed negative light"
	LostLight     Failure = "did not keep the picture's light"
	Unexplained   Failure = "did not explain the picture"
	Noisier       Failure = "was noisier than the picture"
	InDoubt       Failure = "rested on a blur that is in doubt"
)

// A Stage is one step of a restoration.
type Stage struct {
	// Name says what was solved for: "picture", "brightness", "colour", "ground", "sky", "mosaic" or
	// "highlights". Steps that repeat have a number, as in "learned 2".
	Name string
	// Prior is the name of the penalty or the denoiser.
	Prior string
	// Tiles is the number of tiles that needed the stage, and Iterations their mean.
	Tiles, Iterations int
	Stop              optimize.Stop
}

// The reasons for stopping that package optimize does not know.
const (
	// NoiseLevel says that the restored scene explains the picture to within its
	// noise. It applies, with an automatic λ, to the penalties on pixels that
	// cannot hold noise back by themselves.
	NoiseLevel optimize.Stop = inverse.NoiseLevel
	// Unchanged says that a Search found no blur worth undoing.
	Unchanged optimize.Stop = "unchanged"
	// Filtered says that there was nothing to minimise: a denoiser did all the work.
	Filtered optimize.Stop = inverse.Filtered
)
