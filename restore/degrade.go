package restore

import (
	"context"
	"math/rand/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/raster"
)

// Damage describes what Degrade does to a picture. The zero value is nothing.
type Damage struct {
	PSF blur.PSF
	// Boundary supplies the scene outside the frame. Unknown counts as Reflect.
	Boundary blur.Boundary
	// Noise is the standard deviation of Gaussian noise, in grey levels of 255.
	Noise float64
	// Seed selects the noise. Equal seeds give equal pictures.
	Seed uint64
}

// Degrade returns a blurred and noisy copy of picture. It does not clip.
func Degrade(ctx context.Context, picture *raster.Image, damage Damage) (*raster.Image, error) {
	if err := picture.Validate(); err != nil {
		return nil, err
	}
	if err := checkAmount("noise", damage.Noise); err != nil {
		return nil, err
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
	return damaged, nil
}

func (d Damage) blur(ctx context.Context, dst, src *raster.Image) error {
	frame := blur.Frame{Width: src.Bounds().Dx(), Height: src.Bounds().Dy(), Boundary: d.Boundary}
	if frame.Boundary == blur.Unknown {
		frame.Boundary = blur.Reflect
	}
	psf := d.PSF.Trim()
	if psf.IsIdentity() {
		return frame.Check(psf)
	}
	operator, err := blur.NewOperator(psf, frame, 0)
	if err != nil {
		return err
	}
	for c, p := range src.Planes {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := operator.Apply(dst.Planes[c], p); err != nil {
			return err
		}
	}
	return nil
}

func (d Damage) addNoise(row []float32, random *rand.Rand) {
	if d.Noise > 0 {
		for x := range row {
			row[x] += float32(d.Noise / 255 * random.NormFloat64())
		}
	}
}
