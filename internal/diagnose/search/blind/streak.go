package blind

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// Streaks returns the path that several lamps have drawn, if they have, as it would be under a curve.
func (p *Pyramid) Streaks(curve tone.Curve) []Guess {
	for depth, l := range p.levels {
		if k, count := l.streaks(); count >= fewestStreaks {
			return []Guess{p.guess(candidate{Plane: flattened(k, curve.Gamma/p.tone.Gamma), starts: starts{streaks: 1 << depth}, depth: depth}, curve)}
		}
	}
	return nil
}

// streaks returns what so many trails of small lights on a darker background have in
// common. Each is a picture of the kernel, though thickened by its lamp and crossed by others.
func (l *level) streaks() (k raster.Plane, count int) {
	const (
		longest, mostVoters = 60, 12
		strictness          = 6   // the power of the likeness that makes a vote
		ownVote             = 0.3 // so that a trail which is like no other keeps some merit
	)
	type streak struct {
		raster.Plane
		merit float64
	}
	var all []streak
	reach := min(l.maxSide, longest)
	for _, peak := range l.peaks() {
		window := image.Rect(-reach, -reach, reach+1, reach+1).Add(peak).Intersect(l.Bounds())
		if k, merit := trail(l.Crop(window), peak.Sub(window.Min), reach); merit > 0 {
			all = append(all, streak{k, merit})
		}
	}
	// The same shape drawn by several lights is the blur's rather than the scene's.
	slices.SortStableFunc(all, func(a, b streak) int { return cmp.Compare(b.merit, a.merit) })
	if all = all[:min(len(all), mostVoters)]; len(all) == 0 {
		return k, 0
	}
	votes := make([]float64, len(all))
	for i, a := range all {
		for j, b := range all[:i] {
			vote := math.Pow(likeness(a.Plane, b.Plane), strictness)
			votes[i], votes[j] = votes[i]+vote, votes[j]+vote
		}
	}
	for i := range all {
		all[i].merit *= ownVote + votes[i]
	}
	slices.SortStableFunc(all, func(a, b streak) int { return cmp.Compare(b.merit, a.merit) })
	var alike []raster.Plane
	for _, s := range all {
		if cosine, shift := match(s.Plane, all[0].Plane); cosine > likeStreak {
			middle := support(all[0].Plane)
			alike = append(alike, reframe(s.Plane, middle.Min.Add(middle.Size().Div(2)).Add(shift), middle.Size().Div(2).Mul(2).Add(image.Pt(7, 7))))
		}
	}
	return medianOf(alike), len(alike)
}

// medianOf returns that of each tap of some kernels of one size. Of two, it is the first.
func medianOf(kernels []raster.Plane) raster.Plane {
	median, taps := kernels[0].Clone(), make([]float32, len(kernels))
	if len(kernels) < fewestStreaks {
		return median
	}
	for i := range median.Pix {
		for j, k := range kernels {
			taps[j] = k.Pix[i]
		}
		median.Pix[i] = stats.Median(taps)
	}
	if !normalise(median) {
		return kernels[0]
	}
	return median
}

// peaks returns the brightest pixel of the cells in which that stands highest above the mean.
func (l *level) peaks() (peaks []image.Point) {
	const (
		cell, most = 24, 40
		leastPeak  = 2.5 // times the mean of its cell
	)
	type peak struct {
		image.Point
		relief float32
	}
	var all []peak
	for top := 0; top+cell <= l.Height; top += cell {
		for left := 0; left+cell <= l.Width; left += cell {
			var brightest, sum float32
			var row int
			for y := top; y < top+cell; y++ {
				samples := l.Row(y)[left:][:cell]
				sum += float32(vec.Sum(samples))
				if v := vec.Max(samples); v > brightest {
					brightest, row = v, y
				}
			}
			if mean := sum / (cell * cell); brightest > leastPeak*mean && mean > 0 {
				at := image.Pt(left+slices.Index(l.Row(row)[left:], brightest), row)
				all = append(all, peak{at, (brightest - mean) / float32(math.Sqrt(float64(mean)))})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b peak) int { return cmp.Compare(b.relief, a.relief) })
	for _, p := range all[:min(len(all), most)] {
		peaks = append(peaks, p.Point)
	}
	return peaks
}

// trailCuts are the levels at which a trail is cut from its background, as shares of its height. The lowest that isolates it is taken.
var trailCuts = [...]float32{0.06, 0.12, 0.25, 0.45}

// trail returns the bright shape that holds a point of p, and how like a lone, thin path it is. That is 0 if it is not.
func trail(p raster.Plane, start image.Point, longest int) (k raster.Plane, merit float64) {
	const shortest, thinnest = 7, 2.5 // in pixels; a thinner trail has no more merit
	background, peak := stats.Median(stats.Thinned(p.Pix, 300)), p.Row(start.Y)[start.X]
	for _, share := range trailCuts {
		floor := background + share*(peak-background)
		shape, area := raster.NewPlane(p.Width, p.Height), 0
		for queue := []image.Point{start}; len(queue) > 0 && area < 8*longest; queue = queue[1:] {
			for j := range 9 {
				at := queue[0].Add(image.Pt(j%3-1, j/3-1))
				if i := at.Y*p.Width + at.X; at.In(p.Bounds()) && shape.Pix[i] == 0 && p.Pix[i] > floor {
					shape.Pix[i], area, queue = p.Pix[i]-floor, area+1, append(queue, at)
				}
			}
		}
		r := support(shape)
		extent := float64(max(r.Dx(), r.Dy()))
		if area >= 8*longest || extent > float64(longest) || extent < shortest || !r.In(p.Bounds().Inset(1)) || !normalise(shape) {
			continue
		}
		// A thin path has little area for its extent, even if it curls.
		thickness := 1 / vec.Dot(shape.Pix, shape.Pix) / extent
		return shape.Crop(r), math.Sqrt(extent) / max(thickness, thinnest) * math.Sqrt(float64((peak-background)/(peak+background)/share))
	}
	return k, 0
}
