package restore

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

// Damage describes what Degrade does to a picture. The zero value is nothing.
type Damage struct {
	PSF blur.PSF
	// Field, if not nil, takes the place of PSF.
	Field *blur.Field
	// Boundary supplies the scene outside the frame. Unknown counts as Reflect.
	Boundary blur.Boundary
	// Noise is the standard deviation of Gaussian noise, in grey levels of 255.
	Noise float64
	// Photons, if not zero, adds photon noise: a sample of 1 counts so many on average.
	Photons float64
	// Impulses is the share of the samples to turn black or white.
	Impulses float64
	// Linear does all that to the light that sRGB samples stand for.
	Linear bool
	// Seed selects the noise. Equal seeds give equal pictures.
	Seed uint64
}

// Degrade returns a blurred and noisy copy of picture. It does not clip.
// Transparent, extreme and NaN samples do not spread, and NaN stays NaN.
func Degrade(ctx context.Context, picture *raster.Image, damage Damage) (*raster.Image, error) {
	if err := picture.Validate(); err != nil {
		return nil, err
	}
	if err := cmp.Or(checkAmount("noise", damage.Noise), checkAmount("number of photons", damage.Photons)); err != nil {
		return nil, err
	}
	if !(damage.Impulses >= 0 && damage.Impulses <= 1) {
		return nil, fmt.Errorf("the share of impulses must be from 0 to 1, not %g", damage.Impulses)
	}
	if damage.Linear {
		picture = picture.Clone()
		srgb.ToLinear(picture)
	}
	damaged := picture.Clone()
	if err := damage.blur(ctx, damaged, picture); err != nil {
		return nil, err
	}
	for c, p := range damaged.Planes {
		random := rand.New(rand.NewPCG(damage.Seed, uint64(c)))
		for y := range p.Height {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			damage.addNoise(p.Row(y), random)
		}
	}
	if damage.Linear {
		srgb.FromLinear(damaged)
	}
	return damaged, nil
}

func (d Damage) blur(ctx context.Context, dst, src *raster.Image) error {
	frame := blur.Frame{Width: src.Bounds().Dx(), Height: src.Bounds().Dy(), Boundary: d.Boundary}
	if frame.Boundary == blur.Unknown {
		frame.Boundary = blur.Reflect
	}
	var operator *blur.Operator
	var err error
	switch psf := d.PSF.Trim(); {
	case d.Field != nil:
		operator, err = blur.NewFieldOperator(d.Field.Trim(), frame, 0)
	case psf.IsIdentity():
		return frame.Check(psf)
	default:
		operator, err = blur.NewOperator(psf, frame, 0)
	}
	if err != nil {
		return err
	}
	extremes := validity.FindExtremes(src)
	for c, p := range src.Planes {
		if err := ctx.Err(); err != nil {
			return err
		}
		if src.HasAlpha() || extremes != (validity.Extremes{}) || !(vec.Largest(p.Pix) <= math.MaxFloat32) {
			err = blurVisible(operator, dst.Planes[c], p, src.Alpha, extremes)
		} else {
			err = operator.Apply(dst.Planes[c], p)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// blurVisible weighs each finite sample of src by its alpha, if there is any. It
// leaves dst alone where there is nothing to see.
func blurVisible(operator *blur.Operator, dst, src, alpha raster.Plane, extremes validity.Extremes) error {
	// cover is the weight that is missing, so that a black boundary keeps its own.
	light, cover := src.Clone(), raster.NewPlane(src.Width, src.Height)
	for i, v := range src.Pix {
		if v-v != 0 || extremes.Exclude(v) {
			light.Pix[i], cover.Pix[i] = 0, 1
		} else if alpha.Pix != nil {
			light.Pix[i], cover.Pix[i] = v*alpha.Pix[i], 1-alpha.Pix[i]
		}
	}
	for _, p := range []raster.Plane{light, cover} {
		if err := operator.Apply(p, p.Clone()); err != nil {
			return err
		}
	}
	for i, v := range src.Pix {
		if weight := 1 - cover.Pix[i]; v-v == 0 && !extremes.Exclude(v) && weight > 1e-3 {
			dst.Pix[i] = light.Pix[i] / weight
		}
	}
	return nil
}

func (d Damage) addNoise(row []float32, random *rand.Rand) {
	for x, v := range row {
		if expected := float64(v) * d.Photons; expected > 0 && expected < 1e12 {
			v = float32(distuv.Poisson{Lambda: expected, Src: random}.Rand() / d.Photons)
		} else if expected < 0 {
			v = 0
		}
		if d.Noise > 0 {
			v += float32(d.Noise / 255 * random.NormFloat64())
		}
		if d.Impulses > 0 && random.Float64() < d.Impulses {
			v = float32(random.IntN(2))
		}
		row[x] = v
	}
}
