package blind

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A quadratic is the function ½·kᵀ·H·k − linear·k of a kernel, where H is the
// convolution with lags. Both planes have their origin at their centre.
type quadratic struct {
	lags, linear raster.Plane
	plan         *fft.Plan
}

func newQuadratic(k raster.Plane) *quadratic {
	lags := raster.NewPlane(2*k.Width-1, 2*k.Height-1)
	return &quadratic{lags, raster.NewPlane(k.Width, k.Height), fft.NewPlan(lags.Width, lags.Height, 1)}
}

func (q *quadratic) reset() {
	clear(q.lags.Pix)
	clear(q.linear.Pix)
}

// add adds periodic planes that have their origin at their corner.
func (q *quadratic) add(lags, linear raster.Plane) {
	wrap := func(i, n int) int { return (i%n + n) % n }
	for _, pair := range [][2]raster.Plane{{q.lags, lags}, {q.linear, linear}} {
		dst, periodic := pair[0], pair[1]
		for y := range dst.Height {
			row, from := dst.Row(y), periodic.Row(wrap(y-dst.Height/2, periodic.Height))
			for x := range row {
				row[x] += from[wrap(x-dst.Width/2, periodic.Width)]
			}
		}
	}
}

// expand sets q to the misfit of a latent image that has just been sharpened, as add leaves it.
func (q *quadratic) expand(c *latent) {
	q.reset()
	q.add(c.expand())
}

// summed adds some quadratics of one size to the first, and returns that.
func summed(parts []*quadratic) *quadratic {
	q := parts[0]
	for _, other := range parts[1:] {
		vec.Combine(q.lags.Pix, 1, q.lags.Pix, 1, other.lags.Pix)
		vec.Combine(q.linear.Pix, 1, q.linear.Pix, 1, other.linear.Pix)
	}
	return q
}

// recentre takes linear for the gradient at k, and replaces it by the term that gives that.
func (q *quadratic) recentre(k raster.Plane) {
	// Weights make the lags a little lopsided, and a Hessian cannot be.
	for i, j := 0, len(q.lags.Pix)-1; i < j; i, j = i+1, j-1 {
		mean := (q.lags.Pix[i] + q.lags.Pix[j]) / 2
		q.lags.Pix[i], q.lags.Pix[j] = mean, mean
	}
	atK := k.Clone()
	q.plan.Convolve(atK, k, q.hessian())
	vec.Combine(q.linear.Pix, -1, q.linear.Pix, 1, atK.Pix)
}

// aimAt moves the minimum to k, and evens out the curvature: between directions, and between strong and weak evidence.
func (q *quadratic) aimAt(k raster.Plane) {
	vec.Combine(q.lags.Pix, float32(1/math.Sqrt(q.diagonal()+tiny)), q.lags.Pix, 0, q.lags.Pix)
	q.penalise(q.diagonal()/2, 0)
	clear(q.linear.Pix)
	q.recentre(k)
}

// diagonal returns the diagonal entry of H.
func (q *quadratic) diagonal() float64 { return float64(q.lags.Pix[len(q.lags.Pix)/2]) }

func (q *quadratic) hessian() fft.Spectrum {
	return q.plan.Kernel(q.lags, q.lags.Width/2, q.lags.Height/2)
}

// leastCurvature keeps the steps finite where there are no edges.
const leastCurvature = 1e-6

// steps takes linear for a gradient, and returns a short and a long step of Newton's method. It tapers the lags, which keeps H positive.
func (q *quadratic) steps() (steps []raster.Plane) {
	const shortRidge, longRidge = 1, 0.03 // in units of the diagonal
	size := q.linear.Bounds().Max
	for i := range q.lags.Pix {
		away := func(at, side int) float32 { return max(1-float32(max(at-side+1, side-1-at))/float32(side/2+1), 0) }
		q.lags.Pix[i] *= away(i%q.lags.Width, size.X) * away(i/q.lags.Width, size.Y)
	}
	curvatures := q.hessian().Power()
	vec.Root(curvatures, 0)
	gains := make([]float32, len(curvatures))
	for _, ridge := range []float64{shortRidge, longRidge} {
		step := q.linear.Clone()
		vec.Reciprocals(gains, curvatures, curvatures, 0, float32(ridge*q.diagonal()+leastCurvature))
		q.plan.Filter(step, step, gains)
		vec.Combine(step.Pix, float32(-1-ridge), step.Pix, 0, step.Pix)
		steps = append(steps, step)
	}
	return steps
}

// smeared returns H·k over the diagonal, which shows along which lines the edges leave a kernel free.
func (q *quadratic) smeared(k raster.Plane) raster.Plane {
	const scale = 0.25 // as the kernel refiner was trained to see it
	k = k.Clone()
	q.plan.Convolve(k, k, q.hessian())
	vec.Combine(k.Pix, float32(scale/(q.diagonal()+leastCurvature)), k.Pix, 0, k.Pix)
	return k
}

// penalise adds ½·size·‖k‖² + ½·roughness·‖∇k‖².
func (q *quadratic) penalise(size, roughness float64) {
	middle := len(q.lags.Pix) / 2
	q.lags.Pix[middle] += float32(size + 4*roughness)
	for _, step := range []int{-1, 1, -q.lags.Width, q.lags.Width} {
		q.lags.Pix[middle+step] -= float32(roughness)
	}
}

// minimise moves k towards the minimum among non-negative kernels.
func (q *quadratic) minimise(k raster.Plane) {
	hessian := q.hessian()
	apply := func(dst, taps []float32) {
		q.plan.Convolve(raster.Plane{Pix: dst, Width: k.Width, Height: k.Height}, raster.Plane{Pix: taps, Width: k.Width, Height: k.Height}, hessian)
	}
	descendNonNegative(k.Pix, apply, q.linear.Pix, math.Sqrt(float64(vec.Largest(hessian.Power()))), 40)
}

// descendNonNegative lowers ½·wᵀ·H·w − linear·w by projected gradient steps with Nesterov's
// momentum, given the largest curvature of H. The sum of w is left free, and then made 1.
func descendNonNegative(w []float32, hessian func(dst, w []float32), linear []float32, curvature float64, steps int) {
	next, old, ahead, grad := slices.Clone(w), slices.Clone(w), slices.Clone(w), slices.Clone(w)
	rate := float32(1 / curvature)
	for i := range steps {
		hessian(grad, ahead)
		next, old = old, next
		vec.Mix3(next, ahead, grad, linear, 1, -rate, rate)
		vec.Clamp(next, next, 0, math.MaxFloat32)
		momentum := float32(i) / float32(i+3)
		vec.Combine(ahead, 1+momentum, next, -momentum, old)
	}
	if normalise(raster.Plane{Pix: next}) {
		copy(w, next)
	}
}

// discourageFaint adds the tangent at k of a logarithmic penalty on the taps, in units of
// the diagonal. Long straight edges leave a kernel free to grow faint rays along them.
func (q *quadratic) discourageFaint(k raster.Plane, weight float64) {
	soft := soften(k, 0, 0).Crop(k.Bounds().Add(image.Pt(1, 1)))
	typical := float32(vec.Dot(soft.Pix, soft.Pix))
	slope := float32(weight*q.diagonal()) * typical
	for i, tap := range soft.Pix {
		q.linear.Pix[i] -= slope / (1 + 10*tap/typical)
	}
}
