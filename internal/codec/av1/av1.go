// Package av1 decodes the AV1 that AVIF files hold: a key frame, and any layers that refine it.
//
// It exists because the Go bindings of libavif need cgo or look for a shared library as a program starts,
// and give no samples but premultiplied RGB. Section numbers are those of the AV1 specification.
package av1

import (
	"cmp"
	"errors"
	"image"
	"math/bits"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/video"
	"github.com/deblur/deblur/internal/parallel"
)

// mostFrames bounds the work that a few bytes can ask for. A picture has at most four layers, each usually of one frame.
const mostFrames = 32

// ErrLayers is the error for a picture that is built up from more than mostFrames.
const ErrLayers = codec.UnsupportedError("more than 32 frames for one picture")

var errDamaged = errors.New("its AV1 data are not valid")

// Options say which picture of a stream to decode.
type Options struct {
	Largest        image.Point // that a frame may be
	OperatingPoint int
	// OneLayer asks for the spatial layer numbered Layer, and not for the last.
	OneLayer bool
	Layer    int
}

// Decode returns the picture of a temporal unit.
func Decode(data []byte, o Options) (*video.Picture, error) {
	s, err := parseStream(data, o)
	if err != nil {
		return nil, err
	}
	for i, f := range s.frames {
		if err := f.decode(); err != nil {
			return nil, err
		}
		for _, old := range s.frames[:i+1] {
			if !s.needs(old, i+1) {
				old.legacy = nil
			}
		}
	}
	f := s.shown
	(&decoder{frame: f, numbers: tables()}).addGrain(f.legacy.planes)
	return &video.Picture{Planes: f.legacy.planes, Visible: image.Rectangle{Max: f.size}, Subsampling: image.Pt(1<<f.shift.X, 1<<f.shift.Y), Signal: &f.signal}, nil
}

// Memory returns about the most bytes that Decode holds at once, or 0 if the headers make it fail.
func Memory(data []byte, o Options) (most float64) {
	s, err := parseStream(data, o)
	if err != nil {
		return 0
	}
	// A pixel has up to three samples of 16 bits. A frame at work has a copy for the filters, and its cells.
	const atRest, atWork = 6.25, 14
	for i, f := range s.frames {
		held := float64(f.size.X) * float64(f.size.Y) * float64(atWork+count(f.isInter))
		for _, old := range s.frames[:i] {
			held += float64(old.size.X) * float64(old.size.Y) * atRest * float64(count(s.needs(old, i)))
		}
		most = max(most, held)
	}
	return most
}

// A legacy is what a decoded frame leaves to later ones (7.20).
type legacy struct {
	planes       []video.Plane
	modes        modeOdds
	coefficients coefficientOdds
	segments     []uint8 // by cell; nil if all are 0
	trails       []trail // nil unless it has motion
}

// A decoder builds one frame.
type decoder struct {
	*frame
	*numbers
	planes        []video.Plane // of whole areas
	cells         []cell        // row by row
	motions       []motion      // of the cells, if any can move
	field         []trail       // that earlier frames predict, or nil
	before, after *legacy
	deringing     []int8        // the choice of strengths for each area, or −1
	restorers     [3][]restorer // row by row
}

// A cell is 4×4 samples of luma, and an area is 16×16 cells.
const cellSide, areaCells = 4, 16

// A cell holds what its neighbours and the filters must know of its block.
type cell struct {
	shape        shape    // zero until it is decoded
	transforms   [2]shape // of luma and of colour
	modes        [2]uint8
	levels       [4]uint8 // of deblocking: luma across, luma down, and the colours
	segment      uint8
	skips, moves bool // whether it has no coefficients, and whether it has a motion
}

// A shape has the logarithms of the width and height of a block or a transform.
type shape struct{ w, h uint8 }

func (s shape) size() image.Point  { return image.Pt(1<<s.w, 1<<s.h) }
func (s shape) cells() image.Point { return s.size().Div(cellSide) }

func (s shape) atMost(side uint8) shape { return shape{min(s.w, side), min(s.h, side)} }

// number is that of the specification for the shape of a block.
func (s shape) number() int {
	shorter, isWide := int(min(s.w, s.h)), count(s.w > s.h)
	if int(max(s.w, s.h)) == shorter+2 {
		return 12 + 2*shorter + isWide
	}
	return 3*(shorter-2) + count(s.w != s.h) + isWide
}

// group sorts blocks into four by their shorter side.
func (s shape) group() uint8 { return min(s.w, s.h, 5) - 2 }

func (d *decoder) cellAt(x, y int) *cell { return &d.cells[y*d.grid.X+x] }

func (d *decoder) areas() image.Point {
	return d.grid.Add(image.Pt(areaCells-1, areaCells-1)).Div(areaCells)
}

// decode gives the frame its legacy.
func (f *frame) decode() error {
	d := &decoder{frame: f, numbers: tables(), cells: make([]cell, f.grid.X*f.grid.Y)}
	if f.primary != nil {
		d.before = f.primary.legacy
	} else {
		d.before = &legacy{modes: d.Modes, coefficients: d.Coefficients[count(d.quantiser > 20)+count(d.quantiser > 60)+count(d.quantiser > 120)]}
	}
	d.after = &legacy{modes: d.before.modes, coefficients: d.before.coefficients}
	if f.isInter || f.hasCopies {
		d.motions, d.field = make([]motion, len(d.cells)), f.motionField()
	}
	areas := d.areas()
	d.deringing = slices.Repeat([]int8{-1}, areas.X*areas.Y)
	for c := range f.components {
		size, units := f.shrunk(c, areas.Mul(areaCells*cellSide)), f.restorationGrid(c)
		d.planes, d.restorers[c] = append(d.planes, video.NewPlane(size.X, size.Y, f.depth)), make([]restorer, units.X*units.Y)
	}
	failures := make([]error, len(f.tiles))
	parallel.For(0, len(f.tiles), func(_, i int) {
		t := d.newTile(i)
		if failures[i] = t.decode(); i == f.teachingTile && f.teaches && f.lastUse > 0 {
			d.after.modes, d.after.coefficients = t.odds, t.coefficients
			forgetUses(&d.after.modes, &d.Modes)
			forgetUses(&d.after.coefficients, &d.Coefficients[0])
		}
	})
	if err := cmp.Or(failures...); err != nil {
		return err
	}
	if f.lastUse > 0 {
		d.after.segments, d.after.trails = d.segmentMap(), d.trails()
	}
	d.deblock()
	f.legacy, d.after.planes = d.after, d.upscaled(d.deringed())
	d.restore(d.after.planes)
	return nil
}

// turned swaps the coordinates for axis 1, so that code for rows serves columns too.
func turned(p image.Point, axis int) image.Point { return [2]image.Point{p, {p.Y, p.X}}[axis] }

func clip(v, low, high int) int { return min(max(v, low), high) }

func abs(v int) int { return max(v, -v) }

func count(flag bool) int {
	if flag {
		return 1
	}
	return 0
}

func log2(v int) int { return bits.Len(uint(v)) - 1 }

// round divides by 2ⁿ, with halves going up.
func round(v, n int) int { return (v + 1<<(n&63)>>1) >> (n & 63) }

// roundAway divides by 2ⁿ, with halves going away from zero.
func roundAway(v, n int) int { return round(v-count(v < 0), n) }
