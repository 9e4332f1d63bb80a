package raster

import (
	"image"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
)

// Image8 rounds m to 8 bits a sample, clipping it to [0, 1]. The result is an
// *image.Gray if m is grey and opaque, and an *image.NRGBA otherwise.
func (m *Image) Image8() image.Image {
	if len(m.Planes) == 1 && !m.HasAlpha() {
		dst := image.NewGray(m.Bounds())
		m.pack(dst.Pix, dst.Stride, 1, 1)
		return dst
	}
	dst := image.NewNRGBA(m.Bounds())
	m.pack(dst.Pix, dst.Stride, 4, 1)
	return dst
}

// Image16 is like Image8 with 16 bits: it returns an *image.Gray16 or an
// *image.NRGBA64.
func (m *Image) Image16() image.Image {
	if len(m.Planes) == 1 && !m.HasAlpha() {
		dst := image.NewGray16(m.Bounds())
		m.pack(dst.Pix, dst.Stride, 1, 2)
		return dst
	}
	dst := image.NewNRGBA64(m.Bounds())
	m.pack(dst.Pix, dst.Stride, 4, 2)
	return dst
}

// pack writes pixels of 1 or 4 big-endian samples, each of size bytes.
func (m *Image) pack(pix []uint8, stride, samples, size int) {
	parallel.For(0, m.Bounds().Dy(), func(_, y int) {
		levels := slices.Repeat([]uint16{0xffff}, stride/size)
		for c := range min(samples, 3) {
			vec.Quantize(levels[c:], samples, m.Planes[c%len(m.Planes)].Row(y), 8*size)
		}
		if m.HasAlpha() {
			vec.Quantize(levels[3:], samples, m.Alpha.Row(y), 8*size)
		}
		row := pix[y*stride:]
		for i, level := range levels {
			row[i*size] = uint8(level >> 8)
			row[i*size+size-1] = uint8(level)
		}
	})
}
