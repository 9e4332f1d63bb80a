// Package network runs small U-Nets without biases, each built from the header of its weight file.
//
// training/network.py defines what they compute, and training/tasks what they are shown.
package network

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/deblur/deblur/internal/kernel"
)

const magic = "deblur network 2"

// A Shape is the header of a weight file.
type Shape struct {
	// The input is so many Planes, of which Block×Block pixels make one of the finest
	// level, and so many Maps with a value for each block. The network does not
	// see the means of the first Blind planes.
	Planes, Maps, Block, Blind int
	// Widths are the channels of the levels, each of which has half the size of the one before.
	Widths []int
	// Descent counts the residual blocks of each level on the way down, and Ascent those
	// of the levels on the way back, which may end before the finest.
	Descent, Ascent []int
	// Each pixel of the last level gives Spread×Spread pixels of so many Outputs.
	Outputs, Spread int
	// Side is that of the first and last filters, and Inner that of the residual blocks: 1 or 3.
	Side, Inner int
	// Reach is the distance in pixels beyond which the input hardly matters.
	Reach int
}

// Cell returns the side of a pixel of the coarsest level.
func (s Shape) Cell() int { return s.Block << (len(s.Widths) - 1) }

// last returns the level from which the output comes.
func (s Shape) last() int { return len(s.Widths) - 1 - len(s.Ascent) }

// Stride returns the distance between the pixels of the output, in those of the input.
func (s Shape) Stride() int { return s.Block << s.last() / s.Spread }

func (s Shape) inputs() int  { return s.Planes*s.Block*s.Block + s.Maps }
func (s Shape) outputs() int { return s.Outputs * s.Spread * s.Spread }

func (s Shape) valid() bool {
	levels := len(s.Widths)
	return levels > 0 && len(s.Descent) == levels && len(s.Ascent) < levels && (s.Side == 1 || s.Side == 3) && (s.Inner == 1 || s.Inner == 3) &&
		min(slices.Min(s.Widths), s.Block, s.Spread, s.Outputs, s.inputs()) > 0 && min(s.Maps, s.Blind, s.Planes-s.Blind, s.Reach) >= 0 && s.Stride() > 0
}

// A Model is a network with its weights.
type Model struct {
	Shape
	exact, rounded func() *layers // which take some time and memory to make
}

// layers returns those that the processor runs fastest. A model that sees one pixel is too small for that to matter.
func (m *Model) layers() *layers {
	if kernel.Active.ConvolveRounded != nil && m.Cell()+m.Reach > 1 {
		return m.rounded()
	}
	return m.exact()
}

type layers struct {
	down, up []level
	tail     layer
}

// weights counts those of the filters of side 3, and of the others.
func (s Shape) weights() (large, small int) {
	add := func(pairs, side int) {
		if side == 3 {
			large += 9 * pairs
		} else {
			small += side * side * pairs
		}
	}
	add(s.inputs()*s.Widths[0]+s.Widths[s.last()]*s.outputs(), s.Side)
	for i, width := range s.Widths {
		add(2*width*width*s.Descent[i], s.Inner)
		if i > 0 {
			add(width*s.Widths[i-1], 2)
		}
		if back := len(s.Widths) - 2 - i; back >= 0 && back < len(s.Ascent) {
			add(2*width*width*s.Ascent[back], s.Inner)
			add(width*s.Widths[i+1], 2)
		}
	}
	return large, small
}

// Memory returns the most bytes that the weights take once they are in use.
func (s Shape) Memory() int64 {
	large, small := s.weights()
	return 4 * int64(large/9*points*points+small)
}

// A level is a way in, and the residual blocks that follow it.
type level struct {
	entry  layer
	blocks [][2]layer
}

// Parse reads a weight file: its version, its Shape as a line of JSON, and its filters in the order of their use.
func Parse(file string) (*Model, error) {
	version, rest, _ := strings.Cut(file, "\n")
	header, data, _ := strings.Cut(rest, "\n")
	if version != magic {
		return nil, errors.New("not a weight file of this version")
	}
	m := &Model{Shape: Shape{Inner: 3}}
	if err := json.Unmarshal([]byte(header), &m.Shape); err != nil || !m.valid() {
		return nil, fmt.Errorf("the weight file's header describes no network: %s", header)
	}
	if large, small := m.weights(); len(data) != 2*(large+small) {
		return nil, fmt.Errorf("the weight file has %d bytes of weights, and its header asks for %d", len(data), 2*(large+small))
	}
	m.exact = sync.OnceValue(func() *layers { return m.read(&reader{data, m.Inner, exact}) })
	m.rounded = sync.OnceValue(func() *layers { return m.read(&reader{data, m.Inner, rounded}) })
	return m, nil
}

func (s Shape) read(r *reader) *layers {
	m := new(layers)
	for i, width := range s.Widths {
		if i == 0 {
			head := r.precision
			if s.Planes > 0 {
				head = exact // or the tones of the picture would drown its faintest detail
			}
			m.down = append(m.down, r.level(s.blinded(r.next(width, s.inputs(), s.Side)).layer(head), width, s.Descent[i]))
		} else {
			m.down = append(m.down, r.level(r.next(width, s.Widths[i-1], 2).layer(r.precision), width, s.Descent[i]))
		}
	}
	for i, depth := range s.Ascent {
		from := len(s.Widths) - 1 - i
		m.up = append(m.up, r.level(r.next(4*s.Widths[from-1], s.Widths[from], 1).enlarging(r.precision), s.Widths[from-1], depth))
	}
	m.tail = r.next(s.outputs(), s.Widths[s.last()], s.Side).layer(r.precision)
	return m
}

// A reader takes little-endian float16 from data.
type reader struct {
	data  string
	inner int
	precision
}

func (r *reader) next(outputs, inputs, side int) filters {
	f := filters{make([]float32, outputs*inputs*side*side), outputs, inputs, side}
	for i := range f.taps {
		f.taps[i] = fromHalf(uint16(r.data[2*i]) | uint16(r.data[2*i+1])<<8)
	}
	r.data = r.data[2*len(f.taps):]
	return f
}

func (r *reader) level(entry layer, width, depth int) level {
	l := level{entry: entry}
	for range depth {
		l.blocks = append(l.blocks, [2]layer{r.next(width, width, r.inner).layer(r.precision), r.next(width, width, r.inner).layer(r.precision)})
	}
	return l
}

// fromHalf returns the value of a finite IEEE 754 binary16 number.
func fromHalf(bits uint16) float32 {
	size := bits & 0x7fff
	value := float32(size) * 0x1p-24 // arithmetic on a subnormal float32 would be slow
	if size >= 0x400 {
		value = math.Float32frombits(uint32(size)<<13 + 112<<23)
	}
	return math.Float32frombits(math.Float32bits(value) | uint32(bits&0x8000)<<16)
}

// blinded makes the taps on each blind plane sum to zero.
func (s Shape) blinded(head filters) filters {
	perPlane := s.Block * s.Block * s.Side * s.Side
	for output := range head.outputs {
		for taps := range slices.Chunk(head.of(output)[:s.Blind*perPlane], perPlane) {
			var sum float64
			for _, tap := range taps {
				sum += float64(tap)
			}
			for i := range taps {
				taps[i] -= float32(sum / float64(perPlane))
			}
		}
	}
	return head
}
