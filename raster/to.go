package raster

import (
	"image"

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
	step, white := samples*size, float32(int(1)<<(8*size)-1)
	parallel.For(0, m.Bounds().Dy(), func(_, y int) {
		row := pix[y*stride:][:stride]
		for i := range row {
			row[i] = 0xff
		}
		for c := range samples {
			p := m.Planes[c%len(m.Planes)]
			if c == 3 {
				p = m.Alpha
			}
			for x, v := range p.Row(y) {
				at, level := x*step+c*size, uint16(0)
				if v >= 1 {
					level = uint16(white)
				} else if v > 0 {
					level = uint16(v*white + 0.5)
				}
				row[at] = uint8(level >> 8)
				row[at+size-1] = uint8(level)
			}
		}
	})
}
