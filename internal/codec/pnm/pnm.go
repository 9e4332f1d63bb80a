// Package pnm reads the binary PGM and PPM pictures that converters write to a pipe.
package pnm

import (
	"bufio"
	"errors"
	"fmt"
	"image"
	"io"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// A Header comes before the rows of a picture.
type Header struct {
	Size            image.Point
	Channels, Depth int
	LittleEndian    bool // which no header of PNM says
}

// ReadHeader reads that of a picture of at most so many pixels. The error is [io.EOF] if no picture follows.
func ReadHeader(r *bufio.Reader, mostPixels int64) (h Header, err error) {
	if _, err := r.Peek(1); err != nil {
		return h, err
	}
	var magic string
	var white int
	if _, err := fmt.Fscan(r, &magic, &h.Size.X, &h.Size.Y, &white); err != nil {
		return h, fmt.Errorf("the converter gives no picture (%v)", err)
	}
	h.Channels, h.Depth = map[string]int{"P5": 1, "P6": 3}[magic], map[int]int{0xff: 8, 0xffff: 16}[white]
	if h.Channels == 0 || h.Depth == 0 || min(h.Size.X, h.Size.Y) < 1 || float64(h.Size.X)*float64(h.Size.Y) > float64(mostPixels) {
		return h, errors.New("the converter gives another picture than the header promises")
	}
	_, err = r.Discard(1)
	return h, err
}

// NewRow returns room for one row.
func (h Header) NewRow() []byte { return make([]byte, h.Size.X*h.Channels*h.Depth/8) }

// Read reads the rows that follow h.
func (h Header) Read(r io.Reader) (*raster.Packed, error) {
	m := raster.NewPacked(h.Size, h.Channels, false, h.Depth)
	pixels, row := codec.Pixels{Order: codec.InChannelOrder(m), Depth: h.Depth, LittleEndian: h.LittleEndian}, h.NewRow()
	for y := range h.Size.Y {
		if _, err := io.ReadFull(r, row); err != nil {
			return nil, io.ErrUnexpectedEOF
		}
		pixels.Write(m, y, row)
	}
	return m, nil
}
