package volume

import (
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/kernel/vec"
)

func TestSamplesThatDoNotCountChangeNothingElse(t *testing.T) {
	t.Parallel()
	const offset, filled = 100, 6
	psf := testPSF()
	counts, truth := specimen(Size{41, 41, 13}, psf, 500)
	vec.Shift(counts.pix, offset)
	score := func(stack block) (float64, block) {
		result, _ := restored(t, stack, psf, Options{MaxIterations: 30})
		light := block{slices.Clone(result.pix), result.size}
		vec.Shift(light.pix, -offset)
		middle, reach := Size{28, 20, 6}, Size{10, 18, 5}
		return decibels(light.around(middle, reach, 0), truth.around(middle, reach, 0)), result
	}
	plain, _ := score(counts)
	for _, wild := range []float32{1e6, -9999, 1e30} {
		spoilt := block{slices.Clone(counts.pix), counts.size}
		spoilt.row(20, 6)[3] = wild
		if got, _ := score(spoilt); !(got > plain-0.3) {
			t.Errorf("%.1f dB with one voxel of %g, and %.1f without", got, wild, plain)
		}
	}
	deskewed := block{slices.Clone(counts.pix), counts.size}
	for i := range 41 * 13 {
		clear(deskewed.row(i%41, i/41)[:filled+i/41/4])
	}
	if got, result := score(deskewed); !(got > plain-1) || vec.Largest(result.row(20, 6)[:filled]) != 0 {
		t.Errorf("%.1f dB beside a fill, and %.1f without; the fill is %v", got, plain, result.row(20, 6)[:filled])
	}
}
