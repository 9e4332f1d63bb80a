package restore

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/fft"
)

// A preconditioner inverts the Hessian that the objective would have if the
// scene were periodic and the penalty a parabola.
type preconditioner struct {
	plan      *fft.Plan
	scene     image.Rectangle
	transfer  []float32   // |K|², for the PSF K
	laplacian []float32   // |D|², for the gradient D
	gains     [][]float32 // for each channel
}

func newPreconditioner(psf blur.PSF, scene image.Rectangle, channels, threads int) *preconditioner {
	plan := fft.NewPlan(scene.Dx(), scene.Dy(), threads)
	p := &preconditioner{plan: plan, scene: scene, transfer: plan.Kernel(psf.Plane(), 0, 0).Power(), laplacian: plan.Laplacian()}
	for range channels {
		p.gains = append(p.gains, make([]float32, len(p.transfer)))
	}
	return p
}

// tune sets the gains to 1/(|K|² + onGradient·weight·|D|² + onPixels).
func (p *preconditioner) tune(onGradient, onPixels float64, weights []float32) {
	const floor = 1e-7 // float32 cannot resolve less, and λ may be zero
	for c, gains := range p.gains {
		smooth, flat := float32(onGradient)*weights[c], float32(onPixels)+floor
		for i, transfer := range p.transfer {
			gains[i] = 1 / (transfer + smooth*p.laplacian[i] + flat)
		}
	}
}

func (p *preconditioner) Precondition(dst, grad []float32) {
	for c, gains := range p.gains {
		p.plan.Filter(stack{dst, p.scene}.plane(c), stack{grad, p.scene}.plane(c), gains)
	}
}
