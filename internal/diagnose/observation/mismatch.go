package observation

import (
	"context"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/diagnose/validity"
)

// mistakes are the usual ways in which a measured PSF comes to differ from a picture's blur.
var mistakes = []struct {
	undo  [2][2]float64 // takes a place in the PSF to where it belongs
	cause string
}{
	{[2][2]float64{{0.5, 0}, {0, 0.5}}, "at half its size, so its pixels may be finer than the picture's; check the binning, zoom or oversampling"},
	{[2][2]float64{{0.25, 0}, {0, 0.25}}, "at a quarter of its size, so it may be oversampled"},
	{[2][2]float64{{2, 0}, {0, 2}}, "at twice its size, so its pixels may be coarser than the picture's; check the binning or zoom"},
	{[2][2]float64{{0, 1}, {1, 0}}, "with its rows and columns exchanged, so it may be transposed"},
	{[2][2]float64{{1, 0}, {0, -1}}, "upside down, so its rows may be in the other order"},
	{[2][2]float64{{0, 1}, {-1, 0}}, "turned by a right angle, so the picture's orientation may have been applied to only one of them"},
}

// Mismatch names a change to psf that makes the picture's spectrum clearly likelier, or returns "".
func Mismatch(ctx context.Context, r *validity.Reader, psf blur.PSF) (string, error) {
	// The right PSF, when it is measured roughly, loses less than this to a smaller one.
	const clearly = 0.015
	planes := readBlocks(r, luma{}, r.BlocksFor(psf, 1)).brightness()
	evidence := noise.NewEvidence(planes, 2*max(psf.Width(), psf.Height()))
	costOf := func(psf blur.PSF) (float64, error) {
		cost, err := evidence.Near(ctx, psf)
		return cost(psf), err
	}
	own, err := costOf(psf)
	least, cause := own-clearly, ""
	for _, mistake := range mistakes {
		if err != nil {
			return "", err
		}
		other := mapped(psf, mistake.undo)
		if other.Width() > planes[0].Width/2 || other.Height() > planes[0].Height/2 {
			continue
		}
		var cost float64
		cost, err = costOf(other)
		if cost < least {
			least, cause = cost, "the picture fits the PSF far better "+mistake.cause
		}
	}
	return cause, err
}

// mapped moves the light of psf about its centre. Each tap goes in quarters, so that enlarging leaves no gaps.
func mapped(psf blur.PSF, m [2][2]float64) blur.PSF {
	reach := func(row [2]float64) int {
		return int(math.Abs(row[0])*float64(psf.Width()+1)/2+math.Abs(row[1])*float64(psf.Height()+1)/2) + 1
	}
	w, h := 2*reach(m[0])+1, 2*reach(m[1])+1
	taps := make([]float64, w*h)
	for i := range 4 * psf.Width() * psf.Height() {
		column, row := i/4%psf.Width(), i/4/psf.Width()
		x, y := float64(column-psf.Width()/2)+float64(i%2)/2-0.25, float64(row-psf.Height()/2)+float64(i/2%2)/2-0.25
		taps[(h/2+int(math.Floor(m[1][0]*x+m[1][1]*y+0.5)))*w+w/2+int(math.Floor(m[0][0]*x+m[0][1]*y+0.5))] += psf.At(column, row)
	}
	moved, err := blur.New(w, h, taps)
	if err != nil {
		return psf
	}
	return moved.Trim()
}

// Misfits reports whether the picture clearly has another blur than the model's, or none.
func (m *Model) Misfits(ctx context.Context) (bool, error) {
	const (
		slight = 3.6 // the width of a blur that every picture has, and that a user may name only to sharpen one
		// The right PSF leaves an error of under two fifths of the contrast, even under the wrong tone curve and among lamps.
		// One that is a tenth too long leaves a tenth or more. Where the noise explains the error, any PSF fits.
		grossError, suspectError   = 0.5, 0.1
		grossNoises, suspectNoises = 3.5, 2
		// A smooth PSF that is far too wide calls for an impossible contrast instead: more than that of a chequerboard of single pixels.
		steepest = math.Sqrt2
	)
	l := m.Levels
	exceeds := func(contrasts, noises float64) bool {
		return l.Error > contrasts*l.Contrast && l.Error > noises*max(l.Noise, m.Reader.FinestNoise, LeastNoise)
	}
	switch {
	case !m.IsBlurred() || Width(m.Operator.Mean()) <= slight || l.Points:
		return false, nil
	case exceeds(grossError, grossNoises) || l.Contrast > steepest && m.Reader.Displayable:
		return true, nil
	case exceeds(suspectError, suspectNoises):
		return isNearMiss(ctx, &m.Reader, m.Operator.Mean())
	}
	return false, nil
}

// LeastNoise is about what rounding to 8 bits leaves.
const LeastNoise = 0.001

// isNearMiss reports whether the picture's spectrum is likelier under psf if that is a little larger, smaller or turned.
func isNearMiss(ctx context.Context, r *validity.Reader, psf blur.PSF) (bool, error) {
	const (
		turn = 0.1 // radians
		// In the logarithm of the likelihood of one frequency, a right PSF loses 0.001 by chance, and one that is a fifth too large 0.01.
		clearly = 0.004
	)
	planes := readBlocks(r, luma{}, r.BlocksFor(psf, 1)).brightness()
	cost, err := noise.NewEvidence(planes, max(psf.Width(), psf.Height())).Near(ctx, psf)
	own := cost(psf)
	for _, change := range []struct{ scale, angle float64 }{{0.8, 0}, {0.9, 0}, {1.1, 0}, {1.25, 0}, {1, turn}, {1, -turn}} {
		sin, cos := math.Sincos(change.angle)
		if cost(mapped(psf, [2][2]float64{{change.scale * cos, -change.scale * sin}, {change.scale * sin, change.scale * cos}})) < own-clearly {
			return true, err
		}
	}
	return false, err
}
