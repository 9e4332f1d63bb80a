package inverse

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

func TestFramesHaveTheirAdjoint(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func(r image.Rectangle) (s planar.Stack) {
		s.Resize(r, 1)
		for i := range s.Pix {
			s.Pix[i] = float32(random.NormFloat64())
		}
		return s
	}
	f := &Frames{Region: image.Rect(-4, 8, 27, 30), Plan: fft.NewPlan(31, 22, 1)}
	for range 3 {
		f.Kernels = append(f.Kernels, f.Plan.Kernel(noise(image.Rect(0, 0, 5, 3)).Plane(0), 2, 1))
	}
	x, y, ax, aty := noise(f.Scene()), noise(f.Window()), noise(f.Window()), noise(f.Scene())
	f.Apply(ax, x)
	f.Adjoint(aty, y)
	if a, b := vec.Dot(ax.Pix, y.Pix), vec.Dot(x.Pix, aty.Pix); math.Abs(a-b) > 1e-4*math.Abs(a) {
		t.Errorf("⟨A·x, y⟩ is %g and ⟨x, Aᵀ·y⟩ is %g", a, b)
	}
}
