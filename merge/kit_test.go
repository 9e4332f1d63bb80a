package merge_test

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/merge"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A camera photographs a scene. It has an interpolation of its own, so that it shares no error with the merge.
type camera struct {
	*testing.T
	*rand.Rand
	scene *raster.Image
	view  image.Rectangle
}

func newCamera(t *testing.T, photo string, corner image.Point, side int) camera {
	return camera{t, rand.New(rand.NewPCG(3, 6)), sample.Photo(t, photo), image.Rect(0, 0, side, side).Add(corner)}
}

// moved returns the view, shifted and turned about its middle.
func (c camera) moved(right, down, radians float64) *raster.Image {
	picture, half := raster.New(c.view.Dx(), c.view.Dy(), c.scene.Channels()), float64(c.view.Dx())/2
	sin, cos := math.Sincos(radians)
	cubic := func(t float64) float64 {
		if t = math.Abs(t); t < 1 {
			return 1 + t*t*(1.25*t-2.25)
		}
		return -0.75 * (t - 1) * (t - 2) * (t - 2)
	}
	for channel, p := range picture.Planes {
		for i := range p.Pix {
			x, y := float64(i%p.Width)-half, float64(i/p.Width)-half
			x, y = cos*x-sin*y+half+float64(c.view.Min.X)+right, sin*x+cos*y+half+float64(c.view.Min.Y)+down
			for j := range 16 {
				column, row := int(x)+j%4-1, int(y)+j/4-1
				p.Pix[i] += float32(cubic(x-float64(column))*cubic(y-float64(row))) * c.scene.Planes[channel].Row(row)[column]
			}
		}
	}
	return picture
}

// byHand returns the view as frame i sees it. The first has not moved.
func (c camera) byHand(i int) *raster.Image {
	if i == 0 {
		return c.scene.Crop(c.view)
	}
	return c.moved(10*c.Float64()-5, 10*c.Float64()-5, 0.04*c.Float64()-0.02)
}

func (c camera) expose(view *raster.Image, psf blur.PSF, noise float64) *picturefile.Picture {
	return &picturefile.Picture{Image: must(restore.Degrade(c.Context(), view, restore.Damage{PSF: psf, Noise: noise, Seed: c.Uint64()}))}
}

func (c camera) noisy(count int, noise float64) (frames merge.Pictures) {
	for i := range count {
		frames = append(frames, c.expose(c.byHand(i), blur.PSF{}, noise))
	}
	return frames
}

func (c camera) merge(frames merge.Pictures, options merge.Options) *merge.Result {
	c.Helper()
	result, err := merge.Frames(c.Context(), frames, options)
	if err != nil {
		c.Fatal(err)
	}
	return result
}

func (c camera) alone(frame *picturefile.Picture) *raster.Image {
	return must(must(restore.Prepare(c.Context(), frame.Image, restore.Options{})).Restore(c.Context(), image.Rectangle{})).Image
}

// psnr scores a region of a picture at the whole shift, of up to some reach, that suits it best.
func psnr(picture, truth *raster.Image, r image.Rectangle, reach int) float64 {
	least := math.Inf(1)
	for i := range (2*reach + 1) * (2*reach + 1) {
		var sum float64
		for c, p := range picture.Crop(r.Add(image.Pt(i%(2*reach+1)-reach, i/(2*reach+1)-reach))).Planes {
			for j, v := range truth.Planes[c].Crop(r).Pix {
				sum += math.Pow(float64(p.Pix[j]-v), 2)
			}
		}
		least = min(least, sum/float64(r.Dx()*r.Dy()*truth.Channels()))
	}
	return -10 * math.Log10(least)
}

func (c camera) wantGain(got, other, truth *raster.Image, r image.Rectangle, reach int, least float64) {
	c.Helper()
	a, b := psnr(got, truth, r, reach), psnr(other, truth, r, reach)
	if c.Logf("%.1f dB against %.1f", a, b); !(a >= b+least) {
		c.Errorf("want a gain of %.1f dB", least)
	}
}

var first = merge.Options{Base: "1"}
