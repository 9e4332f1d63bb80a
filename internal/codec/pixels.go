package codec

import (
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Pixels converts between the rows of a picture and bytes that hold them pixel
// by pixel, with samples of 8 or 16 bits. It is not safe for concurrent use.
type Pixels struct {
	// Order has the channel of each sample of a pixel.
	Order        []int
	Depth        int
	LittleEndian bool

	row   []float32
	bytes []uint8
	words []uint16
}

// InChannelOrder returns the usual Order for m.
func InChannelOrder(m raster.Rows) []int { return []int{0, 1, 2, 3, 4}[:Samples(m)] }

// Size returns the bytes of a pixel.
func (p *Pixels) Size() int { return len(p.Order) * p.Depth / 8 }

// ready sizes the buffers for a row, and returns the places of a 16-bit sample's bytes.
func (p *Pixels) ready(stored []byte) (high, low int) {
	if width := len(stored) / p.Size(); width != len(p.row) {
		p.row, p.bytes, p.words = make([]float32, width), make([]uint8, width), make([]uint16, width)
	}
	if p.LittleEndian {
		return 1, 0
	}
	return 0, 1
}

// Read fills stored from row y of m.
func (p *Pixels) Read(stored []byte, m raster.Rows, y int) {
	high, low := p.ready(stored)
	step := p.Size()
	for i, channel := range p.Order {
		m.ReadRow(p.row, channel, 0, y)
		if p.Depth == 8 {
			vec.ToBytes(p.bytes, p.row, 0xff, 0)
			for x, level := range p.bytes {
				stored[x*step+i] = level
			}
			continue
		}
		vec.Quantize(p.words, 1, p.row, 16)
		for x, level := range p.words {
			stored[x*step+2*i+high], stored[x*step+2*i+low] = byte(level>>8), byte(level)
		}
	}
}

// Write sets row y of m from stored.
func (p *Pixels) Write(m raster.Canvas, y int, stored []byte) {
	high, low := p.ready(stored)
	step, row, bytes := p.Size(), p.row, p.bytes
	for i, channel := range p.Order {
		if p.Depth == 8 {
			for x := range bytes {
				bytes[x] = stored[x*step+i]
			}
			vec.FromBytes(row, bytes, 0xff)
		} else {
			for x := range row {
				row[x] = float32(int32(stored[x*step+2*i+high])<<8|int32(stored[x*step+2*i+low])) / 0xffff
			}
		}
		m.WriteRow(row, channel, 0, y)
	}
}
