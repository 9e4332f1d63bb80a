package blind

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// Between returns the kernel, of at most some side, that blurs a scene into a picture of it. Unlike the guesses
// of a search it is not centred, so it also holds what shift there is between the two.
func Between(pair Pair, side int) (k raster.Plane) {
	const smallSide = 45 // of a kernel that least squares finds from a point
	if side <= smallSide {
		k = reframe(point(), image.Point{}, image.Pt(side|1, side|1))
		for range 3 {
			k = fitted(k, pair, raster.Plane{})
		}
		return trimmed(k)
	}
	half := pair
	half.Luma, half.Flaws, half.Scene, half.Noise = planar.Halved(pair.Luma), planar.Halved(pair.Flaws), planar.Halved(pair.Scene), pair.Noise/2
	k = enlarge(Between(half, side/2), 2)
	for range 2 {
		k = fitted(withRoomAround(k, side), pair, raster.Plane{})
	}
	return trimmed(k)
}

// Adapted is one round of Between that starts from k. Where the scene has too few edges to tell, it keeps to the usual kernel.
func Adapted(k, usual raster.Plane, pair Pair, side int) raster.Plane {
	k = withRoomAround(k, side)
	return trimmed(fitted(k, pair, reframe(usual, usual.Bounds().Max.Div(2), k.Bounds().Max)))
}

// fitted lowers the misfit of k within its frame. The usual kernel may be empty.
func fitted(k raster.Plane, pair Pair, usual raster.Plane) raster.Plane {
	const (
		ridge, pruning, smoothing, faint = 0.001, 0.03, 0.1, 0.02 // as in Refitted, but milder, as this scene owes nothing to the picture
		// usualChange is that of a tap from one part of a frame to another, as a share of a typical tap.
		usualChange = 0.3
	)
	q, noise := misfitAt(k, []Pair{pair}, 1)
	q.penalise(ridge*q.diagonal(), smoothing*noise)
	if usual.Pix != nil {
		change := usualChange * vec.Dot(usual.Pix, usual.Pix)
		firmness := noise / float64(len(pair.Luma.Pix)) / (change * change)
		q.penalise(firmness, 0)
		vec.Combine(q.linear.Pix, 1, q.linear.Pix, float32(firmness), usual.Pix)
	}
	q.discourageFaint(k, pruning)
	q.minimise(k)
	clean(k, faint)
	return k
}

// trimmed returns k in the least frame that has the same centre.
func trimmed(k raster.Plane) raster.Plane {
	middle, r := k.Bounds().Max.Div(2), support(k)
	return reframe(k, middle, image.Pt(2*max(middle.X-r.Min.X, r.Max.X-1-middle.X, 0)+1, 2*max(middle.Y-r.Min.Y, r.Max.Y-1-middle.Y, 0)+1))
}

// withRoomAround is withRoom for a kernel whose centre must stay.
func withRoomAround(k raster.Plane, limit int) raster.Plane {
	const leastMargin, marginShare = 3, 0.1
	k = trimmed(k)
	margin := int(leastMargin + marginShare*float64(max(k.Width, k.Height)))
	return reframe(k, k.Bounds().Max.Div(2), image.Pt(min(k.Width+2*margin, limit|1), min(k.Height+2*margin, limit|1)))
}

// Offset returns how far the centre of mass of a kernel lies to the right of its centre, and below it.
func Offset(k raster.Plane) (right, down float64) { return toPSF(k).Offset() }
