package validity

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// ChannelsAgree reports whether the channels of a picture show the same edges, as the colours of a scene do, or the same
// finest detail, as a camera's do under any light. Those of dyes do neither.
func (r *Reader) ChannelsAgree() bool {
	const (
		side, pixels = 128, 300_000
		pooled       = 8 * 8 // the pixels of the means between which edges are sought
		// The mean correlation of the pairs is above 0.8 in most photos, and a third if two of three dyes lie in the same places.
		agreement = 0.5
	)
	if r.Picture.Channels() != 3 {
		return true
	}
	var edges, finest covariances
	var e Excerpt
	for _, region := range r.Spread(side, side, pixels) {
		r.Read(&e, region)
		planes := e.Planes()
		finest.addSlopes(planes)
		for c, p := range planes {
			planes[c] = planar.Halved(planar.Halved(planar.Halved(p)))
		}
		edges.addSlopes(planes)
	}
	noise := edges.count * 2 * r.FinestNoise * r.FinestNoise / pooled
	hardlyAny := max(edges.sums[0][0], edges.sums[1][1], edges.sums[2][2]) <= 4*noise
	return hardlyAny || max(edges.correlation(noise), finest.correlation(0)) > agreement
}

// covariances are the sums of the products of three channels' slopes.
type covariances struct {
	sums  [3][3]float64
	count float64
}

func (v *covariances) addSlopes(planes []raster.Plane) {
	var slopes [3][]float32
	for c, p := range planes {
		if slopes[c] = make([]float32, max(len(p.Pix)-p.Width-1, 0)); len(slopes[c]) > 0 {
			vec.Combine(slopes[c], 1, p.Pix, -1, p.Pix[p.Width+1:])
		}
	}
	for i := range 9 {
		v.sums[i/3][i%3] += vec.Dot(slopes[i/3], slopes[i%3])
	}
	v.count += float64(len(slopes[0]))
}

// correlation returns the mean of the three pairs', less what some noise adds to each channel.
func (v *covariances) correlation(noise float64) (mean float64) {
	for c := range 3 {
		if next := (c + 1) % 3; min(v.sums[c][c], v.sums[next][next]) > noise {
			mean += min(v.sums[c][next]/math.Sqrt((v.sums[c][c]-noise)*(v.sums[next][next]-noise)), 1) / 3
		}
	}
	return mean
}

// A Channel is one of a picture, as a grey picture with the same alpha.
type Channel struct {
	Of    raster.Rows
	Index int
}

func (c Channel) Bounds() image.Rectangle { return c.Of.Bounds() }
func (Channel) Channels() int             { return 1 }
func (c Channel) HasAlpha() bool          { return c.Of.HasAlpha() }

func (c Channel) source(channel int) int {
	if channel == 0 {
		return c.Index
	}
	return c.Of.Channels()
}

func (c Channel) ReadRow(dst []float32, channel, x, y int) {
	c.Of.ReadRow(dst, c.source(channel), x, y)
}

// WriteRow is for the channel of a raster.Canvas.
func (c Channel) WriteRow(src []float32, channel, x, y int) {
	c.Of.(raster.Canvas).WriteRow(src, c.source(channel), x, y)
}
