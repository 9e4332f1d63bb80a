package noise

import (
	"context"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Evidence scores PSFs by whether a picture's spectrum has gaps where theirs do.
type Evidence struct {
	periodogram *periodogram
	each        *spectrumFit // with a bin for every frequency; nil for a flat picture
	places      []int        // of those bins in a spectrum
}

// NewEvidence prepares to score PSFs of about the given side by equal blocks of a picture.
func NewEvidence(blocks []raster.Plane, psfSide int) *Evidence {
	e := &Evidence{periodogram: newPeriodogram(blocks)}
	most := len(e.periodogram.power)
	bins := make([]bin, 0, most)
	e.places = make([]int, 0, most)
	e.periodogram.frequencies(psfSide, func(b bin, place int, _ float64) {
		bins, e.places = append(bins, b), append(e.places, place)
	})
	e.each = newSpectrumFit(bins)
	return e
}

// tiny keeps a quotient or a logarithm finite where there is no power at all.
const tiny = 1e-30

// Near fits the spectra of scene and noise for one PSF, as Spectral does. It
// returns the negative log-likelihood per frequency of that PSF and others like it.
func (e *Evidence) Near(ctx context.Context, psf blur.PSF) (cost func(blur.PSF) float64, err error) {
	fit := newSpectrumFit(e.periodogram.bins(psf))
	if fit == nil || e.each == nil {
		return func(blur.PSF) float64 { return 0 }, nil
	}
	theta, err := fit.solve(ctx)
	// The cost is asked for hundreds of times, so all that it needs lies close together.
	type term struct{ scene, rest, weightedPower, weight float64 }
	terms, unit := make([]term, 0, len(e.places)), fit.unit/e.each.unit
	e.each.visit(theta, func(b *fitBin, scene, psfError float64, noise *[noiseKinds]float64) {
		terms = append(terms, term{unit * scene, unit * (psfError + noise[0] + noise[1] + noise[2]), b.weight * b.power, b.weight})
	})
	models := make([]float32, len(e.places))
	return func(psf blur.PSF) (cost float64) {
		transfer := e.periodogram.transfer(psf.Plane())
		for i, place := range e.places {
			t, passed := &terms[i], real(transfer.At(place))
			if passed < leastTransfer {
				passed = leastTransfer
			}
			model := t.scene*float64(passed) + t.rest
			models[i], cost = float32(model+tiny), cost+t.weightedPower/model
		}
		vec.Log(models)
		for i, logarithm := range models {
			cost += terms[i].weight * float64(logarithm)
		}
		return cost
	}, err
}

// Echo returns the offset at which the picture's cepstrum is lowest. After
// steady motion, that is the path from its start to its end.
func (e *Evidence) Echo() (right, down float64) {
	least := math.Inf(1)
	e.cepstrum(func(x, y, value float64) {
		if value < least {
			least, right, down = value, x, y
		}
	})
	return right, down
}

// Ring returns the radius of the circle on which the picture's cepstrum is most
// clearly low. After defocus, that is the diameter of the disk.
func (e *Evidence) Ring() float64 {
	var sums [2*farthestEcho + 1]float64
	e.cepstrum(func(x, y, value float64) {
		radius := math.Hypot(x, y)
		sums[int(radius+0.5)] += value / math.Sqrt(radius)
	})
	return max(float64(slices.Index(sums[:], slices.Min(sums[:]))), nearestEcho)
}

// The offsets between which a cepstrum is searched. Nearer ones hold the scene's own spectrum.
const nearestEcho, farthestEcho = 4, 120

// cepstrum visits one half of the transform of the logarithm of the power spectrum.
func (e *Evidence) cepstrum(visit func(x, y, value float64)) {
	plan := e.periodogram.plan
	logs, cepstrum := make([]float32, len(e.periodogram.power)), raster.NewPlane(plan.Width, plan.Height)
	for i, power := range e.periodogram.power {
		logs[i] = float32(math.Log(power + tiny))
	}
	cepstrum.Pix[0] = 1
	plan.Filter(cepstrum, cepstrum, logs)
	for y := range min(farthestEcho, plan.Height/3) {
		for x := -min(farthestEcho, plan.Width/3); x <= min(farthestEcho, plan.Width/3); x++ {
			if x*x+y*y >= nearestEcho*nearestEcho {
				visit(float64(x), float64(y), float64(cepstrum.Row(y)[(x+plan.Width)%plan.Width]))
			}
		}
	}
}
