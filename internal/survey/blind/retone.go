package blind

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// Polished returns a free kernel after more rounds with fainter edges. read returns a region of the picture under its curve.
func (p *Pyramid) Polished(ctx context.Context, g Guess, read func(image.Rectangle) Picture) (Guess, error) {
	l := p.levels[g.depth]
	if g.Tone != p.tone {
		l = p.excerpt(g, read)
	}
	c, err := polished(ctx, l, g.candidate, p.Threads)
	return p.guess(c, g.Tone), err
}

var retoning = manner{rounds: 6, price: [2]float64{0.015, 0.004}, ridge: [2]float64{0.03, 0.01}, faint: 0.02, flatten: 1, momentum: 0.7, pruning: 0.03}

// Retoned returns a guess under another curve, to which a free kernel is fitted again. For any other, p may be nil.
func (p *Pyramid) Retoned(ctx context.Context, g Guess, curve tone.Curve, read func(image.Rectangle) Picture) (Guess, error) {
	if g.Tone = curve; g.Pix == nil {
		return g, nil
	}
	l, c, m := p.excerpt(g, read), g.candidate, retoning
	c.Plane, m.ink = withRoom(c.Plane, l.maxSide), c.manner.ink
	err := alternateCartoons(ctx, l, l.chosen, c.Plane, m, 1)
	return p.guess(c, curve), err
}

// Freed returns a guess whose kernel may be fitted further, though it came from elsewhere.
func (p *Pyramid) Freed(g Guess) Guess {
	extent, depth := float64(max(g.PSF.Width(), g.PSF.Height())), 0
	for extent > longEnough*scaleOf(depth+1) && depth < len(p.levels)-1 {
		depth++
	}
	g.Spec, g.candidate = "", candidate{Plane: Shrunk(g.PSF, scaleOf(depth)).Plane(), gain: g.Promise, depth: depth}
	clean(g.Plane, 0.01)
	return g
}

// excerpt returns a level that has only the regions which suit a guess, one below the other.
func (p *Pyramid) excerpt(g Guess, read func(image.Rectangle) Picture) *level {
	own, scale := p.levels[g.depth], scaleOf(g.depth)
	regions := own.regions(withRoom(g.Plane, own.maxSide).Bounds().Max, regionPixels)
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
