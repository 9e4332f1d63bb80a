package network

import (
	"math"
	"math/rand/v2"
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
			f.layer().apply(&pass{threads: 1, benches: make([]workbench, 1)}, dst, src, ending)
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
				if got := dst.from(x, y)[o]; !(math.Abs(float64(got-want)) < 1e-4) {
					t.Fatalf("side %d, %d to %d channels, %d×%d: got %v at (%d, %d), want %v", side, inputs, outputs, width, height, got, x, y, want)
				}
			}
		}
	})
}
