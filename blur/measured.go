package blur

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/stats"
)

// Tidied returns what a measured or exported PSF stands for. It moves an origin in the corner to the
// centre. It takes away a camera's offset and the noise around a bead or a star, and centres what is left.
// [PSF.Warning] then says what was done. A clean PSF comes back as it is, even if it is off centre.
func (p PSF) Tidied() PSF {
	var done []string
	if unwrapped := p.rolled(p.size().Div(2)); p.wrapsRound(unwrapped) {
		p, done = unwrapped, append(done, "its origin was taken to be in the corner")
	}
	if background, noise, ok := p.background(); ok {
		if spot, err := New(p.width, p.height, p.spot(background, noise)); err == nil {
			share := background / (slices.Max(p.taps) - background)
			p, done = spot.recentred(), append(done, fmt.Sprintf("a background of %.2g%% of its height was removed with its noise, and the rest was centred", 100*share))
		}
	}
	if done != nil {
		p.note = "the PSF was tidied: " + strings.Join(done, "; ")
	}
	return p
}

// rolled returns p moved round its frame.
func (p PSF) rolled(by image.Point) PSF {
	w, h := p.Width(), p.Height()
	taps := make([]float64, w*h)
	for i := range taps {
		taps[(i/w+by.Y)%h*w+(i%w+by.X)%w] = p.At(i%w, i/w)
	}
	return PSF{width: w, height: h, taps: taps}
}

// wrapsRound reports whether p is a compact spot only once its corners are joined, as they are in unwrapped.
// Two or three taps may be a double image, and a small PSF has no room to tell.
func (p PSF) wrapsRound(unwrapped PSF) bool {
	own, count := p.scatter()
	joined, _ := unwrapped.scatter()
	return max(p.width, p.height) >= 5 && count > 3 && joined < own/4
}

// scatter returns the variance of the places of the brighter taps, and their number.
func (p PSF) scatter() (variance float64, count int) {
	if p.taps == nil {
		return 0, 1
	}
	low, high := slices.Min(p.taps), slices.Max(p.taps)
	var x, y, squares float64
	for i, tap := range p.taps {
		if tap > low+(high-low)/8 {
			column, row := float64(i%p.width), float64(i/p.width)
			count, x, y, squares = count+1, x+column, y+row, squares+column*column+row*row
		}
	}
	n := float64(max(count, 1))
	return squares/n - (x*x+y*y)/(n*n), count
}

// background returns the level and the noise of the background, if there is one. The wings of a
// true PSF are smooth and keep falling, whereas a background is flat but for its noise.
func (p PSF) background() (level, noise float64, ok bool) {
	band := min(p.width, p.height) / 5
	if band < 2 {
		return 0, 0, false
	}
	var outer, roughness []float64
	var negatives float64
	for i, tap := range p.taps {
		at := image.Pt(i%p.width, i/p.width)
		if at.In(image.Rectangle{Max: p.size()}.Inset(band)) || at.X == 0 || at.Y == 0 {
			continue
		}
		outer = append(outer, tap)
		roughness = append(roughness, math.Abs(tap-p.taps[i-1]-p.taps[i-p.width]+p.taps[i-1-p.width])/2)
		if tap < 0 {
			negatives++
		}
	}
	level, noise = stats.Median(outer), stats.Deviation(roughness)
	count, height := float64(len(outer)), slices.Max(p.taps)-level
	for i, tap := range outer {
		outer[i] = tap - level
	}
	flat := stats.Deviation(outer) <= 2*noise+1e-6*level
	// A background that was subtracted before leaves noise around zero.
	present := level > 3*noise || negatives > count/5
	return level, noise, flat && present && height > 10*noise && height > 0
}

// spot returns the taps above the background that are joined to the brightest, with a margin for their faint wings.
func (p PSF) spot(background, noise float64) []float64 {
	const reach, margin = 1, 2
	frame := image.Rectangle{Max: p.size()}
	around := func(i, reach int, visit func(j int)) {
		r := image.Rect(-reach, -reach, reach+1, reach+1).Add(image.Pt(i%p.width, i/p.width)).Intersect(frame)
		for k := range r.Dx() * r.Dy() {
			visit((r.Min.Y+k/r.Dx())*p.width + r.Min.X + k%r.Dx())
		}
	}
	sums := make([]float64, len(p.taps))
	for i := range sums {
		around(i, reach, func(j int) { sums[i] += p.taps[j] - background })
	}
	// The sum of 3×3 taps has three times their noise.
	least, taps := 3*3*noise, make([]float64, len(p.taps))
	for waiting := []int{slices.Index(sums, slices.Max(sums))}; len(waiting) > 0; waiting = waiting[1:] {
		around(waiting[0], margin, func(j int) { taps[j] = max(p.taps[j]-background, 0) })
		around(waiting[0], 1, func(j int) {
			if sums[j] > least {
				sums[j], waiting = 0, append(waiting, j)
			}
		})
	}
	return taps
}

// Centred returns p moved to its centre of mass if its light lies further aside than it is wide.
// [PSF.Warning] then says so.
func (p PSF) Centred() PSF {
	right, down := p.Offset()
	var variance float64
	for i, tap := range p.taps {
		dx, dy := float64(i%p.width-p.width/2)-right, float64(i/p.width-p.height/2)-down
		variance += tap * (dx*dx + dy*dy)
	}
	if right*right+down*down <= max(variance, 2) {
		return p
	}
	moved := p.recentred()
	moved.note = cmp.Or(p.note, fmt.Sprintf("the PSF lay off centre by (%+.1f, %+.1f) pixels and was centred; give it as a table to have it shift the picture", right, down))
	return moved
}

// recentred returns p moved by whole pixels, so that its centre of mass is as near its centre as can be.
func (p PSF) recentred() PSF {
	right, down := p.Offset()
	dx, dy := int(math.Round(right)), int(math.Round(down))
	w, h := p.Width()+2*max(dx, -dx), p.Height()+2*max(dy, -dy)
	if dx == 0 && dy == 0 || max(w, h) > MaxSide {
		return p.Trim()
	}
	taps := make([]float64, w*h)
	for i := range taps {
		taps[i] = p.At(i%w-w/2+p.Width()/2+dx, i/w-h/2+p.Height()/2+dy)
	}
	return PSF{width: w, height: h, taps: taps}.Trim()
}
