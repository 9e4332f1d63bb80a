package validity

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/internal/sample"
)

func TestOnlyTwoMomentsLookInterlaced(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range []string{"camera", "astronaut"} {
		for _, c := range []struct {
			what        string
			pan         int
			noise, rows float32
		}{{"a photo", 0, 0, 0}, {"noise", 0, 0.2, 0}, {"scan lines", 0, 0.01, 0.1}, {"a pan", 6, 0, 0}, {"a noisy pan", 10, 0.03, 0}} {
			m := sample.Photo(t, name).Crop(image.Rect(0, 0, 480, 360))
			for _, p := range m.Planes {
				for y := range p.Height {
					row := p.Row(y)
					copy(row, row[y%2*c.pan:])
					for x := range row {
						row[x] += c.noise*float32(random.NormFloat64()) + c.rows*float32(y%2)
					}
				}
			}
			if got := LooksInterlaced(m); got != (c.pan > 0) {
				t.Errorf("%s with %s: %v", name, c.what, got)
			}
		}
	}
}
