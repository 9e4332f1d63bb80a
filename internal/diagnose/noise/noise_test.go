package noise

import (
	"bytes"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

func blurred(t *testing.T, p raster.Plane, spec string) (raster.Plane, blur.PSF) {
	psf, err := blur.Parse(spec)
	if err != nil {
		t.Fatal(err)
	}
	operator, err := blur.NewOperator(psf, blur.Frame{Width: p.Width, Height: p.Height, Boundary: blur.Reflect}, 1)
	out := p.Clone()
	if err != nil || operator.Apply(out, p) != nil {
		t.Fatal(err)
	}
	return out, psf
}

func withNoise(p raster.Plane, sigma float64) raster.Plane {
	p, random := p.Clone(), rand.New(rand.NewPCG(1, 2))
	for i := range p.Pix {
		p.Pix[i] += float32(sigma * random.NormFloat64())
	}
	return p
}

func near(got, want, tolerance float64) bool { return math.Abs(got/want-1) <= tolerance }

func TestWhiteNoise(t *testing.T) {
	for _, name := range []string{"camera", "chelsea"} {
		scene := sample.Photo(t, name).Luma()
		for _, sigma := range []float64{0.01, 0.03, 0.1} {
			for _, spec := range []string{"motion:15:20", "gaussian:2", "disk:4"} {
				p, psf := blurred(t, scene, spec)
				if got, err := Spectral(t.Context(), []raster.Plane{withNoise(p, sigma)}, psf); err != nil || !near(got.Error, sigma, 0.1) {
					t.Errorf("%s, %s, noise %v: got %+v, %v", name, spec, sigma, got, err)
				}
			}
			if got := Flattest([]raster.Plane{withNoise(scene, sigma)}); !near(got, sigma, 0.12) {
				t.Errorf("%s, noise %v: Flattest gives %v", name, sigma, got)
			}
		}
	}
}

func TestCorrelatedNoiseCountsByItsCoarserPart(t *testing.T) {
	const sigma = 0.05
	scene := sample.Photo(t, "camera").Luma()
	grain, _ := blurred(t, withNoise(raster.NewPlane(scene.Width, scene.Height), sigma), "gaussian:0.7")
	for i, v := range grain.Pix {
		scene.Pix[i] += v
	}
	// The blur passes about 0.7 of the noise at middle frequencies, and 0.15 at the finest.
	if got := Flattest([]raster.Plane{scene}); got < 0.45*sigma || got > 0.9*sigma {
		t.Errorf("got %v", got)
	}
}

func TestBlockinessFollowsTheErrorOfJPEG(t *testing.T) {
	photo := sample.Photo(t, "camera")
	if got := Blockiness([]raster.Plane{withNoise(photo.Planes[0], 0.02)}); got != 0 {
		t.Errorf("got %v without JPEG", got)
	}
	for _, quality := range []int{20, 50, 75} {
		var file bytes.Buffer
		if err := jpeg.Encode(&file, photo.Image8(), &jpeg.Options{Quality: quality}); err != nil {
			t.Fatal(err)
		}
		decoded, err := jpeg.Decode(&file)
		if err != nil {
			t.Fatal(err)
		}
		planes, squares := raster.FromImage(decoded).Planes, 0.0
		for i, v := range planes[0].Pix {
			squares += math.Pow(float64(v-photo.Planes[0].Pix[i]), 2)
		}
		if got, want := Blockiness(planes), math.Sqrt(squares/float64(len(planes[0].Pix))); !near(got, want, 0.5) {
			t.Errorf("quality %d: got %.4f for an error of %.4f", quality, got, want)
		}
	}
}

func TestPhotonCurve(t *testing.T) {
	const photon, sensor, black = 0.002, 0.01, 0.1
	p, _ := blurred(t, sample.Photo(t, "camera").Planes[0], "gaussian:1.5")
	random := rand.NewPCG(3, 4)
	for i, v := range p.Pix {
		p.Pix[i] = float32(black + photon*distuv.Poisson{Lambda: float64(v) / photon, Src: random}.Rand())
	}
	for _, given := range []float64{0, photon} {
		curve, _ := Photons([]raster.Plane{withNoise(p, sensor)}, given)
		if !near(curve.Photon, photon, 0.05) || !near(curve.Variance(black+0.1), 0.1*photon+sensor*sensor, 0.05) {
			t.Errorf("given %v: got %+v", given, curve)
		}
	}
}
