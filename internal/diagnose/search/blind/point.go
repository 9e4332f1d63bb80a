package blind

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// traceCuts are the levels at which the trace of a light is cut from its background, as shares of its height.
var traceCuts = [...]float32{0.02, 0.08, 0.2, 0.45}

// FromPoint returns what the trace of a point of light, at or near a pixel, says of the PSF: one guess for each level above
// the background at which it stands alone. A low level keeps the faint parts of the path, and a high one drops the lamp's glow and its neighbours.
// A trace that is not clipped and stands far above an even background is Exact, and needs no other.
func FromPoint(p Picture, at image.Point, maxSide int) (guesses []Guess) {
	const (
		slack        = 8   // for an unsteady hand
		leastClipped = 0.5 // of white
	)
	near := around(at, slack).Intersect(p.Luma.Bounds())
	soft := softened(p.Luma.Crop(near))
	brightest := slices.Index(soft.Pix, slices.Max(soft.Pix))
	peak := near.Min.Add(image.Pt(brightest%soft.Width, brightest/soft.Width))
	maxSide = cmp.Or(maxSide, LargestUnasked)
	// The even top of a dim trace can pass for a clipping level.
	burnt := p.Flaws.Pix != nil && p.Flaws.Row(peak.Y)[peak.X] > 0 && p.Luma.Row(peak.Y)[peak.X] > leastClipped
	for _, share := range traceCuts {
		// The smallest window that holds the trace has the most even background.
		for reach := 10; reach < max(maxSide, 11); reach = reach * 3 / 2 {
			window := around(peak, reach).Intersect(p.Luma.Bounds())
			if trace, relief, ok := traceIn(p.Luma.Crop(window), peak.Sub(window.Min), share); ok {
				if trace = centred(trace, maxSide); len(guesses) == 0 || likeness(trace, guesses[len(guesses)-1].PSF.Plane()) < sameTrace {
					guesses = append(guesses, Guess{PSF: toPSF(trace), Tone: p.Tone})
				}
				if share == traceCuts[0] && relief > 1/share && !burnt {
					guesses[0].Exact = true
					return guesses
				}
				break
			}
		}
	}
	return guesses
}

func around(at image.Point, reach int) image.Rectangle {
	return image.Rect(-reach, -reach, reach+1, reach+1).Add(at)
}

// traceIn returns the light above the background that is joined to the pixel at start by a share of its height.
// relief is that height over the background's unevenness. It reports false if that is faint, or reaches the window's rim.
func traceIn(window raster.Plane, start image.Point, share float32) (_ raster.Plane, relief float32, ok bool) {
	const leastHeight, lowestCut = 6, 2 // in units of the unevenness
	inner := window.Bounds().Inset(2)
	var rim []float32
	for i, v := range window.Pix {
		if !image.Pt(i%window.Width, i/window.Width).In(inner) {
			rim = append(rim, v)
		}
	}
	const normalRange = 1.35 // between the quartiles of a standard normal
	background, unevenness := stats.Median(rim), (stats.Quantile(rim, 0.75)-stats.Quantile(rim, 0.25))/normalRange
	for i := range window.Pix {
		window.Pix[i] -= background
	}
	soft, trace := softened(window), raster.NewPlane(window.Width, window.Height)
	height := soft.Row(start.Y)[start.X]
	if !(height > leastHeight*unevenness) {
		return trace, 0, false
	}
	floor := max(share*height, lowestCut*unevenness)
	for waiting := []image.Point{start}; len(waiting) > 0; waiting = waiting[1:] {
		at := waiting[0]
		if !(soft.Row(at.Y)[at.X] > floor) {
			continue
		}
		if !at.In(inner) {
			return trace, 0, false
		}
		soft.Row(at.Y)[at.X], trace.Row(at.Y)[at.X] = float32(math.Inf(-1)), max(window.Row(at.Y)[at.X], 0)
		for k := range 9 {
			waiting = append(waiting, at.Add(image.Pt(k%3-1, k/3-1)))
		}
	}
	return trace, height / unevenness, normalise(trace)
}
