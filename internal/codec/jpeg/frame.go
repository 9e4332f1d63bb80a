package jpeg

import (
	"errors"
	"image"

	"github.com/deblur/deblur/internal/codec"
)

// A frame is the layout of a picture. Its units hold a few blocks of each component.
type frame struct {
	size, units image.Point
	finest      image.Point // the greatest sampling
	components  []*component
	progressive bool
	bandLength  int // in coefficients
}

type component struct {
	name, quantiser byte
	sampling        image.Point // its blocks in a unit
	size            image.Point // in samples
	across, offset  int         // the blocks in one of its rows, and where it starts in a band

	steps    []float32 // of quantisation, for a row of blocks
	complete uint64    // has a bit for each coefficient that is fully known
	samples  []uint8   // of whole units
}

// A band holds the coefficients of a row of units.
type band []int16

func (b band) row(c *component, y int) []int16 {
	return b[c.offset+y*c.across*blockArea:][:c.across*blockArea]
}

func (b band) block(c *component, x, y int) *block {
	return (*block)(b[c.offset+(y*c.across+x)*blockArea:])
}

// The kinds of valid file that cannot be read.
const (
	ErrArithmetic = codec.UnsupportedError("arithmetic coding")
	errLossless   = codec.UnsupportedError("lossless or hierarchical coding")
	errDeep       = codec.UnsupportedError("12 or 16 bits a sample")
)

func isFrame(marker byte) bool {
	return marker&0xf0 == markerFrame && (marker&3 != 0 || marker == markerFrame)
}

var errFrame = errors.New("its header is not valid")

func parseFrame(s segment) (frame, error) {
	switch {
	case s.marker&7 > markerProgressive&7:
		return frame{}, errLossless
	case s.marker > markerProgressive:
		return frame{}, ErrArithmetic
	case len(s.data) < 9 || len(s.data) != 6+3*int(s.data[5]) || s.data[5] > 4:
		return frame{}, errFrame
	case s.data[0] != 8:
		return frame{}, errDeep
	}
	var components []*component
	for rest := s.data[6:]; len(rest) > 0; rest = rest[3:] {
		c := &component{name: rest[0], sampling: image.Pt(int(rest[1]>>4), int(rest[1]&15)), quantiser: rest[2]}
		if !c.sampling.In(image.Rect(1, 1, 5, 5)) || c.quantiser > 3 {
			return frame{}, errFrame
		}
		components = append(components, c)
	}
	size := image.Pt(int(big.Uint16(s.data[3:])), int(big.Uint16(s.data[1:])))
	if size.X == 0 || size.Y == 0 {
		return frame{}, errors.New("it has no size")
	}
	f := newFrame(size, components)
	f.progressive = s.marker == markerProgressive
	return f, nil
}

func newFrame(size image.Point, components []*component) frame {
	f := frame{size: size, components: components}
	if len(components) == 1 {
		components[0].sampling = image.Pt(1, 1)
	}
	for _, c := range components {
		f.finest = image.Pt(max(f.finest.X, c.sampling.X), max(f.finest.Y, c.sampling.Y))
	}
	f.units = image.Pt(divideUp(size.X, blockSide*f.finest.X), divideUp(size.Y, blockSide*f.finest.Y))
	for _, c := range components {
		c.size = image.Pt(divideUp(size.X*c.sampling.X, f.finest.X), divideUp(size.Y*c.sampling.Y, f.finest.Y))
		c.across, c.offset = f.units.X*c.sampling.X, f.bandLength
		f.bandLength += c.across * c.sampling.Y * blockArea
	}
	return f
}

// quantisers hold the steps of each table, in the order of a block.
type quantisers [4][]float32

func (q *quantisers) read(data []byte) error {
	for len(data) > 0 {
		width := int(data[0]>>4) + 1
		if data[0]&^0x13 != 0 || len(data) <= width*blockArea {
			return errors.New("a quantisation table is not valid")
		}
		steps := make([]float32, blockArea)
		for k := range steps {
			for _, b := range data[1+k*width:][:width] {
				steps[zigzag[k]] = 256*steps[zigzag[k]] + float32(b)
			}
		}
		q[data[0]&3], data = steps, data[1+width*blockArea:]
	}
	return nil
}
