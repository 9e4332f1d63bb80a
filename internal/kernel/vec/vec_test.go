package vec

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/internal/kernel/kerneltest"
)

// operands are slices of one length, and a longer source for Taps.
type operands struct {
	v    [6][]float32
	long []float32
}

var (
	someOffsets = []int32{0, 8, 1, 2, 10, 18, 3, 30, 4, 20, 5, 6, 7, 9, 17} // some in pairs for either width
	someWeights = []float32{1, -2, 3, .5, 1, 1, -1, 2, 1, .25, 1, 1, -3, 1, 2}
	someMatrix  = [3][3]float32{{1, 2, 3}, {-1, .5, 0}, {4, -2, 1}}
)

var kernels = map[string]func(o *operands) [4]float64{
	"Dot":     func(o *operands) (s [4]float64) { s[0] = Dot(o.v[0], o.v[1]); return },
	"Combine": func(o *operands) (s [4]float64) { Combine(o.v[0], .5, o.v[0], -.25, o.v[1]); return },
	"Mul":     func(o *operands) (s [4]float64) { Mul(o.v[0], o.v[1], o.v[2]); return },
	"Advance": func(o *operands) (s [4]float64) { s[0], s[1] = Advance(o.v[0], .3, o.v[1]); return },
	"Turn":    func(o *operands) (s [4]float64) { s[0] = Turn(o.v[0], .7, o.v[1], o.v[2]); return },
	"Products": func(o *operands) (s [4]float64) {
		s[0], s[1], s[2] = Products(o.long[:len(o.v[0])], o.v[1], o.v[2], o.v[3])
		return
	},
	"Product":    func(o *operands) (s [4]float64) { Product(o.v[0], .3, o.v[1], o.v[2]); return },
	"Parabola":   func(o *operands) (s [4]float64) { s[0], s[1] = Parabola(o.v[0], o.v[1], o.v[2]); return },
	"Dots":       func(o *operands) (s [4]float64) { s[0], s[1] = Dots(o.v[0], o.v[1]); return },
	"Largest":    func(o *operands) (s [4]float64) { s[0] = float64(Largest(o.long[:len(o.v[0])])); return },
	"AddHinge":   func(o *operands) (s [4]float64) { s[0] = AddHinge(o.v[0], o.v[1], o.long); return },
	"HingeAlong": func(o *operands) (s [4]float64) { s[0], s[1] = HingeAlong(o.v[0], o.long, o.v[1], .3); return },
	"Mix":        func(o *operands) (s [4]float64) { Mix(o.v[0], o.v[1], o.v[2], &someMatrix); return },
	"Taps":       func(o *operands) (s [4]float64) { Taps(o.v[0], o.long, someOffsets, someWeights); return },
	"AddGradientSquares": func(o *operands) (s [4]float64) {
		AddGradientSquares(o.v[0], 2, o.v[1], o.v[2])
		return
	},
	"AddGradientProducts": func(o *operands) (s [4]float64) {
		AddGradientProducts(o.v[0], o.v[1], 2, o.v[2], o.v[3], o.v[4], o.v[5])
		return
	},
	"Diffuse": func(o *operands) (s [4]float64) {
		Diffuse(o.v[0], 2, o.v[1], o.v[2], o.v[3], o.long, o.long[5:])
		return
	},
	"InverseRoots": func(o *operands) (s [4]float64) { s[0] = InverseRoots(o.v[0], o.v[1], 1e-4); return },
	"RootsAlong": func(o *operands) (s [4]float64) {
		s[0], s[1] = RootsAlong(o.v[0], o.long, o.v[2], .4, .5)
		return
	},
	"Roots": func(o *operands) (s [4]float64) {
		Roots(o.v[0], o.v[1], o.long, .01)
		return
	},
	"Misfit": func(o *operands) (s [4]float64) {
		s[0] = Misfit(o.v[0], o.v[0], o.v[1], o.v[2], nil, .3)
		return
	},
	"BoundedMisfit": func(o *operands) (s [4]float64) {
		s[0] = Misfit(o.v[0], o.v[1], o.v[2], o.v[0], o.long, .3)
		return
	},
	"PairMeans": func(o *operands) (s [4]float64) {
		PairMeans(o.v[0][:len(o.v[0])/2], o.v[0], o.v[1])
		return
	},
	"Mix3": func(o *operands) (s [4]float64) {
		Mix3(o.v[0], o.v[1], o.v[2], o.v[0], 2, -1, .5)
		return
	},
	"KeepEdges": func(o *operands) (s [4]float64) {
		KeepEdges(o.v[0], o.v[1], o.long, o.v[2], o.v[3], .8)
		return
	},
	"Reciprocals": func(o *operands) (s [4]float64) {
		Reciprocals(o.v[0], o.v[1], o.v[2], 3, .01)
		return
	},
	"Larger": func(o *operands) (s [4]float64) {
		Larger(o.v[0], o.v[1], o.long)
		return
	},
	"AddMoments": func(o *operands) (s [4]float64) {
		AddMoments(o.v[0], o.v[1], .3, o.long)
		return
	},
	"Log": func(o *operands) (s [4]float64) {
		for i, v := range o.v[0] {
			o.v[0][i] = v*v + 1e-9
		}
		Log(o.v[0])
		return
	},
	"Clamp": func(o *operands) (s [4]float64) {
		Clamp(o.v[0], o.long, -.2, .1)
		return
	},
	"Double": func(o *operands) (s [4]float64) {
		Double(o.v[0], o.long)
		return
	},
	"Sum": func(o *operands) (s [4]float64) {
		s[0] = Sum(o.v[0])
		return
	},
	"Max": func(o *operands) (s [4]float64) {
		s[0] = float64(Max(o.long[:len(o.v[0])]))
		return
	},
}

