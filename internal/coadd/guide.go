package coadd

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// A guide is what the first pass over the frames has found. Against its mean, which has little noise, a second pass can judge each of them.
type guide struct {
	luma planar.Stack
	// In a sky, the sums of the weights and of the weighted squares.
	weights, squares planar.Stack
}

// Again empties the stack for a second pass. It returns the luma of its mean on the grid of the base, to which frames can be aligned better than to that.
func (s *Stack) Again() align.Source {
	g, v := &guide{squares: s.squares}, new(view)
	g.luma.SetLuma(s.sum)
	if s.Sky {
		g.weights.Set(s.weights)
	}
	var base, luma planar.Stack
	for _, region := range planar.Pieces(s.sum.Region, tileCells*s.side()) {
		v.read(&base, region, &s.Frame, s.Scale)
		luma.SetLuma(base)
		for y := region.Min.Y; y < region.Max.Y; y++ {
			sums, weights := g.luma.Row(0, region.Min.X, y), s.weights.Row(0, region.Min.X, y)
			for x, own := range luma.Row(0, region.Min.X, y) {
				if s.Sky || own != own {
					sums[x] /= weights[x]
				} else {
					sums[x] = (sums[x] + own) / (weights[x] + 1)
				}
			}
		}
	}
	align.FillUnknown(g.luma.Plane(0))
	s.guide, s.squares = g, planar.Stack{}
	for _, sums := range []planar.Stack{s.sum, s.weights, s.cellWeights, s.cellSquares} {
		clear(sums.Pix)
	}
	return align.SourceOf(planar.Stack{Pix: means(g.luma.Plane(0), s.Scale).Pix, Region: s.Bounds})
}

// around returns a region of a picture, whose edges repeat beyond it.
func around(whole planar.Stack, region image.Rectangle) (part planar.Stack) {
	var inside planar.Stack
	inside.Resize(region.Intersect(whole.Region), whole.Channels())
	inside.Copy(whole)
	part.Resize(region, whole.Channels())
	part.Spread(inside)
	return part
}

// finestBand returns the detail of some 4 to 16 pixels from crest to crest, on a grid of half as many as the base has.
// The air and a slight shake tell there, and noise does not yet drown them.
func finestBand(luma raster.Plane, scale int) raster.Plane {
	band := means(luma, 2*scale)
	vec.Combine(band.Pix, 1, band.Pix, -1, planar.Pooled(band, 1).Pix)
	return band
}

// bandProducts returns for each cell the mean product of the finestBand of what was seen with that of the guide, and the mean square of the guide's.
func (s *Stack) bandProducts(seen planar.Stack, scale int) (products, squares raster.Plane) {
	var luma planar.Stack
	luma.SetLuma(seen)
	mean := means(around(s.guide.luma, times(seen.Region, s.Scale/scale)).Plane(0), s.Scale/scale)
	for i := range vec.Large(luma.Pix, infinity) {
		luma.Pix[i] = mean.Pix[i]
	}
	own, usual := finestBand(luma.Plane(0), scale), finestBand(mean, scale)
	vec.Mul(own.Pix, own.Pix, usual.Pix)
	vec.Mul(usual.Pix, usual.Pix, usual.Pix)
	return means(own, cellSide/2), means(usual, cellSide/2)
}

// sharpnessOf returns how much of the guide's fine detail some samples of a frame have, or 1 if that plays no part.
func (s *Stack) sharpnessOf(samples []planar.Stack) float64 {
	if s.guide == nil || s.Selectivity == 0 {
		return 1
	}
	own, usual := tiny, tiny
	for _, seen := range samples {
		products, squares := s.bandProducts(seen, 1)
		own, usual = own+vec.Sum(products.Pix), usual+vec.Sum(squares.Pix)
	}
	return own / usual
}

// luck returns the weight that each cell of a frame earns by its sharpness. Where the noise hides that, the whole frame's holds.
func (s *Stack) luck(seen planar.Stack, sharpness, grain float64) planar.Stack {
	const (
		reach = rimCells - 1
		// usualChange is that of the sharpness from place to place, and bandNoise the share of the noise's variance that a product has.
		usualChange, bandNoise = 0.25, 0.8
		// No frame is so much sharper than the mean of all. Such a figure comes from something that has moved.
		most = 2
	)
	weight := func(sharpness float64) float32 { return float32(math.Pow(min(max(sharpness, 0), most), s.Selectivity)) }
	var weights planar.Stack
	weights.Resize(cellsOf(seen.Region, s.side()), 1)
	if vec.Fill(weights.Pix, weight(sharpness)); s.guide == nil || s.Selectivity == 0 || s.Sky {
		return weights
	}
	products, squares := s.bandProducts(seen, s.Scale)
	products, squares = planar.Pooled(products, reach), planar.Pooled(squares, reach)
	doubt := bandNoise*grain*grain/math.Pow((2*reach+1)*cellSide*usualChange, 2) + tiny
	for i, product := range products.Pix {
		weights.Pix[i] = weight((float64(product) + doubt*sharpness) / (float64(squares.Pix[i]) + doubt))
	}
	return weights
}

// rejectTrails takes the weight from each pixel that is far brighter than the other frames have it, and from its neighbours: a satellite, a cosmic ray or a
// hot pixel. precision is the weight that the frame had in the first pass. It returns the agreement of the cells, which is whole.
func (s *Stack) rejectTrails(w *stacker, precision, grain float64) (agreed planar.Stack) {
	const (
		deviations = 4
		// twinkle is the share of its light by which a star may be brighter, in a frame of better seeing, than a few others foretell.
		twinkle = 0.7
	)
	agreed.Resize(cellsOf(w.seen.Region, s.side()), 1)
	if vec.Fill(agreed.Pix, 1); s.guide == nil {
		return agreed
	}
	region, width := w.seen.Region, w.seen.Region.Dx()
	mean, weights, squares := around(s.guide.luma, region), around(s.guide.weights, region), around(s.guide.squares, region)
	background := float64(stats.Median(stats.Thinned(mean.Pix, 500)))
	w.luma.SetLuma(w.seen)
	var trails []int
	for i, v := range w.luma.Pix {
		seen, own, all := float64(v), precision*float64(w.weights.Pix[i]), float64(weights.Pix[i])
		if !(seen-float64(mean.Pix[i]) > grain) || all-own < own/4 {
			continue
		}
		others := (all*float64(mean.Pix[i]) - own*seen) / (all - own)
		variance := max((float64(squares.Pix[i])-own*seen*seen)/(all-own)-others*others, grain*grain*all/(all-own))
		if seen-others > deviations*math.Sqrt(variance)+twinkle*max(others-background, 0) {
			trails = append(trails, i)
		}
	}
	for _, i := range trails {
		for _, row := range []int{i - width, i, i + width} {
			clear(w.weights.Pix[min(max(row-1, 0), len(w.weights.Pix)):min(max(row+2, 0), len(w.weights.Pix))])
		}
	}
	return agreed
}
