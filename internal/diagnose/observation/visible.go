package observation

import (
	"context"
	"math"

	"github.com/deblur/deblur/internal/diagnose/validity"
)

// VisibleNoise returns the deviation of a picture's noise as it is read, from a few blocks and whatever its blur, and whether that noise would trouble anyone.
func VisibleNoise(ctx context.Context, r *validity.Reader) (deviation float64, visible bool, err error) {
	const (
		// faintest is about what a camera leaves at ISO 1600, from which on grain is plain in a sky. Less is part of how a good photo looks.
		faintest = 4.0 / 255
		// Impulses of one kind alone may be glints, stars or the dots of print. So much of both is noise.
		speckled = 5e-4
		// Where the estimator is less sure than this, it may be looking at grass or cloth. Noise that is half texture is better left.
		doubtful = 0.25
		// No camera or film has a coarse grain as strong as this. It is the subject, such as confetti or a code.
		strongest = 36.0 / 255
	)
	p, err := profile(ctx, r, Stored{}, 2*levelPixels)
	// The errors of a JPEG's own steps are no noise of the camera's.
	ripples := float64(r.MeanStep()) / math.Sqrt(12)
	salt, pepper := r.SaltAndPepper()
	plausible := p.Doubt < doubtful && (p.Calm < strongest || p.Brightness.Coarseness() < 1)
	return p.Brightness.Deviation(), p.Calm > math.Hypot(faintest, ripples) && plausible || min(salt, pepper) > speckled, err
}
