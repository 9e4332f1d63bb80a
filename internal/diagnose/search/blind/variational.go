package blind

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
)

// alternateSlopes improves k by variational Bayes on the picture's derivatives,
// after Levin, Weiss, Durand and Freeman (2011).
//
// Each sharp slope has a Gaussian prior whose variance is learnt, which drives
// all but the edges to zero. What remains uncertain about the slopes penalises
// ‖k‖², and that is what draws the kernel away from a single point.
func alternateSlopes(ctx context.Context, l *level, k raster.Plane) error {
	var slopes []*slope // across and down, for each region
	var squares, count float64
	for _, region := range l.regions(k.Bounds().Max, 60000) {
		for _, step := range []image.Point{{1, 0}, {0, 1}} {
			s := newSlope(l, region, step, k.Bounds().Max.Mul(3).Div(4))
			slopes, squares, count = append(slopes, s), squares+vec.Dot(s.y.Pix, s.y.Pix), count+vec.Dot(s.w.Pix, s.w.Pix)
		}
	}
	if !(squares > 0) {
		return nil
	}
	// The noise that is assumed falls, so that ever fainter edges take part.
	const (
		rounds                      = 8
		firstOfSlopes, lastOfSlopes = 2, 0.3 // in deviations of the picture's slopes
		lastOfNoise                 = 2.2    // in deviations of its noise
		uncertaintyWeight           = 0.8    // the method itself has 1
	)
	last := math.Hypot(lastOfSlopes*math.Sqrt(squares/count), lastOfNoise*math.Sqrt(l.noiseVariance(float32(vec.Sum(l.Pix)/float64(len(l.Pix))))))
	first, q := max(firstOfSlopes*math.Sqrt(squares/count), last), newQuadratic(k)
	for round := range rounds {
		noise := first * math.Pow(last/first, float64(round)/float64(rounds-1))
		kernel, uncertainty := slopes[0].plan.Kernel(k, k.Width/2, k.Height/2), 0.0
		q.reset()
		for i := 0; i < len(slopes); i += 2 {
			uncertainty += 2 * learnVariances(slopes[i], slopes[i+1], float32(vec.Dot(k.Pix, k.Pix)), float32(noise*noise))
		}
		for _, s := range slopes {
			if err := s.sharpen(ctx, kernel); err != nil {
				return err
			}
			q.add(s.change, s.plane(s.work))
		}
		q.recentre(k)
		if q.penalise(uncertaintyWeight*uncertainty, 0); round > 0 {
			q.minimise(k)
		}
	}
	clean(k, 0)
	return nil
}

// learnVariances sets the prior variance at each pixel, which both its slopes
// share, to their expected square. It returns the sum of the posterior variances
// of one slope.
func learnVariances(across, down *slope, sharpness, noise float32) (uncertainty float64) {
	for i, x := range across.x.Pix {
		y, posterior := down.x.Pix[i], noise/(sharpness+across.stiffness[i])
		stiffness := noise / ((x*x+y*y)/2 + posterior)
		across.stiffness[i], across.gains[i] = stiffness, 1/(sharpness+stiffness)
	}
	down.stiffness, down.gains = across.stiffness, across.gains
	return float64(noise) * vec.Dot(across.gains, across.w.Pix)
}

// A slope is the derivative of one region of the picture along one axis, with
// the estimate x of what it was before the blur. As an objective in x it is
//
//	½ Σ w·(k∗x − y)² + ½ Σ stiffness·x²
//
// All its planes cover a periodic grid, and w is 0 in the padding.
type slope struct {
	plan   *fft.Plan
	solver optimize.Solver[float32]
	kernel fft.Spectrum // of k

	y, w, x          raster.Plane
	stiffness, gains []float32    // gains inverts the diagonal of the Hessian
	residual, change raster.Plane // w·(k∗x − y) and w·(k∗d)
	work             []float32
	spectrum         fft.Spectrum

	parabola [3]float64 // the value, slope and curvature along the line
}

// newSlope takes the differences within a region between pixels a step apart.
func newSlope(l *level, region image.Rectangle, step, reach image.Point) *slope {
	s := &slope{plan: fft.NewPlan(region.Dx()+reach.X, region.Dy()+reach.Y, 1)}
	for _, p := range []*raster.Plane{&s.y, &s.w, &s.x, &s.residual, &s.change} {
		*p = raster.NewPlane(s.plan.Width, s.plan.Height)
	}
	n := len(s.x.Pix)
	s.stiffness, s.gains, s.work, s.spectrum = make([]float32, n), make([]float32, n), make([]float32, n), s.plan.NewSpectrum()
	for y := range region.Dy() - step.Y {
		slopes, weights := s.y.Row(y), s.w.Row(y)
		for x := range region.Dx() - step.X {
			i := (region.Min.Y+y)*l.Width + region.Min.X + x
			if next := i + step.Y*l.Width + step.X; l.isSound(i) && l.isSound(next) {
				slopes[x], weights[x] = l.Pix[next]-l.Pix[i], 1
			}
		}
	}
	copy(s.x.Pix, s.y.Pix)
	return s
}

// sharpen takes a few steps towards the best x. It then sets change to the
// autocorrelation of x, and work to the gradient with respect to the kernel.
func (s *slope) sharpen(ctx context.Context, kernel fft.Spectrum) error {
	s.kernel = kernel
	_, err := s.solver.Minimize(ctx, s, s.x.Pix, optimize.Settings{MaxIterations: 5, GradientTolerance: math.SmallestNonzeroFloat32})
	s.plan.Forward(s.spectrum, s.x)
	s.plan.Correlate(s.change, s.x, s.spectrum)
	s.plan.Correlate(s.plane(s.work), s.residual, s.spectrum)
	return err
}

func (s *slope) plane(pix []float32) raster.Plane {
	return raster.Plane{Pix: pix, Width: s.plan.Width, Height: s.plan.Height}
}

func (s *slope) Evaluate(x, grad []float32) float64 {
	r := s.residual.Pix
	s.plan.Convolve(s.residual, s.plane(x), s.kernel)
	vec.Combine(r, 1, r, -1, s.y.Pix)
	vec.Mul(r, r, s.w.Pix)
	return s.finish(vec.Dot(r, r), x, grad)
}

func (s *slope) Arrive(step float64, x, grad []float32) float64 {
	squares, _ := vec.Advance(s.residual.Pix, float32(step), s.change.Pix)
	return s.finish(squares, x, grad)
}

func (s *slope) finish(squares float64, x, grad []float32) float64 {
	s.plan.Correlate(s.plane(grad), s.residual, s.kernel)
	vec.Mul(s.work, s.stiffness, x)
	vec.Combine(grad, 1, grad, 1, s.work)
	s.parabola[0] = (squares + vec.Dot(s.work, x)) / 2
	return s.parabola[0]
}

func (s *slope) Restrict(x, d []float32) {
	s.plan.Convolve(s.change, s.plane(d), s.kernel)
	vec.Mul(s.change.Pix, s.change.Pix, s.w.Pix)
	slope, curvature := vec.Dots(s.change.Pix, s.residual.Pix)
	vec.Mul(s.work, s.stiffness, d)
	s.parabola[1], s.parabola[2] = slope+vec.Dot(s.work, x), curvature+vec.Dot(s.work, d)
}

func (s *slope) Along(step float64) (value, slope float64) {
	p := &s.parabola
	return p[0] + step*(p[1]+step*p[2]/2), p[1] + step*p[2]
}

func (s *slope) Precondition(dst, grad []float32) { vec.Mul(dst, s.gains, grad) }