// newOperands returns slices that start skip elements into the returned
// memory and are followed by more, so that a stray write shows.
func newOperands(n, skip int) (*operands, []float32) {
	random, stride := rand.New(rand.NewPCG(uint64(n), 1)), n+40
	memory := make([]float32, 7*stride)
	for i := range memory {
		memory[i] = random.Float32()
	}
	o := &operands{long: memory[6*stride+skip:][:n+30]}
	for i := range o.long {
		o.long[i] -= 0.6
	}
	for i := range o.v {
		o.v[i] = memory[i*stride+(skip+i)%8:][:n]
	}
	return o, memory
}

func TestAssemblyMatchesPortable(t *testing.T) { kerneltest.EachAssembly(t, matchPortable) }

func matchPortable(t *testing.T) {
	near := func(a, b, scale float64) bool { return a == b || math.Abs(a-b) <= 2e-6*(math.Abs(b)+scale) }
	for name, kernel := range kernels {
		for _, n := range []int{0, 1, 7, 8, 9, 15, 16, 17, 24, 32, 33, 63, 64, 65, 127, 256, 257, 1000, 4099} {
			for skip := range 8 {
				fast, got := newOperands(n, skip)
				portable, want := newOperands(n, skip)
				gotSums := kernel(fast)
				var wantSums [4]float64
				kerneltest.Portably(func() { wantSums = kernel(portable) })
				for i, wantSum := range wantSums {
					if !near(gotSums[i], wantSum, math.Sqrt(float64(n))) {
						t.Fatalf("%s, length %d: sum %d = %v, want %v", name, n, i, gotSums[i], wantSum)
					}
				}
				for i := range want {
					if !near(float64(got[i]), float64(want[i]), 1) {
						t.Fatalf("%s, length %d: element %d = %v, want %v", name, n, i, got[i], want[i])
					}
				}
			}
		}
	}
}

func TestLongSumsKeepTheirDigits(t *testing.T) {
	const n = 1 << 22
	v := make([]float32, n)
	Fill(v, 0.1)
	want := n * float64(v[0]) * float64(v[n-1])
	if got := Dot(v, v); math.Abs(got/want-1) > 5e-7 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func BenchmarkKernels(b *testing.B) {
	const n = 1024
	for name, kernel := range kernels {
		b.Run(name, func(b *testing.B) {
			o, _ := newOperands(n, 0)
			for b.Loop() {
				kernel(o)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/sample")
		})
	}
}
