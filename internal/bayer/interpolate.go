package bayer

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// Interpolate fills in the colours of a mosaic of at least 2×2 sites, and keeps each measured sample as it is.
// It calls put once with each row of each channel, from several goroutines. The row may be overwritten.
//
// Green follows the direction in which the picture changes less, as in the method of Hamilton and Adams (1997).
// Red and blue then follow green.
func (p Pattern) Interpolate(mosaic raster.Plane, put func(row []float32, channel, y int)) {
	const band, margin = 32, 3
	gains, works := p.balance(mosaic), make([]struct{ sites, colours planar.Stack }, parallel.Threads(0))
	parallel.For(len(works), (mosaic.Height+band-1)/band, func(worker, i int) {
		inner := image.Rect(0, i*band, mosaic.Width, min((i+1)*band, mosaic.Height))
		sites, colours, r := &works[worker].sites, &works[worker].colours, inner.Inset(-margin)
		sites.Resize(r, 1)
		for y := r.Min.Y; y < r.Max.Y; y++ {
			src, gain := mosaic.Row(reflected(y, mosaic.Height)), [2]float32{gains[p.Channel(0, y)], gains[p.Channel(1, y)]}
			for x, dst := r.Min.X, sites.Row(0, r.Min.X, y); x < r.Max.X; x++ {
				dst[x+margin] = gain[x&1] * src[reflected(x, len(src))]
			}
		}
		colours.Resize(r, 3)
		p.differences(*colours, *sites)
		p.Bilinear(*colours, 0, 2)
		for y := inner.Min.Y; y < inner.Max.Y; y++ {
			green, measured := colours.Row(1, 0, y)[:mosaic.Width], mosaic.Row(y)
			for _, c := range []int{0, 2, 1} {
				row, back := colours.Row(c, 0, y)[:mosaic.Width], 1/gains[c]
				for x := 0; x < len(row) && c != 1; x++ {
					row[x] = (row[x] + green[x]) * back
				}
				for first := range 2 {
					for x := first; x < len(row) && p.Channel(first, y) == c; x += 2 {
						row[x] = measured[x]
					}
				}
				put(row, c, y)
			}
		}
	})
}

// differences sets green everywhere, and red less green and blue less green at their sites, but for a margin of two.
func (p Pattern) differences(colours, sites planar.Stack) {
	r, width := sites.Region, sites.Region.Dx()
	abs := func(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }
	m, green := sites.Pix, colours.Plane(1).Pix
	copy(green, m)
	for y := 2; y < r.Dy()-2; y++ {
		first := 2 + p.Channel(r.Min.X, r.Min.Y+y)&1
		own := colours.Plane(p.Channel(r.Min.X+first, r.Min.Y+y)).Pix
		for i, end := y*width+first, (y+1)*width-2; i < end; i += 2 {
			left, right, above, below := m[i-1], m[i+1], m[i-width], m[i+width]
			bendAcross, bendDown := 2*m[i]-m[i-2]-m[i+2], 2*m[i]-m[i-2*width]-m[i+2*width]
			across, down := abs(left-right)+abs(bendAcross), abs(above-below)+abs(bendDown)
			share := float32(0.5) // of the estimate along the row
			if across != down {
				ratio := across / down
				share = 1 / (1 + ratio*ratio)
			}
			g := share*((left+right)/2+bendAcross/4) + (1-share)*((above+below)/2+bendDown/4)
			// Beyond its neighbours, it would ring a star, and dent a clipped highlight.
			green[i] = min(max(g, min(left, right, above, below)), max(left, right, above, below))
			own[i] = m[i] - green[i]
		}
	}
}

// balance returns the gains that make the picture grey on average, as then its channels have the most alike edges.
func (p Pattern) balance(mosaic raster.Plane) [3]float32 {
	const rows, most = 400, 8 // no sensor needs more than that gain
	var sums, counts [3]float64
	for y := 0; y < mosaic.Height; y += mosaic.Height/rows*2 + 1 {
		for x, v := range mosaic.Row(y) {
			if c := p.Channel(x, y); v-v == 0 {
				sums[c], counts[c] = sums[c]+float64(v), counts[c]+1
			}
		}
	}
	gains := [3]float32{1, 1, 1}
	for c := range gains {
		if gain := sums[1] / counts[1] / (sums[c] / counts[c]); gain > 0 {
			gains[c] = float32(min(max(gain, 1.0/most), most))
		}
	}
	return gains
}
