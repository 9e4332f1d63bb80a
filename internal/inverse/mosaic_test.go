package inverse

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/bayer"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

func TestTheMosaicsAdjointIsItsTranspose(t *testing.T) {
	psf, _ := blur.Motion(5, 30)
	a := Uniform(psf).Operator(blur.Frame{Width: 40, Height: 30}, 1)
	if err := a.Move(image.Rect(3, 4, 30, 25)); err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	some := func(r image.Rectangle, channels int) (s planar.Stack) {
		s.Resize(r, channels)
		for i := range s.Pix {
			s.Pix[i] = float32(random.NormFloat64())
		}
		return s
	}
	m := &Mosaic{Flat: a, Pattern: bayer.Pattern{X: 1}}
	x, back, y, forth := some(a.Scene(), 3), some(a.Scene(), 3), some(a.Window(), 1), some(a.Window(), 1)
	m.Apply(forth, x)
	m.Adjoint(back, y)
	if one, other := vec.Dot(forth.Pix, y.Pix), vec.Dot(x.Pix, back.Pix); one == 0 || math.Abs(one-other) > 1e-3 {
		t.Errorf("⟨Ax, y⟩ = %g and ⟨x, Aᵀy⟩ = %g", one, other)
	}
}
