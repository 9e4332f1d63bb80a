package tile

import (
	"flag"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/deblur/deblur/internal/kernel/fft"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func TestSharesSumToOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := axisLayout{length: rapid.IntRange(1, 3000).Draw(t, "length"), side: rapid.IntRange(32, 400).Draw(t, "side"), good: fft.GoodWidth}
		a.taps = rapid.IntRange(1, min(a.length, 120)).Draw(t, "taps")
		a.from = rapid.IntRange(0, a.length-1).Draw(t, "from")
		a.to, a.margin = rapid.IntRange(a.from+1, a.length).Draw(t, "to"), a.taps+4
		sums := make([]float64, a.length)
		for _, s := range a.spans() {
			if s.Start < 0 || s.End > a.length || s.Share != nil && (s.First < s.Start || s.First+len(s.Share) > s.End) {
				t.Fatalf("the span %+v is out of place", s)
			}
			for i, share := range s.Share {
				sums[s.First+i] += float64(share)
			}
		}
		for x, sum := range sums {
			if wanted := a.from <= x && x < a.to; wanted && math.Abs(sum-1) > 1e-6 || !wanted && sum != 0 {
				t.Fatalf("the shares of pixel %d sum to %v", x, sum)
			}
		}
	})
}
