package blind

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/survey/noise"
	"github.com/deblur/deblur/raster"
)

// Given room, a kernel can take in the picture's own pattern, such as its lines
// of print. So it has to do better than rivals that were given less.
const smallSide, middleSide = 13, 29

// A rival is a kernel with what is known of its merit.
type rival struct {
	raster.Plane
	spectral   float64 // the cost by the picture's spectrum
	energy     float64 // the logarithm of the objective of its cartoon
	undershoot float64 // how far its cartoon falls below black, as a share of the range
}

// rings reports whether r holds haze that the blur did not.
func (r rival) rings() bool { return r.undershoot > 0.04 }

// beats reports whether r explains the picture better than a rival that had
// less room. The spectrum favours a kernel that copies the picture's pattern, and
// the cartoon one that is too small, so the cartoon may outweigh only weak evidence.
func (r rival) beats(smaller rival) bool {
	return r.undershoot < max(0.1, smaller.undershoot) && smaller.spectral-r.spectral > min(0.7*(r.energy-smaller.energy), 0.05)+0.002
}

// bestKernel returns the centred kernel that explains the finest level best.
func bestKernel(ctx context.Context, levels []level, s Settings) (best rival, err error) {
	finest := levels[0]
	try := func(side, threads int, progress func(float64)) (r rival, err error) {
		side = min(side, finest.maxSide)
		if r.Plane, err = descend(ctx, levels, side, threads, progress); err != nil {
			return r, err
		}
		// A lopsided path needs a frame of up to twice its extent.
		r.Plane = centred(r.Plane, cmp.Or(s.MaxSide, 2*side))
		return r, nil
	}
	rivals, errs := make([]rival, 2), make([]error, 2)
	if finest.maxSide <= smallSide {
		rivals = rivals[:1]
	}
	// A level of one region cannot keep several threads busy, but two rivals can.
	together, each := 1, s.Threads
	if len(finest.regions(point())) == 1 {
		together, each = s.Threads, 1
	}
	parallel.For(together, len(rivals), func(_, i int) {
		if i == 0 {
			rivals[i], errs[i] = try(finest.maxSide, s.Threads, s.Progress)
		} else {
			rivals[i], errs[i] = try(smallSide, each, func(float64) {})
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return best, err
	}
	// All are judged on the same regions, which must suit the largest.
	regions := finest.regions(rivals[0].Plane)
	evidence := noise.NewEvidence(finest.blocks(regions), max(rivals[0].Width, rivals[0].Height, middleSide))
	for i := range rivals {
		if err := rivals[i].assess(ctx, finest, regions[0], evidence); err != nil {
			return best, err
		}
	}
	large, best := rivals[0], rivals[len(rivals)-1]
	if max(large.Width, large.Height) > middleSide && (large.rings() || !large.beats(best)) {
		middle, err := try(middleSide, s.Threads, func(float64) {})
		if err == nil {
			err = middle.assess(ctx, finest, regions[0], evidence)
		}
		if err != nil {
			return best, err
		}
		if middle.beats(best) {
			best = middle
		}
	}
	if large.beats(best) {
		best = large
	}
	return best, nil
}

// assess sets the merits of r.
func (r *rival) assess(ctx context.Context, l level, region image.Rectangle, evidence *noise.Evidence) error {
	psf := toPSF(r.Plane)
	spectral, err := evidence.Near(ctx, psf)
	if err != nil {
		return err
	}
	c := newCartoon(l, region, image.Pt(l.maxSide, l.maxSide))
	kernel, price := c.plan.Kernel(r.Plane, r.Width/2, r.Height/2), max(l.variance/100, 4*l.noise*l.noise)
	c.sharpen(kernel, kernel.Power(), float32(price), float32(sureEdge*l.variance))

	black, white := slices.Min(l.Pix), slices.Max(l.Pix)
	var energy, undershoot float64
	for y := range region.Dy() {
		for i := y * c.x.Width; i < y*c.x.Width+region.Dx(); i++ {
			x := c.x.Pix[i]
			miss, dx, dy, below := c.y.Pix[i]-c.work.Pix[i], c.x.Pix[i+1]-x, c.x.Pix[i+c.x.Width]-x, max(black-x, 0)/(white-black)
			energy += float64(miss*miss) + min(8*float64(dx*dx+dy*dy), price)
			undershoot += float64(below * below)
		}
	}
	r.spectral, r.energy, r.undershoot = spectral(psf), math.Log(energy), math.Sqrt(undershoot/float64(region.Dx()*region.Dy()))
	return nil
}

// descend returns the kernel of the finest level, with no side above maxSide.
func descend(ctx context.Context, levels []level, maxSide, threads int, progress func(float64)) (raster.Plane, error) {
	k := point()
	for i, l := range slices.Backward(levels) {
		shrunk := math.Pow(scaleStep, float64(i))
		if i > 0 && float64(maxSide)/shrunk*scaleStep <= coarsestSide {
			continue
		}
		if len(k.Pix) > 1 {
			k = enlarge(k, scaleStep)
		}
		limit := maxSide
		if i > 0 {
			limit = int(float64(maxSide)/shrunk) + 2
		}
		if k = withRoom(k, limit); maxSide > middleSide && i > 1 {
			// A wide frame can catch a faint part of the path that lies far off.
			wide := (min(limit, 25) - 1) | 1
			k = reframe(k, k.Bounds().Max.Div(2), image.Pt(max(k.Width, wide), max(k.Height, wide)))
			if err := alternateSlopes(ctx, l, k, threads); err != nil {
				return k, err
			}
		}
		if err := alternateCartoons(ctx, l, k, i == 0, threads); err != nil {
			return k, err
		}
		progress(0.7 / shrunk)
	}
	return k, nil
}
