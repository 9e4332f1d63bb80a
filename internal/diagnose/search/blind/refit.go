package blind

import (
	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// A Pair is a part of a picture, with the best guess at its scene in the same light.
type Pair struct {
	Picture
	Scene raster.Plane
}

// Refitted returns the kernel that best blurs some scenes into their pictures, starting from a PSF. Such a
// scene has texture that a latent image lacks, and the ripples that the PSF's errors made have been taken out of it.
func Refitted(psf blur.PSF, pairs []Pair, threads int) blur.PSF {
	const (
		ridge, pruning = 0.003, 0.04 // in units of the Hessian's diagonal
		smoothing      = 0.3         // in units of the noise's energy
		faint          = 0.03        // of the peak
	)
	k := withRoom(psf.Plane(), min(pairs[0].Luma.Width, pairs[0].Luma.Height)*2/3)
	q, noise := misfitAt(k, pairs, threads)
	q.penalise(ridge*q.diagonal(), smoothing*noise)
	q.discourageFaint(k, pruning)
	q.minimise(k)
	clean(k, faint)
	return toPSF(centred(k, 2*max(k.Width, k.Height)))
}

// misfitAt returns that of some pairs as a function of the kernels near k, with the energy that their noise has in it.
func misfitAt(k raster.Plane, pairs []Pair, threads int) (q *quadratic, noise float64) {
	parts, noises := make([]*quadratic, len(pairs)), make([]float64, len(pairs))
	parallel.For(threads, len(pairs), func(_, i int) {
		l := newLevel(pairs[i].Picture, 0)
		c := newLatent(l, l.Bounds(), k.Bounds().Max, false, 1)
		c.ignoreRim(max(k.Width, k.Height) / 3)
		for y := range l.Height {
			copy(c.x.Row(y), pairs[i].Scene.Row(y))
		}
		wrapRound(c.x, c.size)
		c.predict(c.plan.Kernel(k, k.Width/2, k.Height/2))
		parts[i], noises[i] = newQuadratic(k), c.noise*float64(len(l.Pix))
		parts[i].expand(c)
	})
	q = summed(parts)
	q.recentre(k)
	return q, floats.Sum(noises)
}
