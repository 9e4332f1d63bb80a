package pipeline

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/raster"
)

func TestExtremesAroundAgreeWithASearch(t *testing.T) {
	p, random := raster.NewPlane(11, 4), rand.New(rand.NewPCG(1, 1))
	for i := range p.Pix {
		p.Pix[i] = random.Float32()
	}
	for reach := range 7 {
		least, most := extremesAround(p, reach, 1), extremesAround(p, reach, -1)
		for i, v := range p.Pix {
			low, high := v, v
			for j, other := range p.Pix {
				if d := image.Pt(i%11-j%11, i/11-j/11); max(d.X, -d.X, d.Y, -d.Y) <= reach {
					low, high = min(low, other), max(high, other)
				}
			}
			if least.Pix[i] != low || most.Pix[i] != high {
				t.Fatalf("reach %d, sample %d: %v to %v, want %v to %v", reach, i, least.Pix[i], most.Pix[i], low, high)
			}
		}
	}
}
