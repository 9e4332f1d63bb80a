package coadd

import (
	"slices"

	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// The objective has one μ for a tile, in which a lamp may stand beside a shadow. These functions take back what that lets through.

// temper sets the gains that take a change which was found under one μ to that under the μ of each frequency. The curvatures have been divided by total.
func (w *solver) temper(total float32) {
	usual, fine := w.stiffness/total/looseness, max(w.fineStiffness, w.stiffness)/total/looseness
	for i, rough := range w.rough {
		own := usual + (fine-usual)*stats.Smoothstep(rough, finest/4, 2*finest)
		w.gains[i] = (w.curvatures[i] + usual*rough + tiny) / (w.curvatures[i] + own*rough + tiny)
	}
}

// detailEnergy returns the mean square around each cell of the detail of a plane, and leaves that detail in work.
func (w *solver) detailEnergy(p raster.Plane) raster.Plane {
	const reach = 3 // how many cells around each speak for it
	// A filter of sharper cut would spread the light of a lamp over the shadows.
	vec.Combine(w.work.Pix, 1, p.Pix, -1, w.fromCells(planar.Pooled(means(p, cellSide), 1)).Pix)
	vec.Mul(w.sum.Pix, w.work.Pix, w.work.Pix)
	return planar.Pooled(means(w.sum.Plane(0), cellSide), reach)
}

// plausible returns for each cell the most energy that the detail of the change can have. The base alone can have lost only
// what the noise has hidden, and about as much as it has kept.
func (w *solver) plausible(b *Burst) raster.Plane {
	const leastNoise, hidden = 3.0 / 255, 0.4 // the second is a share of the noise
	w.comparer.luma.SetLuma(w.alone)
	luma := w.comparer.luma.Plane(0)
	energy, level := w.detailEnergy(luma), means(luma, cellSide)
	// A shadow has no more to hide for lying beside a bright edge.
	for i, near := range planar.Pooled(means(w.sum.Plane(0), cellSide), 1).Pix {
		energy.Pix[i] = min(energy.Pix[i], near)
	}
	noisy := level.Clone()
	b.curve.Encode(noisy.Pix)
	vec.Shift(noisy.Pix, float32(hidden*max(b.Noise, leastNoise)))
	b.curve.Decode(noisy.Pix)
	for i, v := range noisy.Pix {
		energy.Pix[i] = float32(b.Channels) * (energy.Pix[i] + (v-level.Pix[i])*(v-level.Pix[i])) // as the opponent basis has it
	}
	return energy
}

// takeBack removes from the detail of a change what is more than plausible, and returns that share.
func (w *solver) takeBack(change planar.Stack, plausible raster.Plane) (taken planar.Stack) {
	shares := w.detailEnergy(change.Plane(0))
	for i, energy := range shares.Pix {
		shares.Pix[i] = max(1-plausible.Pix[i]/(energy+tiny), 0)
	}
	taken = w.fromCells(shares)
	vec.Mul(w.work.Pix, w.work.Pix, taken.Pix)
	vec.Combine(change.Pix, 1, change.Pix, -1, w.work.Pix)
	return taken
}

// unclipped returns 0 in and beside the highlights of the base, and 1 elsewhere. Their colour would run wild, as no frame holds it.
func (w *solver) unclipped() planar.Stack {
	const some = 0.7 // of the pixels around
	sound, all := planar.Pooled(means(w.terms[0].sound.Plane(0), cellSide), 1), planar.Pooled(means(w.taper.Plane(0), cellSide), 1)
	for i, v := range sound.Pix {
		sound.Pix[i] = stats.Smoothstep(v/(all.Pix[i]+tiny), some, 1)
	}
	return w.fromCells(sound)
}

func (w *solver) fromCells(cells raster.Plane) planar.Stack {
	return stretched(planar.Stack{Pix: cells.Pix, Region: cellsOf(w.sum.Region, cellSide)}, cellSide, w.sum.Region)
}

// keepHue has the colour differences of the guess, which is in the opponent basis, follow a change of its brightness.
func (w *solver) keepHue(change []float32) {
	const dark = 0.01 // of the light, below which hue is mostly noise
	for c := 1; c < w.guess.Channels(); c++ {
		colour := w.guess.Plane(c).Pix
		for i, brightness := range w.guess.Plane(0).Pix {
			colour[i] *= 1 + max(change[i]/(max(brightness, 0)+dark), -1)
		}
	}
}

// floors returns for each cell the least light that it can have. Beside a lamp, any less than a share of the darkest cell nearby is a moat.
// Where nothing is so much brighter, it may be a fine line that the base alone has lost.
func (w *solver) floors() (floors planar.Stack) {
	const ofDarkest, ofBrightest = 0.6, 0.05
	floors.Resize(cellsOf(w.guess.Region, cellSide), w.guess.Channels())
	for c, p := range floors.Planes() {
		cells := means(w.alone.Plane(c), cellSide)
		darkest, brightest := extremes(cells, 2, func(a, b float32) float32 { return min(a, b) }), extremes(cells, 3, func(a, b float32) float32 { return max(a, b) })
		for i := range p.Pix {
			p.Pix[i] = min(ofDarkest*darkest[i], ofBrightest*brightest[i])
		}
	}
	return floors
}

// extremes returns what choose makes of the squares that reach so far from each sample, but for those of the rim.
func extremes(p raster.Plane, reach int, choose func(a, b float32) float32) []float32 {
	chosen := slices.Clone(p.Pix)
	for _, step := range []int{1, p.Width} {
		before := slices.Clone(chosen)
		for i := reach * step; i < len(before)-reach*step; i++ {
			for j := i - reach*step; j <= i+reach*step; j += step {
				chosen[i] = choose(chosen[i], before[j])
			}
		}
	}
	return chosen
}

// bound holds a scene above some floors, unless the guess is below them too, and keeps what is white in the guess. No frame says anything against that.
// The guess, as it was before the solve, is in target.
func (w *solver) bound(b *Burst, scene, floors planar.Stack) {
	w.light.Match(scene)
	w.light.Stretch(floors, cellSide)
	white := []float32{infinity}
	if b.Clip > 0 {
		white[0] = b.Clip * validity.NearlyWhite
		b.curve.Decode(white)
	}
	for i, guess := range w.target.Pix {
		if floor := w.light.Pix[i]; guess >= white[0] {
			scene.Pix[i] = max(scene.Pix[i], min(guess, 1))
		} else if scene.Pix[i] < floor {
			scene.Pix[i] = max(scene.Pix[i], min(floor, guess))
		}
	}
}

// lone returns 1 where no other shot agrees with the base, as on someone who walks through. There the base alone is as good as can be had.
func (w *solver) lone() planar.Stack {
	cells := raster.NewPlane(w.terms[0].agreed.Region.Dx(), w.terms[0].agreed.Region.Dy())
	vec.Fill(cells.Pix, 1)
	for _, t := range w.terms[1:] {
		for i, agreed := range t.agreed.Pix {
			cells.Pix[i] *= 1 - agreed
		}
	}
	return w.fromCells(cells)
}
