package restore

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
)

// A fourierBasis holds the spectra that preconditioners for one scene share.
type fourierBasis struct {
	plan      *fft.Plan
	scene     image.Rectangle
	transfer  []float32 // |K|², for the PSF K
	laplacian []float32 // |D|², for the gradient D
}

func newFourierBasis(psf blur.PSF, scene image.Rectangle, threads int) *fourierBasis {
	plan := fft.NewPlan(scene.Dx(), scene.Dy(), threads)
	return &fourierBasis{plan, scene, plan.Kernel(psf.Plane(), 0, 0).Power(), plan.Laplacian()}
}

// A preconditioner inverts the Hessian that the objective would have if the
// scene were periodic and the penalty a parabola.
type preconditioner struct {
	*fourierBasis
	gains [][]float32 // for each channel
}

// tune sets the gains to 1/(|K|² + onGradient·weight·|D|² + onPixels).
func (p *preconditioner) tune(onGradient float64, weights []float32, onPixels func(channel int) float32) {
	const floor = 1e-7 // float32 cannot resolve less, and λ may be zero
	p.gains = vec.Resize(p.gains, len(weights))
	for c, weight := range weights {
		gains := vec.Resize(p.gains[c], len(p.transfer))
		smooth, flat := float32(onGradient)*weight, onPixels(c)+floor
		for i, transfer := range p.transfer {
			gains[i] = 1 / (transfer + smooth*p.laplacian[i] + flat)
		}
		p.gains[c] = gains
	}
}

func (p *preconditioner) Precondition(dst, grad []float32) {
	for c, gains := range p.gains {
		p.plan.Filter(stack{dst, p.scene}.plane(c), stack{grad, p.scene}.plane(c), gains)
	}
}
