package fft

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/internal/kernel/kerneltest"
	"github.com/deblur/deblur/raster"
)

func TestASliderAddsUpFilteredWindows(t *testing.T) {
	const width, side, height, rim = 75, 32, 20, 6
	random := rand.New(rand.NewPCG(1, 2))
	some := func(v []float32) []float32 {
		for i := range v {
			v[i] = random.Float32()
		}
		return v
	}
	kerneltest.EachTable(t, func(t *testing.T) {
		window, src, got, want := NewPlan(side, height, 1), raster.NewPlane(width, height), raster.NewPlane(width, height), raster.NewPlane(width, height)
		slider, taper, fade := NewSlider(window, width), some(make([]float32, side)), some(make([]float32, side-2*rim))
		some(src.Pix)
		slider.Load(src)
		for _, x := range []int{0, 9, width - side} {
			gains, patch := window.Kernel(raster.Plane{Pix: some(make([]float32, 6)), Width: 3, Height: 2}, 0, 0).Power(), src.Crop(image.Rect(x, 0, x+side, height))
			slider.Add(x, NewProfile(taper), gains, NewProfile(fade))
			for i := range patch.Pix {
				patch.Pix[i] *= taper[i%side]
			}
			window.Filter(patch, patch, gains)
			for i := range height * len(fade) {
				y, column := i/len(fade), i%len(fade)
				want.Row(y)[x+rim+column] += fade[column] * patch.Row(y)[rim+column]
			}
		}
		slider.Store(got)
		for i, v := range got.Pix {
			if !(math.Abs(float64(v-want.Pix[i])) < 1e-4) {
				t.Fatalf("sample %d is %v, want %v", i, v, want.Pix[i])
			}
		}
	})
}
