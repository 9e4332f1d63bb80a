package blind

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// The penalties that least squares puts on a path, and the share of its peak below which a tap is dropped.
const pathRidge, pathPruning, pathFaint = 0.015, 0.03, 0.05

var (
	// polishing starts from a good kernel, so it admits faint edges at once and keeps fainter taps.
	polishing = leastSquares{pace: pace{rounds: 5, price: ramp{first: 0.008, last: 0.008}}, ridge: pathRidge, pruning: pathPruning, faint: 0.02}
	// settling goes the whole way from strong edges to faint ones.
	settling = leastSquares{pace: pace{rounds: 16, price: ramp{first: 0.1, last: 0.01}}, ridge: pathRidge, pruning: pathPruning, faint: pathFaint, momentum: 0.75}
)

// Polished returns a guess under a curve. A free kernel is fitted again, with fainter edges; for any other, p may be nil.
// read returns a region of the picture under that curve.
func (p *Pyramid) Polished(ctx context.Context, g Guess, curve tone.Curve, read func(image.Rectangle) Picture) (Guess, error) {
	if g.Tone = curve; g.Pix == nil {
		return g, nil
	}
	l, c := p.levels[g.depth], g.candidate
	if curve != p.tone {
		l = p.excerpt(g, read)
	}
	if err := p.refine(ctx, l, &c, closing, polishPixels, p.Threads); err != nil {
		return g, err
	}
	// The kernel refiner smooths over what is odd in a path, and least squares fits noise. Their mean is truer than either.
	plain := c.Clone()
	err := polishing.improve(ctx, l, plain, polishPixels, c.ink, p.Threads)
	vec.Combine(c.Pix, 0.5, c.Pix, 0.5, plain.Pix)
	return p.guess(c, curve), err
}

// Settled returns a free kernel after many rounds of least squares alone. The kernel refiner leaves a
// haze around a path, which hardly shows in a photo but doubles thin strokes. ok is false for any other guess.
func (p *Pyramid) Settled(ctx context.Context, g Guess) (_ Guess, ok bool, err error) {
	if g.Pix == nil || g.Tone != p.tone {
		return g, false, nil
	}
	l, c := p.levels[g.depth], g.candidate
	c.Plane, c.ink = framed(c.Plane, l.maxSide+2), p.IsPrint(g)
	err = settling.improve(ctx, l, c.Plane, polishPixels, c.ink, p.Threads)
	return p.guess(c, g.Tone), true, err
}

// IsPrint reports whether the scene is marks on a plain ground, on the level of a guess.
func (p *Pyramid) IsPrint(g Guess) bool { return g.ink || p.levels[g.depth].inkiness() > clearPrint }

// Freed returns a guess whose kernel may be fitted further, though it came from elsewhere.
func (p *Pyramid) Freed(g Guess) Guess {
	const faint = 0.01 // of the peak
	extent, depth := float64(max(g.PSF.Width(), g.PSF.Height())), 0
	for extent > longEnough*scaleOf(depth+1) && depth < len(p.levels)-1 {
		depth++
	}
	g.Spec, g.candidate = "", candidate{Plane: Shrunk(g.PSF, scaleOf(depth)).Plane(), gain: g.Promise, depth: depth}
	clean(g.Plane, faint)
	return g
}

// excerpt returns a level that has only the regions which suit a guess, one below the other.
func (p *Pyramid) excerpt(g Guess, read func(image.Rectangle) Picture) *level {
	own, scale := p.levels[g.depth], scaleOf(g.depth)
	regions := own.regions(withRoom(g.Plane, own.maxSide).Bounds().Max, polishPixels+pixelsPerTap*len(g.Pix))
	size, all := regions[0].Size(), Picture{Noise: own.noise}
	all.Luma, all.Flaws = raster.NewPlane(size.X, len(regions)*size.Y), raster.NewPlane(size.X, len(regions)*size.Y)
	var chosen []image.Rectangle
	for i, r := range regions {
		corner := image.Pt(int(scale*float64(r.Min.X)), int(scale*float64(r.Min.Y)))
		// Each step of the pyramid may lose a pixel.
		whole := image.Pt(int(math.Ceil(scale*float64(size.X+g.depth))), int(math.Ceil(scale*float64(size.Y+g.depth))))
		frame := p.levels[0].Bounds()
		corner = image.Pt(max(min(corner.X, frame.Dx()-whole.X), 0), max(min(corner.Y, frame.Dy()-whole.Y), 0))
		part := read(image.Rectangle{corner, corner.Add(whole)}.Intersect(frame))
		for range g.depth {
			part.Luma, part.Flaws = shrink(part.Luma, p.Threads), shrink(part.Flaws, p.Threads)
		}
		all.Tone, chosen = part.Tone, append(chosen, image.Rectangle{Max: size}.Add(image.Pt(0, i*size.Y)))
		copy(all.Luma.Pix[i*size.X*size.Y:], part.Luma.Crop(image.Rectangle{Max: size}).Pix)
		copy(all.Flaws.Pix[i*size.X*size.Y:], part.Flaws.Crop(image.Rectangle{Max: size}).Pix)
	}
	l := newLevel(all, own.maxSide)
	l.maxSide, l.depth, l.chosen = own.maxSide, own.depth, chosen
	return l
}
