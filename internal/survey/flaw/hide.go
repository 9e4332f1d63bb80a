package flaw

import (
	"github.com/deblur/deblur/raster"
)

// Hide fades the detail out of p within some pixels of the samples that are
// marked, and returns the share of its energy that evenly spread detail would
// keep. Unlike a cut, the fade adds nothing at high frequencies.
func Hide(p raster.Plane, marked []bool, reach int) float64 {
	clearance := distances(p.Width, marked, float32(reach))
	weights, smooth := make([]float32, len(p.Pix)), p.Clone()
	for i, d := range clearance {
		if d >= float32(reach) {
			weights[i] = 1
		}
	}
	Fill(smooth, weights)
	var kept float64
	for i, d := range clearance {
		t := max(d-1, 0) / float32(reach-1)
		fade := t * t * (3 - 2*t)
		p.Pix[i] = smooth.Pix[i] + fade*(p.Pix[i]-smooth.Pix[i])
		kept += float64(fade * fade)
	}
	return kept / float64(len(p.Pix))
}

// distances returns roughly how far each sample is from a marked one, up to a limit.
func distances(width int, marked []bool, limit float32) []float32 {
	d := make([]float32, len(marked))
	for i := range d {
		if !marked[i] {
			d[i] = limit
		}
	}
	// One sweep carries distances down and to the right, the other back.
	for _, step := range []int{1, -1} {
		for n := range d {
			i := n
			if step < 0 {
				i = len(d) - 1 - n
			}
			x := n % width
			if x > 0 {
				d[i] = min(d[i], d[i-step]+1)
			}
			for dx := max(-1, -x); n >= width && dx <= min(1, width-1-x); dx++ {
				d[i] = min(d[i], d[i+step*(dx-width)]+1+0.4*float32(dx*dx))
			}
		}
	}
	return d
}
