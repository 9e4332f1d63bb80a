package blind

import (
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A tally sums what a kernel makes of some regions, in units of the local contrast.
type tally struct {
	pixels float64
	// Of a cartoon: what it leaves unexplained, in samples and in slopes, and what its edges cost.
	misfit, slopeMisfit, edges float64
	cartoon, filtered          slopes  // filtered is of a linear restoration, which shows any ringing
	gaps, falloff              float64 // the costs of the spectrum, within directions and across them
}

// slopes sums powers of the gradient's length, and the square of any fall below black.
type slopes struct{ half, first, second, fourth, undershoot float64 }

// The rows and columns that are tallied are so far apart.
const tallyStep = 2

func (s slopes) plus(t slopes) slopes {
	return slopes{s.half + t.half, s.first + t.first, s.second + t.second, s.fourth + t.fourth, s.undershoot + t.undershoot}
}

func slopesOf(c *cartoon, black float32) (s slopes) {
	for y := 0; y < c.size.Y-1; y++ {
		row, below, scale := c.x.Row(y), c.x.Row(y+1), c.scale.Row(y)
		for x := y % tallyStep; x < c.size.X-1; x += tallyStep {
			dx, dy, under := row[x+1]-row[x], below[x]-row[x], max(black-row[x], 0)
			square := float64((dx*dx + dy*dy) / scale[x])
			length := math.Sqrt(square)
			s = s.plus(slopes{math.Sqrt(length), length, square, square * square, float64(under * under / scale[x])})
		}
	}
	return s
}

func (t *tally) add(u tally) {
	*t = tally{
		t.pixels + u.pixels, t.misfit + u.misfit, t.slopeMisfit + u.slopeMisfit, t.edges + u.edges,
		t.cartoon.plus(u.cartoon), t.filtered.plus(u.filtered), t.gaps + u.gaps, t.falloff + u.falloff,
	}
}

func newTally(c *cartoon, k raster.Plane, spectrum *texture, black float32) (t tally) {
	const price = 0.08
	kernel, transfer := c.sharpen(k, price)
	vec.Combine(c.work.Pix, 1, c.work.Pix, -1, c.y.Pix)
	for y, width := 0, c.x.Width; y < c.size.Y-1; y++ {
		for i := y*width + y%tallyStep; i < y*width+c.size.X-1; i += tallyStep {
			miss, dx, dy := c.work.Pix[i], c.x.Pix[i+1]-c.x.Pix[i], c.x.Pix[i+width]-c.x.Pix[i]
			across, down := c.work.Pix[i+1]-miss, c.work.Pix[i+width]-miss
			t.misfit += float64(miss * miss * c.weights.Pix[i])
			t.slopeMisfit += float64((across*across + down*down) * c.weights.Pix[i])
			t.edges += float64(min(20*(dx*dx+dy*dy)/c.scale.Pix[i], price))
			t.pixels++
		}
	}
	t.cartoon = slopesOf(c, black)
	c.plan.Correlate(c.x, c.y, kernel)
	vec.Reciprocals(c.gains, transfer, c.laplacian, 0.01, 0)
	c.plan.Filter(c.x, c.x, c.gains)
	t.filtered = slopesOf(c, black)
	t.gaps = t.pixels * spectrum.cost(transfer, 0.003, 1)
	t.falloff = t.pixels * spectrum.cost(transfer, 0.02, textureDirections)
	return t
}

func (t *tally) signs() [pictureSigns]float64 {
	log := func(sum float64) float64 { return math.Log(sum/t.pixels + 1e-9) }
	f, c := t.filtered, t.cartoon
	return [...]float64{
		log(t.misfit + t.edges), log(t.edges), log(t.misfit), log(t.slopeMisfit),
		log(c.first) - log(c.second)/2, log(f.first),
		log(f.first) - log(f.second)/2, 2*log(f.half) - log(f.first), log(f.fourth) - 2*log(f.second),
		math.Log(0.01 + math.Sqrt(f.undershoot/t.pixels)), math.Log(0.01 + math.Sqrt(c.undershoot/t.pixels)),
		t.gaps / t.pixels, t.falloff / t.pixels,
	}
}
