package blind

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A tally sums what a kernel makes of some regions, in units of the local contrast.
type tally struct {
	pixels float64
	// Of a latent image: what it leaves unexplained, in samples and in slopes, and what its edges cost.
	misfit, slopeMisfit, edges float64
	latent, filtered           slopes  // filtered is of a linear restoration, which shows any ringing
	gaps, falloff              float64 // the costs of the spectrum, within directions and across them
}

// slopes sums powers of the gradient's length, the square of any fall below black,
// and the root of the height above it.
type slopes struct{ half, first, second, fourth, undershoot, height float64 }

func (s slopes) plus(t slopes) slopes {
	return slopes{s.half + t.half, s.first + t.first, s.second + t.second, s.fourth + t.fourth, s.undershoot + t.undershoot, s.height + t.height}
}

func slopesOf(c *latent, places []int32, black float32) (s slopes) {
	for _, i := range places {
		here, scale := c.x.Pix[i], c.scale.Pix[i]
		dx, dy, under := c.x.Pix[i+1]-here, c.x.Pix[int(i)+c.x.Width]-here, max(black-here, 0)
		square := float64((dx*dx + dy*dy) / scale)
		length := math.Sqrt(square)
		s = s.plus(slopes{math.Sqrt(length), length, square, square * square, float64(min(under*under/scale, 1)), math.Sqrt(math.Abs(float64(here - black)))})
	}
	return s
}

// soundPlaces returns every other pixel of c that is known, and a margin away from the edges.
func soundPlaces(c *latent, margin image.Point) (places []int32) {
	for y := margin.Y; y < c.size.Y-margin.Y-1; y++ {
		for i := y*c.x.Width + margin.X + y%2; i < y*c.x.Width+c.size.X-margin.X-1; i += 2 {
			if c.weights.Pix[i] > 0 {
				places = append(places, int32(i))
			}
		}
	}
	return places
}

func (t *tally) add(u tally) {
	*t = tally{
		t.pixels + u.pixels, t.misfit + u.misfit, t.slopeMisfit + u.slopeMisfit, t.edges + u.edges,
		t.latent.plus(u.latent), t.filtered.plus(u.filtered), t.gaps + u.gaps, t.falloff + u.falloff,
	}
}

func newTally(c *latent, places []int32, k raster.Plane, spectrum *texture, black float32) (t tally) {
	const (
		price                  = 0.08
		smoothing              = 0.01        // the weight of the slopes in the linear restoration
		gapFloor, falloffFloor = 0.003, 0.02 // the power that is expected even where the kernel passes none
	)
	if len(c.clipped) > len(c.y.Pix)/200 || 8*max(k.Width, k.Height) > min(c.size.X, c.size.Y) {
		c.sharpen(k, price) // for a first guess of what clipping and the frame hide
	}
	kernel, transfer := c.sharpen(k, price)
	vec.Combine(c.work.Pix, 1, c.work.Pix, -1, c.y.Pix)
	for _, place := range places {
		i, width := int(place), c.x.Width
		miss, dx, dy := c.work.Pix[i], c.x.Pix[i+1]-c.x.Pix[i], c.x.Pix[i+width]-c.x.Pix[i]
		across, down := c.work.Pix[i+1]-miss, c.work.Pix[i+width]-miss
		t.misfit += float64(miss * miss * c.weights.Pix[i])
		t.slopeMisfit += float64((across*across + down*down) * c.weights.Pix[i])
		t.edges += float64(min(20*(dx*dx+dy*dy)/c.scale.Pix[i], price))
	}
	t.pixels, t.latent = float64(len(places)+1), slopesOf(c, places, black)
	c.plan.Correlate(c.x, c.y, kernel)
	vec.Reciprocals(c.gains, transfer, c.laplacian, smoothing, 0)
	c.plan.Filter(c.x, c.x, c.gains)
	t.filtered = slopesOf(c, places, black)
	t.gaps = t.pixels * spectrum.cost(transfer, gapFloor, 1)
	t.falloff = t.pixels * spectrum.cost(transfer, falloffFloor, textureDirections)
	return t
}

func (t *tally) features() [pictureFeatures]float64 {
	const leastUndershoot = 0.01 // bounds the logarithm where nothing falls below black
	log := func(sum float64) float64 { return math.Log(sum/t.pixels + tiny) }
	f, c := t.filtered, t.latent
	return [...]float64{
		log(t.misfit + t.edges), log(t.edges), log(t.misfit), log(t.slopeMisfit),
		log(c.first) - log(c.second)/2, log(f.first),
		log(f.first) - log(f.second)/2, 2*log(f.half) - log(f.first), log(f.fourth) - 2*log(f.second),
		math.Log(leastUndershoot + math.Sqrt(f.undershoot/t.pixels)), math.Log(leastUndershoot + math.Sqrt(c.undershoot/t.pixels)),
		t.gaps / t.pixels, t.falloff / t.pixels, log(c.height), log(f.height),
	}
}
