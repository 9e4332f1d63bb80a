package blur

import (
	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/raster"
)

// A Boundary is an assumption about the scene outside the frame, whose light
// blurs into the picture.
type Boundary int

const (
	// Unknown assumes nothing: the scene is larger than the picture by the
	// reach of the PSF. It is the truth for a photograph.
	Unknown Boundary = iota
	// Zero takes the outside to be black.
	Zero
	// Periodic repeats the picture.
	Periodic
	// Reflect mirrors the picture in its edges: c b a | a b c.
	Reflect
)

var boundaryNames = []string{"unknown", "zero", "periodic", "reflect"}

// ParseBoundary is the inverse of Boundary.String.
func ParseBoundary(name string) (Boundary, error) {
	i, err := spelling.Index("boundary", name, boundaryNames)
	return Boundary(i), err
}

// String returns "unknown", "zero", "periodic" or "reflect".
func (b Boundary) String() string { return spelling.Name(int(b), boundaryNames) }

// An axis relates, along x or y, the scene to the extended scene: all the
// positions whose light reaches the picture.
type axis struct {
	scene  int   // the length of the scene
	margin int   // the position in the scene of the picture's first sample
	shift  int   // the position in the extended scene of the scene's first sample
	source []int // the scene position behind each extended one, or −1 for black
	rim    []int // the extended positions outside the scene that have a source
}

// newAxis describes the positions from start to end of a frame of the given
// length, under a PSF with so many taps.
func newAxis(start, end, length, taps int, boundary Boundary) axis {
	first, last := start-(taps-1-taps/2), end+taps/2
	from, to := first, last
	if boundary != Unknown {
		from, to = max(first, 0), min(last, length)
	}
	if boundary == Periodic {
		from, to = 0, length
	}
	a := axis{scene: to - from, margin: start - from, shift: from - first}
	for i := first; i < last; i++ {
		source := i - from
		if i < from || i >= to {
			if source = boundary.source(i, length) - from; source >= 0 && source < a.scene {
				a.rim = append(a.rim, i-first)
			} else {
				source = -1
			}
		}
		a.source = append(a.source, source)
	}
	return a
}

// source returns the position in a frame of length n that stands for the
// position i outside it, or −1 if none does.
func (b Boundary) source(i, n int) int {
	switch b {
	case Periodic:
		return (i%n + n) % n
	case Reflect:
		i = (i%(2*n) + 2*n) % (2 * n)
		return min(i, 2*n-1-i)
	}
	return -1
}

// extend fills the extended scene from the scene.
func extend(extended, scene raster.Plane, across, down *axis) {
	for y, source := range down.source {
		dst := extended.Row(y)
		clear(dst)
		if source < 0 {
			continue
		}
		src := scene.Row(source)
		copy(dst[across.shift:], src)
		for _, x := range across.rim {
			dst[x] = src[across.source[x]]
		}
	}
}

// fold is the adjoint of extend. It overwrites extended.
func fold(scene, extended raster.Plane, across, down *axis) {
	for _, y := range down.rim {
		dst := extended.Row(down.source[y] + down.shift)
		for x, v := range extended.Row(y) {
			dst[x] += v
		}
	}
	for y := range scene.Height {
		dst, src := scene.Row(y), extended.Row(y+down.shift)
		copy(dst, src[across.shift:])
		for _, x := range across.rim {
			dst[across.source[x]] += src[x]
		}
	}
}
