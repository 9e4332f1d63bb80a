package coadd

import (
	"image"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
)

// An exposure takes a frame to the tones of the base: by a curve for each channel, and then by a shading. The zero exposure changes nothing.
type exposure struct {
	curves  [3]parabola
	shading shading
}

// A parabola takes v to v + a + b·v + c·v². A gain of light is a line even in the samples of sRGB, and c follows the curve of a real camera.
type parabola struct{ a, b, c float32 }

func (p parabola) at(v float32) float32 { return p.a + v*(1+p.b+p.c*v) }

// apply takes samples on a grid that is scale times finer than that of the base.
func (e *exposure) apply(s planar.Stack, scale int) {
	for c, p := range s.Planes() {
		if curve := e.curves[c]; curve != (parabola{}) {
			for i, v := range p.Pix {
				p.Pix[i] = curve.at(v)
			}
		}
	}
	e.shading.apply(s, scale)
}

// gain returns the slope of the middle channel in the middle tones.
func (e *exposure) gain(channels int) float64 {
	curve := e.curves[channels/2]
	return math.Abs(float64(1 + curve.b + curve.c))
}

// A block is the mean of a few pixels in a frame and in its target, with how far it can be trusted.
type block struct {
	own, wanted, weight float64
	basis               [shadingTerms]float64
}

// expose fits the exposure of a frame, which has none yet, to some parts of it and the same parts of the base.
func (b *Base) expose(f *Frame, seen, target []planar.Stack) {
	e := &f.exposure
	e.shading = shading{size: b.Bounds.Size(), isGlow: f.Gain > 0}
	middle := f.Channels / 2
	for i := range f.Channels {
		c := (middle + i) % f.Channels
		curve, terms := b.fitBlocks(b.blocks(f, seen, target, c), f.Gain, e.shading, c == middle)
		if e.curves[c] = curve; c == middle {
			e.shading.terms = terms
		}
	}
}

func (b *Base) blocks(f *Frame, seen, target []planar.Stack, channel int) (blocks []block) {
	const side = 2 * cellSide // over which noise averages out
	// Some samples of a block that is so bright are likely to be clipped.
	isNear := func(mean, clip float32) bool { return clip > 0 && mean > 0.95*clip }
	var variances []float64
	for i, part := range seen {
		own, ownVariances := moments(part.Plane(channel).Clone(), side)
		wanted, wantedVariances := moments(target[i].Plane(channel).Clone(), side)
		for j, v := range own.Pix {
			if w := wanted.Pix[j]; isKnown(v+w) && !isNear(v, f.Clip) && !isNear(w, b.Clip) {
				at := part.Region.Min.Add(image.Pt(j%own.Width, j/own.Width).Mul(side))
				blocks = append(blocks, block{own: float64(v), wanted: float64(w), basis: shadingBasis(float64(at.X+side/2), float64(at.Y+side/2), b.Bounds.Size())})
				variances = append(variances, float64(ownVariances.Pix[j]+wantedVariances.Pix[j]))
			}
		}
	}
	// A blur moves light across an edge, and leaves a flat block as it is.
	flat := stats.Median(stats.Thinned(variances, 500)) + tiny
	for i, variance := range variances {
		blocks[i].weight = flat / (flat + variance)
	}
	return stats.Thinned(blocks, 1200)
}

// fitBlocks finds the curve of one channel by least squares with Cauchy's weights, and with it the terms of the shading if those are free. gain is as in Frame.
func (b *Base) fitBlocks(blocks []block, gain float64, s shading, free bool) (p parabola, terms [shadingTerms]float64) {
	const (
		rounds, outlier, least = 6, 2.5, 1e-7
		// How far the coefficients usually lie from zero. That counts only in a flat or tiny scene.
		offset, slope, bend, shade = 1, 0.2, 0.02, 0.01
		// independent is about the number of blocks whose errors are, since a blur moves the light of whole edges.
		independent = 50
		curveTerms  = 3
	)
	x, usual := make([]float64, curveTerms+shadingTerms-1), []float64{offset, slope, bend, shade, shade, shade, shade, shade}
	copy(x[curveTerms:], s.terms[1:])
	if gain > 0 {
		x[1], usual[1] = gain-1, 0
	}
	if gain > 0 || !b.Encoded {
		usual[2] = 0
	}
	if !free || b.Focus != b.Bounds {
		clear(usual[curveTerms:])
	}
	n := len(x)
	design, misses := make([]float64, n*len(blocks)), make([]float64, len(blocks))
	for i, k := range blocks {
		row, shaded := design[i*n:][:n], k.wanted
		if row[0], row[1], row[2] = 1, k.own, k.own*k.own; s.isGlow {
			shaded = 1
		}
		for j, v := range k.basis[1:] {
			row[curveTerms+j] = shaded * v
		}
	}
	for range rounds {
		for i, k := range blocks {
			misses[i] = k.wanted - k.own - floats.Dot(design[i*n:][:n], x)
		}
		spread := stats.Deviation(stats.Thinned(misses, 300)) + least
		normal, gradient := make([]float64, n*n), make([]float64, n)
		for i, k := range blocks {
			w, row := k.weight/(1+misses[i]*misses[i]/(outlier*outlier*spread*spread)), design[i*n:][:n]
			floats.AddScaled(gradient, w*misses[i], row)
			for j, v := range row {
				floats.AddScaled(normal[j*n:][:n], w*v, row)
			}
		}
		for j, size := range usual {
			if size == 0 { // it stays as it is
				for k := range n {
					normal[j*n+k], normal[k*n+j] = 0, 0
				}
				normal[j*n+j], gradient[j] = 1, 0
				continue
			}
			ridge := math.Pow(spread/size, 2) * max(float64(len(blocks))/independent, 1)
			normal[j*n+j], gradient[j] = normal[j*n+j]+ridge, gradient[j]-ridge*x[j]
		}
		var step mat.VecDense
		if step.SolveVec(mat.NewSymDense(n, normal), mat.NewVecDense(n, gradient)) != nil {
			break
		}
		floats.Add(x, step.RawVector().Data)
	}
	copy(terms[1:], x[curveTerms:])
	return parabola{float32(x[0]), float32(x[1]), float32(x[2])}, terms
}
