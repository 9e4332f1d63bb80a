package raster

import (
	"image"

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

// WriteRow sets samples from column x of row y on.
func (m *Image) WriteRow(src []float32, channel, x, y int) { copy(m.plane(channel).Row(y)[x:], src) }

// Unpack returns a copy of the part of m that lies in r.
func Unpack(m Rows, r image.Rectangle) *Image {
	r = r.Intersect(m.Bounds())
	part, channels := New(r.Dx(), r.Dy(), m.Channels()), m.Channels()
	if m.HasAlpha() {
		part.Alpha, channels = NewPlane(r.Dx(), r.Dy()), channels+1
	}
	const band = 64
	parallel.For(0, (r.Dy()+band-1)/band, func(_, i int) {
		for c := range channels {
			for y := i * band; y < min((i+1)*band, r.Dy()); y++ {
				m.ReadRow(part.plane(c).Row(y), c, r.Min.X, r.Min.Y+y)
			}
		}
	})
	return part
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
			p.bytes = append(p.bytes, make([]uint8, p.size.X*p.size.Y))
		} else {
			p.words = append(p.words, make([]uint16, p.size.X*p.size.Y))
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

// ReadRow is that of [Rows].
func (p *Packed) ReadRow(dst []float32, channel, x, y int) {
	at, white := y*p.size.X+x, p.white()
	if p.bytes != nil {
		vec.FromBytes(dst, p.bytes[channel][at:], white)
		return
	}
	for i, level := range p.words[channel][at:][:len(dst)] {
		dst[i] = float32(level) / white
	}
}

// WriteRow rounds and clips samples, and stores them from column x of row y on. NaN becomes 0.
func (p *Packed) WriteRow(src []float32, channel, x, y int) {
	if at := y*p.size.X + x; p.bytes != nil {
		vec.ToBytes(p.bytes[channel][at:][:len(src)], src, p.white(), 0)
	} else {
		vec.Quantize(p.words[channel][at:], 1, src, p.depth)
	}
}
