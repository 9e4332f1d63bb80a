package volume

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
)

func randomBlock(random *rand.Rand, size Size) block {
	b := newBlock(size)
	for i := range b.pix {
		b.pix[i] = 0.2 + random.Float32()
	}
	return b
}

func TestBlurIsTheSumOfItsTaps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	psf, scene := must(psfOf(randomBlock(random, Size{3, 5, 7}))), randomBlock(random, Size{9, 4, 5})
	for boundary, fold := range map[blur.Boundary]func(at, n int) int{
		blur.Zero:     func(at, _ int) int { return at },
		blur.Periodic: func(at, n int) int { return (at + n) % n },
		blur.Reflect:  func(at, n int) int { return min(max(at, -1-at), 2*n-1-at) },
	} {
		for i, got := range blurred(scene, psf, boundary).pix {
			var want float32
			for j, tap := range psf.taps.pix {
				from, inside := scene.place(i), true
				for axis, n := range scene.size {
					from[axis] = fold(from[axis]-psf.taps.place(j)[axis]+psf.centre()[axis], n)
					inside = inside && from[axis] >= 0 && from[axis] < n
				}
				if inside {
					want += tap * scene.pix[scene.index(from)]
				}
			}
			if math.Abs(float64(got-want)) > 1e-5 {
				t.Fatalf("%v at %v: got %v, want %v", boundary, scene.place(i), got, want)
			}
		}
	}
}

func TestOperatorHasItsAdjoint(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	window, grid := Size{11, 7, 4}, Size{16, 12, 9}
	a := newOperator(must(psfOf(randomBlock(random, Size{5, 3, 5}))), window, grid, 2)
	x, y, ax, aty := randomBlock(random, grid), randomBlock(random, window), newBlock(window), newBlock(grid)
	vec.Shift(x.pix, -0.7)
	a.Apply(ax.flat(), x.flat())
	a.Adjoint(aty.flat(), y.flat())
	if left, right := vec.Dot(ax.pix, y.pix), vec.Dot(x.pix, aty.pix); math.Abs(left-right) > 1e-4 {
		t.Errorf("⟨A·x, y⟩ = %v, but ⟨x, Aᵀ·y⟩ = %v", left, right)
	}
}

func TestRoughnessIsItsFormulaAlongALine(t *testing.T) {
	random, size := rand.New(rand.NewPCG(1, 2)), Size{5, 4, 3}
	r := &roughness{slope: 0.3, bend: 0.7, tolls: randomBlock(random, Size{3, 2, 2}), steps: [3]int{1, 5, 20}, weights: [3]float32{1, 0.8, 0.1}}
	x, d := randomBlock(random, size), randomBlock(random, size)
	formula := func(step float64) (sum float64) {
		n := len(x.pix)
		u := func(i int) float64 { return float64(x.pix[(i+n)%n]) + step*float64(d.pix[(i+n)%n]) }
		for i := range n {
			var bend float64
			for axis, by := range r.steps {
				sum += r.slope * float64(r.weights[axis]) * math.Pow(u(i+by)-u(i), 2) / 2
				bend += float64(r.weights[axis]) * (u(i+by) + u(i-by) - 2*u(i))
			}
			if sum += r.bend * bend * bend / 2; x.place(i)[0] < 3 && x.place(i)[1] < 2 && x.place(i)[2] < 2 {
				sum += float64(r.tolls.pix[r.tolls.index(x.place(i))]) * u(i) * u(i)
			}
		}
		return sum
	}
	term, grad := must(r.Begin(x.flat())), make([]float32, len(x.pix))
	value := term.Accumulate(x.pix, grad)
	term.Restrict(x.pix, d.pix)
	further, slope := term.Along(0.5)
	got, want := []float64{value, vec.Dot(grad, d.pix), further, slope}, []float64{formula(0), formula(0.5) - formula(-0.5), formula(0.5), formula(1) - formula(0)}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPoissonIsHalfTheDeviance(t *testing.T) {
	random, size := rand.New(rand.NewPCG(1, 2)), Size{50, 30, 1}
	counts, mean, weights, force := randomBlock(random, size), randomBlock(random, size), randomBlock(random, size), newBlock(size)
	counts.pix[7] = 0
	got, want := (&inverse.Poisson{Observed: counts.flat(), Rest: 0.25, Weights: weights.flat()}).Evaluate(force.flat(), mean.flat()), 0.0
	for i, y := range counts.pix {
		y, mu, w := float64(y), float64(mean.pix[i])+0.25, float64(weights.pix[i])
		if want += w * (mu - y + y*math.Log(max(y, 1e-300)/mu)); math.Abs(float64(force.pix[i])-w*(1-y/mu)) > 1e-3 {
			t.Fatalf("the slope at %d is %v", i, force.pix[i])
		}
	}
	if math.Abs(got/want-1) > 1e-4 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTheDeflationIsSymmetricAndPositiveAndShortensSmoothSteps(t *testing.T) {
	random, grid := rand.New(rand.NewPCG(1, 2)), Size{16, 15, 9}
	psf := PSF{taps: block{slices.Repeat([]float32{1.0 / 27}, 27), Size{3, 3, 3}}}
	root := randomBlock(random, grid)
	p := newDeflation(newCover(newOperator(psf, Size{14, 13, 7}, grid, 1), vec.NewTeam(2)), psf, root)
	product := func(a, b []float32) float64 {
		dst := make([]float32, len(b))
		p.Precondition(dst, b)
		return vec.Dot(a, dst)
	}
	a, b := randomBlock(random, grid).pix, randomBlock(random, grid).pix
	if left, right := product(a, b), product(b, a); math.Abs(left/right-1) > 1e-4 {
		t.Errorf("⟨a, P·b⟩ = %v, but ⟨b, P·a⟩ = %v", left, right)
	}
	// Power iteration finds the step that is shortened most.
	step, moved := slices.Clone(root.pix), make([]float32, len(root.pix))
	for range 50 {
		p.Precondition(moved, step)
		vec.Combine(step, 1, step, -leastSeen, moved)
		vec.Combine(step, 1/vec.Largest(step), step, 0, step)
	}
	if least := product(step, step) / vec.Dot(step, step); !(least > 0 && least < 0.5/(1+leastSeen)) {
		t.Errorf("the least eigenvalue is about %v", least)
	}
}
