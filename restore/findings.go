package restore

import (
	"cmp"
	"context"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

// findings hold for the whole picture, so that its tiles and crops agree.
type findings struct {
	source survey.Source
	psf    blur.PSF    // for a field, its mean, which has its reach
	field  *blur.Field // nil for a uniform blur
	levels survey.Levels
	recipe recipe
}

func newSource(picture raster.Rows, options *Options) survey.Source {
	source := survey.Source{Image: picture, Mask: options.Mask, Threads: options.Threads}.Ranged()
	if options.robust() && options.blur().expectedSize() != image.Pt(1, 1) {
		return source.WithOverlays()
	}
	return source
}

// study finds the flaws, the noise and the light of a picture whose blur is known.
func study(ctx context.Context, source survey.Source, known Estimate, options *Options) (f findings, err error) {
	psf, field, err := known.trimmed(source.Image.Bounds().Size(), options.Boundary)
	if err != nil {
		return f, err
	}
	f = findings{source: source, psf: psf, field: field, recipe: gaussian{}}
	suitsCamera := source.CouldBePhoto() && !psf.IsIdentity() && options.NoiseModel == Gaussian && options.Penalty.Domain() == regularize.Gradient
	// The error of an estimated PSF hides the evidence of the light, so what its search assumed holds.
	light := options.Light
	if light == 0 && suitsCamera && options.EstimatedPSF && (field != nil || known.Confidence > 0) {
		light = StoredLight
		if known.mixedLight || field != nil && source.Image.Channels() == 3 {
			light = LinearLight // a field's file does not say, but a colour one is a turning camera's
		}
	}
	if light == LinearLight && suitsCamera {
		f.recipe = camera{}
	} else if options.Light == LinearLight {
		f.source.Decoded = true
		f.source = f.source.Ranged()
	}
	var photon float64
	if options.NoiseModel == Poisson {
		f.recipe, photon = newPhotonRecipe(&f.source, psf, options)
	}
	if options.robust() {
		f.source = f.source.WithFlaws(f.sharpest(), photon)
	}
	if err := f.findSharpParts(ctx, options); err != nil {
		return f, err
	}
	if err := f.measure(ctx); err != nil || light != 0 || !suitsCamera {
		return f, err
	}
	usual := newPlan(f, Options{})
	evidence, err := f.source.LightEvidence(ctx, psf, field, usual.lambda, usual.Penalty.Smoothing)
	// A smooth PSF or a flat picture leaves a tie. Grey then counts as an
	// instrument's, and so all the more does colour that no camera has smoothed.
	tie := 0.01
	if source.Image.Channels() == 1 {
		tie = 0.04
	} else if !source.LooksDeveloped() {
		tie = 0.06
	}
	if err != nil || evidence <= tie {
		return f, err
	}
	f.recipe = camera{}
	return f, f.measure(ctx)
}

func (f *findings) measure(ctx context.Context) (err error) {
	f.levels, err = f.source.Levels(ctx, f.psf, f.field, func(block planar.Stack) {
		f.recipe.transform(block.Pix)
		block.Mix(f.recipe.basis().To())
	})
	return cmp.Or(err, f.recipe.check(f.levels))
}

func (f *findings) findSharpParts(ctx context.Context, options *Options) (err error) {
	// A field says by itself what is sharp, and what one node lets through lies in the gaps of the next.
	if !options.robust() || f.psf.IsIdentity() || f.field != nil {
		return nil
	}
	f.source, err = f.source.WithSharpParts(ctx, f.psf, options.EstimatedPSF)
	return err
}

// light returns what the blur was taken to have mixed.
func (f *findings) light() Light {
	if f.recipe == (camera{}) || f.source.Decoded {
		return LinearLight
	}
	return StoredLight
}
