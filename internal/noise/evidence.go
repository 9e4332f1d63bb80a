package noise

import (
	"context"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/raster"
)

// Evidence judges PSFs by whether a picture's spectrum has gaps where theirs do.
type Evidence struct {
	periodogram *periodogram
	each        *spectrumFit // with a bin for every frequency; nil for a flat picture
	places      []int        // of those bins in a spectrum
}

// NewEvidence prepares to judge PSFs of about the given side by equal blocks of a picture.
func NewEvidence(blocks []raster.Plane, psfSide int) *Evidence {
	e := &Evidence{periodogram: newPeriodogram(blocks)}
	var bins []bin
	e.periodogram.frequencies(psfSide, func(b bin, place int, _ float64) {
		bins, e.places = append(bins, b), append(e.places, place)
	})
	e.each = newSpectrumFit(bins)
	return e
}

// Near fits the spectra of scene and noise for one PSF, as Spectral does. It
// returns the negative log-likelihood per frequency of that PSF and others like it.
func (e *Evidence) Near(ctx context.Context, psf blur.PSF) (cost func(blur.PSF) float64, err error) {
	fit := newSpectrumFit(e.periodogram.bins(psf))
	if fit == nil || e.each == nil {
		return func(blur.PSF) float64 { return 0 }, nil
	}
	theta, err := fit.solve(ctx, 100)
	scenes, rests, unit := make([]float64, 0, len(e.places)), make([]float64, 0, len(e.places)), fit.unit/e.each.unit
	e.each.visit(theta, func(_ *fitBin, scene, psfError float64, noise *[noiseKinds]float64) {
		scenes, rests = append(scenes, unit*scene), append(rests, unit*(psfError+noise[0]+noise[1]+noise[2]))
	})
	return func(psf blur.PSF) (cost float64) {
		transfer := e.periodogram.transfer(psf)
		for i, place := range e.places {
			model, b := scenes[i]*max(float64(real(transfer.At(place))), leastTransfer)+rests[i], &e.each.bins[i]
			cost += b.weight * (math.Log(model) + b.power/model)
		}
		return cost
	}, err
}

// Echo returns the offset at which the picture's cepstrum is lowest. After
// steady motion, that is the path from its start to its end.
func (e *Evidence) Echo() (right, down float64) {
	const nearest, farthest = 4, 120
	plan := e.periodogram.plan
	logs, cepstrum := make([]float32, len(e.periodogram.power)), raster.NewPlane(plan.Width, plan.Height)
	for i, power := range e.periodogram.power {
		logs[i] = float32(math.Log(power + 1e-30))
	}
	cepstrum.Pix[0] = 1
	plan.Filter(cepstrum, cepstrum, logs)
	least := float32(math.Inf(1))
	for y := range min(farthest, plan.Height/3) {
		for x := -min(farthest, plan.Width/3); x <= min(farthest, plan.Width/3); x++ {
			if v := cepstrum.Row(y)[(x+plan.Width)%plan.Width]; v < least && x*x+y*y >= nearest*nearest {
				least, right, down = v, float64(x), float64(y)
			}
		}
	}
	return right, down
}
