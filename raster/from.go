package raster

import (
	"image"
	"image/color"

	"github.com/deblur/deblur/internal/parallel"
)

// FromImage converts src without loss. The result is grey if src has a grey
// colour model or palette, and has alpha if src is not opaque.
func FromImage(src image.Image) *Image {
	bounds := src.Bounds()
	m := New(bounds.Dx(), bounds.Dy(), channels(src.ColorModel()))
	if opaque, ok := src.(interface{ Opaque() bool }); !ok || !opaque.Opaque() {
		m.Alpha = NewPlane(bounds.Dx(), bounds.Dy())
	}
	threads := 0
	convert := m.fastRowReader(src)
	if convert == nil {
		threads = 1 // an unknown type may not be safe for concurrent use
		convert = func(_, y int) { m.readRow(src, y) }
	}
	parallel.For(threads, bounds.Dy(), convert)
	return m
}

func channels(model color.Model) int {
	if palette, ok := model.(color.Palette); ok {
		for _, c := range palette {
			if v := straight(c); v[0] != v[1] || v[1] != v[2] {
				return 3
			}
		}
		return 1
	}
	if model == color.GrayModel || model == color.Gray16Model {
		return 1
	}
	return 3
}

// straight returns red, green, blue and alpha, keeping the colour of a
// transparent pixel if c has it.
func straight(c color.Color) [4]float32 {
	if c, ok := c.(color.NRGBA); ok {
		return [4]float32{float32(c.R) / 0xff, float32(c.G) / 0xff, float32(c.B) / 0xff, float32(c.A) / 0xff}
	}
	v := color.NRGBA64Model.Convert(c).(color.NRGBA64)
	return [4]float32{float32(v.R) / 0xffff, float32(v.G) / 0xffff, float32(v.B) / 0xffff, float32(v.A) / 0xffff}
}

func (m *Image) readRow(src image.Image, y int) {
	bounds := src.Bounds()
	for x := range bounds.Dx() {
		v := straight(src.At(bounds.Min.X+x, bounds.Min.Y+y))
		for c, p := range m.Planes {
			p.Row(y)[x] = v[c]
		}
		if m.HasAlpha() {
			m.Alpha.Row(y)[x] = v[3]
		}
	}
}

// fastRowReader returns a function that converts one row straight from the
// memory of src, or nil if it does not know the layout.
func (m *Image) fastRowReader(src image.Image) func(worker, y int) {
	packed := func(pix []uint8, stride, samples, size int) func(worker, y int) {
		return func(_, y int) {
			for c, p := range m.Planes {
				unpack(p.Row(y), pix[y*stride+c*size:], samples*size, size)
			}
			if m.HasAlpha() {
				unpack(m.Alpha.Row(y), pix[y*stride+3*size:], samples*size, size)
			}
		}
	}
	if m.Bounds().Empty() {
		return nil
	}
	switch src := src.(type) {
	case *image.Gray:
		return packed(src.Pix, src.Stride, 1, 1)
	case *image.Gray16:
		return packed(src.Pix, src.Stride, 1, 2)
	case *image.NRGBA:
		return packed(src.Pix, src.Stride, 4, 1)
	case *image.NRGBA64:
		return packed(src.Pix, src.Stride, 4, 2)
	case *image.RGBA:
		if !m.HasAlpha() {
			return packed(src.Pix, src.Stride, 4, 1)
		}
	case *image.RGBA64:
		if !m.HasAlpha() {
			return packed(src.Pix, src.Stride, 4, 2)
		}
	case *image.Paletted:
		return m.paletteRowReader(src)
	case *image.YCbCr:
		return m.ycbcrRowReader(src)
	}
	return nil
}

// paletteRowReader takes an index beyond the palette for zeros.
func (m *Image) paletteRowReader(src *image.Paletted) func(worker, y int) {
	var table [256][4]float32
	for i := range min(len(src.Palette), len(table)) {
		table[i] = straight(src.Palette[i])
	}
	return func(_, y int) {
		lookUp := func(dst []float32, c int) {
			for x, index := range src.Pix[y*src.Stride:][:len(dst)] {
				dst[x] = table[index][c]
			}
		}
		for c, p := range m.Planes {
			lookUp(p.Row(y), c)
		}
		if m.HasAlpha() {
			lookUp(m.Alpha.Row(y), 3)
		}
	}
}

// levels holds i/255.
var levels = func() (table [256]float32) {
	for i := range table {
		table[i] = float32(i) / 0xff
	}
	return table
}()

// unpack reads big-endian samples of size bytes that start step bytes apart.
func unpack(dst []float32, src []uint8, step, size int) {
	if size == 1 {
		for x := range dst {
			dst[x] = levels[src[x*step]]
		}
		return
	}
	for x := range dst {
		dst[x] = float32(uint16(src[x*step])<<8|uint16(src[x*step+1])) / 0xffff
	}
}
