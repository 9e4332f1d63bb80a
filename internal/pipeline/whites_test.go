package pipeline

import (
	"image"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

func TestClippedWhiteGetsNoTint(t *testing.T) {
	flat := func(colour [3]float32) (s planar.Stack) {
		s.Resize(image.Rect(0, 0, 9, 9), 3)
		for c, p := range s.Planes() {
			vec.Fill(p.Pix, colour[c])
		}
		return s
	}
	for name, c := range map[string]struct{ photo, result, want [3]float32 }{
		"a blue blot in a lamp":     {[3]float32{1, 1, 1}, [3]float32{0.5, 0.5, 1}, [3]float32{1, 1, 1}},
		"a grey sky":                {[3]float32{1, 1, 1}, [3]float32{0.9375, 0.9375, 0.9375}, [3]float32{1, 1, 1}},
		"a yellow lamp":             {[3]float32{1, 1, 0.5}, [3]float32{1, 0.75, 0.25}, [3]float32{1, 1, 0.25}},
		"the street behind a trail": {[3]float32{1, 1, 1}, [3]float32{0.1, 0.2, 0.5}, [3]float32{0.1, 0.2, 0.5}},
		"nothing clipped":           {[3]float32{0.9, 0.9, 0.9}, [3]float32{0.5, 0.5, 1}, [3]float32{0.5, 0.5, 1}},
	} {
		result := flat(c.result)
		if keepWhites(result, flat(c.photo), 1, 4); !slices.Equal(result.Pix, flat(c.want).Pix) {
			t.Errorf("%s: got %v, %v, %v", name, result.Pix[0], result.Pix[81], result.Pix[162])
		}
	}
}
