package network

import (
	"unsafe"

	"github.com/deblur/deblur/internal/kernel"
	"github.com/deblur/deblur/internal/kernel/vec"
)

// Channels come in groups, and those that only fill a group are zero.
const group = kernel.ConvolutionOutputs

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// A featureMap holds all channels of a pixel together. It has a border of zeros: one pixel to the
// left and above, and to the right and below as much as a layer may overrun.
type featureMap struct {
	pix                             []float32
	width, height, channels, stride int
}

func mapSize(width, height, channels int) (stride, rows int) {
	return (width + 2 + 2*kernel.ConvolutionPixels) * roundUp(channels, group), roundUp(height, tileSide) + 2
}

// resize leaves zeros in the border, and anything within it.
func (m *featureMap) resize(width, height, channels int) {
	stride, rows := mapSize(width, height, channels)
	*m = featureMap{aligned(m.pix, rows*stride), width, height, roundUp(channels, group), stride}
	clear(m.pix[:stride])
	for y := range rows - 1 {
		clear(m.from(-1, y)[:m.channels])
		m.clearOverrun(y)
	}
}

// from returns the samples from a pixel onwards.
func (m *featureMap) from(x, y int) []float32 { return m.pix[(y+1)*m.stride+(x+1)*m.channels:] }

// clearOverrun restores the border in a row, which may lie below the map.
func (m *featureMap) clearOverrun(y int) {
	x := m.width
	if y >= m.height {
		x = 0
	}
	clear(m.from(x, y)[:m.stride-(x+1)*m.channels])
}

// aligned is vec.Resize for a slice that starts a cache line, so that no group straddles two.
func aligned[T float32 | int16](s []T, n int) []T {
	const line = 64
	if size := unsafe.Sizeof(T(0)); cap(s) < n {
		s = vec.Resize(s, n+line/int(size))
		s = s[-uintptr(unsafe.Pointer(&s[0]))%line/size:]
	}
	return s[:n]
}
