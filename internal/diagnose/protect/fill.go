package protect

import (
	"iter"
	"slices"

	"github.com/deblur/deblur/raster"
)

// A fill is the area of exact zeros around a mosaic, a turned frame or a deskewed stack. It has the runs of each row.
type fill [][]run

type run struct{ start, end int }

// Fill returns the Mask that keeps a picture's fill of zeros, if it has one, and the
// pixels beside that, which resampling has mixed with it.
//
// Zeros that were measured, as in a black sky or a clipped shadow, give way to light gradually and by fits. A fill ends at once.
func Fill(picture raster.Rows) Mask {
	const (
		leastProbes = 8    // that start in the fill
		abrupt      = 0.75 // the light just beyond it, over that further in
		unbroken    = 0.9  // the share of the probes that meet no more zeros there
		inside      = 8    // how far in that is
	)
	black, sides := make([]float32, picture.Channels()), sidesOf(picture, picture.Bounds(), 1)
	var ends, broken float32
	for axis := range slices.Chunk(sides[:], 2) {
		var first, further float32
		for _, s := range axis {
			for probe := range probes {
				depth := 0
				for depth < s.depth-inside && s.departure(black, probe, depth) == 0 {
					depth++
				}
				if depth < 2 || depth == s.depth-inside {
					continue
				}
				var light [inside]float32
				for i := range light {
					light[i] = s.departure(black, probe, depth+1+i)
				}
				if sum := light[0] + light[inside-1]; sum-sum == 0 {
					first, further, ends = first+light[0], further+light[inside-1], ends+1
				}
				if slices.Contains(light[:], 0) {
					broken++
				}
			}
		}
		if first < abrupt*further {
			return Mask{}
		}
	}
	if ends < leastProbes || broken > (1-unbroken)*ends {
		return Mask{}
	}
	return Mask{fill: zeroRuns(picture)}
}

// zeroRuns returns the runs of black pixels that reach an end of their row, or are too long for chance.
func zeroRuns(picture raster.Rows) fill {
	const leastRun = 4
	size := picture.Bounds().Size()
	runs, row, lit := make(fill, size.Y), make([]float32, size.X), make([]bool, size.X+1)
	for y := range runs {
		clear(lit)
		for c := range picture.Channels() {
			picture.ReadRow(row, c, 0, y)
			for x, v := range row {
				lit[x] = lit[x] || v != 0
			}
		}
		lit[size.X] = true
		start := 0
		for x, on := range lit {
			if on && x > start && (x-start >= leastRun || start == 0 || x == size.X) {
				runs[y] = append(runs[y], run{start, x})
			}
			if on {
				start = x + 1
			}
		}
	}
	return runs
}

// near yields the stretches of row y between two columns that lie in the fill or beside it. They may overlap.
func (f fill) near(y, from, to int) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for _, runs := range f[min(max(y-1, 0), len(f)):min(y+2, len(f))] {
			for _, r := range runs {
				if start, end := max(r.start-1, from), min(r.end+1, to); start < end && !yield(start, end) {
					return
				}
			}
		}
	}
}
