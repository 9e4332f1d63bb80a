package raster

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/hugepage"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
)

// Rows is a picture in any form that can be read a part of a row at a time: an [Image] or a [Packed].
type Rows interface {
	Bounds() image.Rectangle
	// Channels returns 1 or 3. Alpha, if there is any, is the channel after those.
	Channels() int
	HasAlpha() bool
	// ReadRow fills dst from column x of row y on. It is safe for concurrent use.
	ReadRow(dst []float32, channel, x, y int)
}

// Validate is [Image.Validate] for any Rows.
func Validate(m Rows) error {
	switch floats, ok := m.(*Image); {
	case ok:
		return floats.Validate()
	case m == nil || m == (*Packed)(nil) || m.Bounds().Empty() || m.Bounds().Min != image.Point{}:
		return errors.New("the picture is empty, or does not start at (0, 0)")
	case m.Channels() != 1 && m.Channels() != 3:
		return fmt.Errorf("the picture has %d channels, not 1 or 3", m.Channels())
	}
	return nil
}

// A Canvas is a picture that can also be written a part of a row at a time.
type Canvas interface {
	Rows
	// WriteRow sets samples from column x of row y on. Calls for different samples may be concurrent.
	WriteRow(src []float32, channel, x, y int)
}

// NewCanvas returns a black picture of 1 or 3 channels: a [Packed] one for up to 16 bits a sample, or else an [Image].
func NewCanvas(size image.Point, channels int, alpha bool, depth int) Canvas {
	if depth <= 16 {
		return NewPacked(size, channels, alpha, depth)
	}
	m := New(size.X, size.Y, channels)
	if alpha {
		m.Alpha = NewPlane(size.X, size.Y)
	}
	return m
}

// Channels returns the number of Planes.
func (m *Image) Channels() int { return len(m.Planes) }

func (m *Image) plane(channel int) Plane {
	if channel == len(m.Planes) {
		return m.Alpha
	}
	return m.Planes[channel]
}

// ReadRow is that of [Rows].
func (m *Image) ReadRow(dst []float32, channel, x, y int) { copy(dst, m.plane(channel).Row(y)[x:]) }

// WriteRow is that of [Canvas].
func (m *Image) WriteRow(src []float32, channel, x, y int) { copy(m.plane(channel).Row(y)[x:], src) }

// Unpack returns a copy of the part of m that lies in r.
func Unpack(m Rows, r image.Rectangle) *Image {
	r = r.Intersect(m.Bounds())
	part := NewCanvas(r.Size(), m.Channels(), m.HasAlpha(), 32).(*Image)
	Copy(part, m, r.Min)
	return part
}

// Copy fills dst with the part of src that starts at a corner. It must lie within src, and have the same channels.
func Copy(dst Canvas, src Rows, corner image.Point) {
	const band = 64
	size, channels := dst.Bounds().Size(), dst.Channels()
	if dst.HasAlpha() {
		channels++
	}
	parallel.For(0, (size.Y+band-1)/band, func(_, i int) {
		row := make([]float32, size.X)
		for c := range channels {
			for y := i * band; y < min((i+1)*band, size.Y); y++ {
				src.ReadRow(row, c, corner.X, corner.Y+y)
				dst.WriteRow(row, c, 0, y)
			}
		}
	})
}

// A Packed picture holds whole levels, as a file does, in a quarter or a half of the memory of an [Image].
type Packed struct {
	size            image.Point
	channels, depth int
	// One of these has the planes, with any alpha last.
	bytes [][]uint8
	words [][]uint16
}

// NewPacked returns a black picture of 1 or 3 channels, with 8 to 16 bits a sample.
func NewPacked(size image.Point, channels int, alpha bool, depth int) *Packed {
	p := &Packed{size: image.Pt(max(size.X, 0), max(size.Y, 0)), channels: channels, depth: min(max(depth, 8), 16)}
	if alpha {
		channels++
	}
	for range channels {
		if p.depth == 8 {
			p.bytes = append(p.bytes, hugepage.Make[uint8](p.size.X*p.size.Y))
		} else {
			p.words = append(p.words, hugepage.Make[uint16](p.size.X*p.size.Y))
		}
	}
	return p
}

// Bounds returns the rectangle that p covers, which starts at (0, 0).
func (p *Packed) Bounds() image.Rectangle { return image.Rectangle{Max: p.size} }

// Channels returns the number of channels without alpha.
func (p *Packed) Channels() int { return p.channels }

// HasAlpha reports whether p has a channel of opacity.
func (p *Packed) HasAlpha() bool { return len(p.bytes)+len(p.words) > p.channels }

func (p *Packed) white() float32 { return float32(int(1)<<p.depth - 1) }

// Reaches reports whether any channel but alpha has a sample in row y that is at least some level. That is quicker than reading the row.
func (p *Packed) Reaches(y int, level float32) bool {
	least := int(min(max(math.Ceil(float64(level*p.white())), 0), math.MaxUint16+1))
	for c := range p.channels {
		if p.bytes == nil && p.size.X > 0 && int(slices.Max(p.words[c][y*p.size.X:][:p.size.X])) >= least ||
			p.bytes != nil && anyReaches(p.bytes[c][y*p.size.X:][:p.size.X], least) {
			return true
		}
	}
	return false
}

// anyReaches looks at eight levels at once: adding 256 − least to one that reaches it carries out of its byte.
func anyReaches(levels []uint8, least int) bool {
	const each, highBits = 0x0101010101010101, 0x8080808080808080
	if least <= 0 || least > math.MaxUint8 {
		return least <= 0 && len(levels) > 0
	}
	lack, carries := uint64(256-least)*each, uint64(0)
	carry := func(eight []uint8) uint64 {
		v := binary.LittleEndian.Uint64(eight)
		return v&lack | (v|lack)&^(v+lack)
	}
	for ; len(levels) >= 32 && carries&highBits == 0; levels = levels[32:] {
		carries = carry(levels) | carry(levels[8:]) | carry(levels[16:]) | carry(levels[24:])
	}
	return carries&highBits != 0 || slices.ContainsFunc(levels, func(v uint8) bool { return int(v) >= least })
}

// foresee fetches what lies a few rows below some samples. No processor guesses that it will be wanted next.
func (p *Packed) foresee(channel, at, length int) {
	const rows = 3
	if plane, below := p.bytes[channel], at+rows*p.size.X; below+length <= len(plane) {
		vec.Prefetch(plane[below:][:length])
	}
}

// ReadRow is that of [Rows].
func (p *Packed) ReadRow(dst []float32, channel, x, y int) {
	at, white := y*p.size.X+x, p.white()
	if p.bytes != nil {
		p.foresee(channel, at, len(dst))
		vec.FromBytes(dst, p.bytes[channel][at:], white)
		return
	}
	vec.FromWords(dst, p.words[channel][at:], white)
}

// WriteRow rounds and clips samples, and stores them from column x of row y on. NaN becomes 0.
func (p *Packed) WriteRow(src []float32, channel, x, y int) {
	if at := y*p.size.X + x; p.bytes != nil {
		p.foresee(channel, at, len(src))
		vec.ToBytes(p.bytes[channel][at:][:len(src)], src, p.white(), 0)
	} else {
		vec.Quantize(p.words[channel][at:], 1, src, p.depth)
	}
}
