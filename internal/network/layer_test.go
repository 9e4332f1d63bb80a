package network

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/kernel"
	"github.com/deblur/deblur/internal/kernel/kerneltest"
)

func randomMap(random *rand.Rand, width, height, channels int) *featureMap {
	m := new(featureMap)
	m.resize(width, height, channels)
	for i := range width * height * channels {
		m.from(i/channels%width, i/channels/width)[i%channels] = float32(random.NormFloat64())
	}
	return m
}

func TestLayersOfAnyWidthAreTheirSums(t *testing.T) {
	kerneltest.EachTable(t, func(t *testing.T) {
		testLayers(t, exact, 1e-4)
		if kernel.Active.ConvolveRounded != nil {
			testLayers(t, rounded, 1e-2) // steps of 3e-4, which Winograd's transforms magnify
		}
	})
}

func testLayers(t *testing.T, in precision, tolerance float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 18 {
		side, inputs, outputs := trial%3+1, 1+random.IntN(130), 1+random.IntN(170)
		width, height, step := 1+random.IntN(110), 1+random.IntN(6), 2-side%2
		f := filters{make([]float32, outputs*inputs*side*side), outputs, inputs, side}
		for i := range f.taps {
			f.taps[i] = float32(random.NormFloat64() / math.Sqrt(float64(inputs*side*side)))
		}
		src, dst := randomMap(random, step*width, step*height, inputs), randomMap(random, width, height, outputs)
		before, ending := *dst, []kernel.Ending{stored, rectified, added}[trial/3%3]
		before.pix = append([]float32(nil), dst.pix...)
		f.layer(in).apply(&pass{threads: 1, benches: []*workbench{{}}}, dst, src, ending)
		for range 300 {
			x, y, o := random.IntN(width+2)-1, random.IntN(height+2)-1, random.IntN(outputs)
			var want float32 // in the border
			if x >= 0 && x < width && y >= 0 && y < height {
				var sum float64
				for i, tap := range f.of(o) {
					sum += float64(tap) * float64(src.from(step*x+i%side-side/3, step*y+i/side%side-side/3)[i/side/side])
				}
				want = before.from(x, y)[o]
				end(&want, float32(sum), ending)
			}
			if got := dst.from(x, y)[o]; !(math.Abs(float64(got-want)) < tolerance) {
				t.Fatalf("side %d, %d to %d channels, %d×%d: got %v at (%d, %d), want %v", side, inputs, outputs, width, height, got, x, y, want)
			}
		}
	}
}

// The sums are largest where a window is a multiple of a row of weights.
func TestRoundedSumsDoNotOverflow(t *testing.T) {
	kerneltest.EachTable(t, func(t *testing.T) {
		for inputs := group; inputs <= 4096 && kernel.Active.ConvolveRounded != nil; inputs *= 2 {
			for _, gain := range []float32{1, -1e-9, 1e12} {
				dst, c := make([]float32, batchSize*group), kernel.Convolution{Pixels: 1, DstStep: group, Rows: 1, Run: inputs, Groups: 1, Ending: stored}
				rounded(slices.Repeat([]float32{1}, group*inputs), inputs).multiply(new(workbench), dst, slices.Repeat([]float32{gain}, inputs), &c)
				if ratio := dst[0] / gain / float32(inputs); !(ratio > 0.998 && ratio < 1.002) {
					t.Errorf("%d inputs of %g sum to %g", inputs, gain, dst[0])
				}
			}
		}
	})
}
