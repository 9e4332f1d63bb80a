package blind

import (
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
)

// A texture is the power spectrum of a region's slopes at middle frequencies.
type texture struct {
	places        []int32 // in a spectrum
	bins          []uint8 // of like radius and direction
	power, weight []float32
}

const textureDirections, textureRadii = 6, 6

// leastPower keeps the cost finite for a region that is flat, or too small to have middle frequencies.
const leastPower = 1e-20

// newTexture overwrites the work space of c.
func newTexture(c *latent) *texture {
	const lowest, thinned, highest = 0.02, 0.1, 0.33 // in cycles a pixel
	c.weighDifferences(c.y)
	copy(c.x.Pix, c.scale.Pix)
	vec.Root(c.x.Pix, 0)
	vec.Mul(c.work.Pix, c.work.Pix, c.x.Pix)
	c.plan.Forward(c.spectrum, c.work)
	power, t := c.spectrum.Power(), new(texture)
	width, height := c.plan.Width, c.plan.Height
	for ky := range height / 3 {
		for kx := -width / 3; kx <= width/3; kx++ {
			u, v := float64(kx)/float64(width), float64(ky)/float64(height)
			radius := math.Sqrt(u*u + v*v)
			if radius < lowest || radius > highest || radius > thinned && (kx+2*ky)%5 != 0 {
				continue
			}
			place, weight := c.plan.Index((kx+width)%width, ky), 1/radius
			if radius > thinned {
				weight *= 5
			}
			direction := int(math.Atan2(v, u)/math.Pi*textureDirections+0.5) % textureDirections
			t.places, t.bins = append(t.places, int32(place)), append(t.bins, uint8(int(10*math.Sqrt(radius))*textureDirections+direction))
			t.power, t.weight = append(t.power, power[place]/c.laplacian[place]+leastPower), append(t.weight, float32(weight))
		}
	}
	return t
}

// cost returns Whittle's negative log-likelihood of the spectrum s·(transfer + floor),
// with the best s for each run of so many bins.
func (t *texture) cost(transfer []float32, floor float32, run uint8) float64 {
	var sums, weights [textureDirections * textureRadii]float64
	var total float64
	models := make([]float32, len(t.places))
	for i, place := range t.places {
		model, weight, bin := transfer[place]+floor, float64(t.weight[i]), t.bins[i]/run
		sums[bin] += weight * float64(t.power[i]/model)
		weights[bin] += weight
		models[i], total = model, total+weight
	}
	vec.Log(models)
	cost := vec.Dot(t.weight, models)
	for bin, weight := range weights {
		if weight > 0 {
			cost += weight * math.Log(sums[bin]/weight)
		}
	}
	return cost / max(total, leastPower)
}
