package pipeline

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/raster"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// shoot returns the JPEG that a camera makes of a scene through a PSF.
func shoot(t *testing.T, scene *raster.Image, psf blur.PSF) *raster.Image {
	light, random, size := scene.Clone(), rand.New(rand.NewPCG(1, 1)), scene.Bounds().Size()
	srgb.ToLinear(light)
	lens := must(blur.NewOperator(psf, blur.Frame{Width: size.X, Height: size.Y, Boundary: blur.Reflect}, 1))
	for _, p := range light.Planes {
		if err := lens.Apply(p, p.Clone()); err != nil {
			t.Fatal(err)
		}
		for i, v := range p.Pix {
			p.Pix[i] += float32(math.Sqrt(max(float64(v), 0)/8000) * random.NormFloat64())
		}
	}
	srgb.FromLinear(light)
	var file bytes.Buffer
	if err := jpeg.Encode(&file, light.Image8(), &jpeg.Options{Quality: 94}); err != nil {
		t.Fatal(err)
	}
	return raster.FromImage(must(jpeg.Decode(&file)))
}

func TestColourApartIsNearlyTheMinimum(t *testing.T) {
	sharp, psf := sample.Photo(t, "coffee").Crop(image.Rect(140, 60, 300, 220)), must(blur.Motion(13, 70))
	source := validity.Open(validity.Input{Picture: shoot(t, sharp, psf)})
	model := must(observation.Fit(t.Context(), source, observation.Blur{Kind: observation.Given, PSF: psf}, observation.Assumptions{Light: observation.LinearLight}))
	solved := func(tolerance *float64, problems int) float64 {
		p, dst := NewPlan(model, Settings{Strength: 1, MaxIterations: 200, Crop: sharp.Bounds(), Tolerance: tolerance}), sharp.Clone()
		p.smallStep /= 10 // so that neither way stops short
		if outcomes := must(p.Run(t.Context(), p.Divide(), dst)).Accounts[0].Outcomes; len(outcomes) != problems {
			t.Fatalf("solved %v", outcomes)
		}
		return must(metrics.Compare(sharp, raster.FromImage(dst.Image8()))).PSNR
	}
	if loss := solved(new(1e-4), 1) - solved(nil, 2); !(loss < 0.5) {
		t.Errorf("loses %.2f dB", loss)
	}
}
