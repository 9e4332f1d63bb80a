package planar

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/raster"
)

func numbered(region image.Rectangle, channels int) (s Stack) {
	s.Resize(region, channels)
	for i := range s.Pix {
		s.Pix[i] = float32(i)
	}
	return s
}

func TestCopyAndSpreadKeepToThePicturesCoordinates(t *testing.T) {
	small, large := numbered(image.Rect(5, -1, 7, 1), 2), numbered(image.Rect(4, -2, 8, 1), 2)
	large.Spread(small)
	if want := []float32{0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3}; !slices.Equal(large.Plane(0).Pix, want) || large.Row(1, 7, 0)[0] != 7 {
		t.Errorf("spread to %v", large.Pix)
	}
	corner := numbered(image.Rect(6, 0, 9, 2), 2)
	corner.Copy(small)
	if want := []float32{3, 1, 2, 3, 4, 5, 7, 7, 8, 9, 10, 11}; !slices.Equal(corner.Pix, want) {
		t.Errorf("copied to %v", corner.Pix)
	}
}

func TestYCbCrIsThatOfAJPEG(t *testing.T) {
	pixel := Stack{Pix: []float32{200, 30, 90}, Region: image.Rect(0, 0, 1, 1)}
	pixel.Mix(YCbCr(1).To())
	y, cb, cr := color.RGBToYCbCr(200, 30, 90)
	for i, want := range []float64{sqrt3 * float64(y), float64(cb) - 128, float64(cr) - 128} {
		if math.Abs(float64(pixel.Pix[i])-want) > 1 {
			t.Errorf("channel %d is %v, want %v", i, pixel.Pix[i], want)
		}
	}
	pixel.Rebase(YCbCr(1), Basis{})
	if length := math.Hypot(math.Hypot(float64(pixel.Pix[0]), float64(pixel.Pix[1])), float64(pixel.Pix[2])); math.Abs(length-math.Sqrt(200*200+30*30+90*90)) > 1e-3 {
		t.Errorf("the opponent basis changes the length to %v", length)
	}
}

func TestPooledAgreesWithPlainSums(t *testing.T) {
	p, random := raster.NewPlane(9, 5), rand.New(rand.NewPCG(1, 1))
	for i := range p.Pix {
		p.Pix[i] = random.Float32()
	}
	for reach := range 11 {
		for i, got := range Pooled(p, reach).Pix {
			var sum float32
			window := p.Crop(image.Rect(-reach, -reach, reach+1, reach+1).Add(image.Pt(i%9, i/9)))
			for _, v := range window.Pix {
				sum += v
			}
			if want := sum / float32(len(window.Pix)); math.Abs(float64(got-want)) > 1e-6 {
				t.Fatalf("reach %d, sample %d: got %v, want %v", reach, i, got, want)
			}
		}
	}
}
