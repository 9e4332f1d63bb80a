package volume

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// The tests of a solve. Every result must be finite too, which the tiling sees to.
const (
	light = iota // blurred again, it has the light of each neighbourhood
	fit          // and the detail
	tests
)

var failures = [tests]restore.Failure{light: restore.LostLight, fit: restore.Unexplained}

// A verdict says for each test how far its failure has taken a result back to the stack, on average.
type verdict [tests]float64

// A neighbourhood is checkCell pixels square, and reaches checkReach planes each way.
const checkCell, checkReach = 16, 4

// A tally sums over voxels their counts, the misses of their prediction, the squares of both, and the variance of their noise.
type tally struct{ voxels, counts, countSquares, misses, missSquares, variance float64 }

func (t *tally) add(other tally) {
	*t = tally{t.voxels + other.voxels, t.counts + other.counts, t.countSquares + other.countSquares,
		t.misses + other.misses, t.missSquares + other.missSquares, t.variance + other.variance}
}

// contrast returns the variance of the counts.
func (t tally) contrast() float64 { return t.countSquares/t.voxels - math.Pow(t.counts/t.voxels, 2) }

// unexplained returns the deviation of the misses that noise does not account for, over the root of some contrast.
func (t tally) unexplained(contrast float64) float64 {
	const noiseError = 1.5 // the noise may be measured so many times too low
	return math.Sqrt(max(t.missSquares-noiseError*t.variance, 0) / t.voxels / max(contrast, 1e-9))
}

// shares returns how far each test takes a neighbourhood back. No real PSF is exact, so a miss is weighed against the light and the
// contrast that there are to explain, rather than against the noise. A PSF that fails the whole tile is not trusted in any part. lenience widens all bounds.
func (t tally) shares(whole tally, lenience float64) (v verdict) {
	const (
		chance = 4 // deviations of a sum
		// The result fades between these shares of the light that are lost, and of the detail that is not explained. An aperture that is
		// a tenth too small leaves about the first of the detail. At the second, simulated results are no closer to the truth than their stacks.
		someLight, muchLight   = 0.15, 0.3
		someDetail, muchDetail = 0.12, 0.42
	)
	if t.voxels == 0 {
		return v
	}
	lost := (math.Abs(t.misses) - chance*math.Sqrt(t.variance)) / t.voxels / max(t.counts/t.voxels+whole.counts/whole.voxels, 1e-9)
	missed := max(t.unexplained(t.contrast()+whole.contrast()), whole.unexplained(whole.contrast()))
	v[light], v[fit] = stats.Smoothstep(lost/lenience, someLight, muchLight), stats.Smoothstep(missed/lenience, someDetail, muchDetail)
	return v
}

// check blurs the light of a tile again, and fades it towards the counts where it does not give those.
func (w *worker) check(scene block, lenience float64) (mean verdict) {
	size := w.seen.size
	cells := Size{(size[0] + checkCell - 1) / checkCell, (size[1] + checkCell - 1) / checkCell, size[2]}
	tallies, area := w.tallies(scene, cells), cells[0]*cells[1]
	var whole tally
	for _, t := range tallies {
		whole.add(t)
	}
	shares := raster.NewPlane(cells[0], cells[1])
	for z := range size[2] {
		for i := range shares.Pix {
			var near tally
			for k := max(z-checkReach, 0); k <= min(z+checkReach, size[2]-1); k++ {
				near.add(tallies[k*area+i])
			}
			v, worst := near.shares(whole, lenience), light
			if v[fit] >= v[light] {
				worst = fit
			}
			shares.Pix[i], mean[worst] = float32(v[worst]), mean[worst]+v[worst]/float64(len(tallies))
		}
		if vec.Max(shares.Pix) > 0 {
			w.fade(scene, z, planar.Stretched(shares, checkCell, image.Rect(0, 0, size[0], size[1])).Plane(0))
		}
	}
	return mean
}

// tallies returns one for each cell of each plane.
func (w *worker) tallies(scene block, cells Size) []tally {
	size, all := w.seen.size, make([]tally, cells.count())
	predicted := block{w.prior.ofX[:size.count()], size} // the solve is done with it
	w.problem.Operator.Apply(predicted.flat(), scene.flat())
	ceiling := w.counts(w.ceiling)
	for r := range size[1] * size[2] {
		row := all[(r/size[1]*cells[1]+r%size[1]/checkCell)*cells[0]:]
		for x := range size[0] {
			i := r*size[0] + x
			y, p := w.seen.pix[i]-w.lift, predicted.pix[i]
			if y >= ceiling || w.weights.pix != nil && w.weights.pix[i] == 0 {
				continue
			}
			count, miss := float64(y), float64(p-y)
			row[x/checkCell].add(tally{1, count, count * count, miss, miss * miss, float64(w.variance(p))})
		}
	}
	return all
}

// fade takes a plane of the scene towards the counts by some shares, but for the voxels that have none.
func (w *worker) fade(scene block, z int, shares raster.Plane) {
	for y := range shares.Height {
		row, counts := scene.row(y, z), w.seen.row(y, z)
		for x, share := range shares.Row(y) {
			if w.weights.pix == nil || w.weights.row(y, z)[x] > 0 {
				row[x] += share * (max(counts[x]-w.lift, 0) - row[x])
			}
		}
	}
}
