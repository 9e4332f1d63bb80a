package restore

import (
	"cmp"
	"image"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
)

// trimmed returns the blur as findings hold it, or why it does not suit a picture of that size.
func (e Estimate) trimmed(size image.Point, boundary blur.Boundary) (blur.PSF, *blur.Field, error) {
	frame := blur.Frame{Width: size.X, Height: size.Y, Boundary: boundary}
	if e.Field == nil {
		psf := e.PSF.Trim()
		return psf, nil, frame.Check(psf)
	}
	field := e.Field.Trim()
	return field.Mean(), field, frame.CheckField(field)
}

// nodes returns those of the field, or the one PSF of a uniform blur.
func (f *findings) nodes() (nodes []blur.PSF) {
	if f.field == nil {
		return []blur.PSF{f.psf}
	}
	columns, rows := f.field.Grid()
	for i := range columns * rows {
		nodes = append(nodes, f.field.Node(i%columns, i/columns))
	}
	return nodes
}

// sharpest returns the node with the highest peak, under which a star is most like a hot pixel.
func (f *findings) sharpest() blur.PSF {
	return slices.MaxFunc(f.nodes(), func(a, b blur.PSF) int {
		return cmp.Compare(vec.Largest(a.Plane().Pix), vec.Largest(b.Plane().Pix))
	})
}

// sharpness returns the share of white noise that passes the blur.
func (f *findings) sharpness() (share float64) {
	nodes := f.nodes()
	for _, node := range nodes {
		taps := node.Plane().Pix
		share += min(vec.Dot(taps, taps), 1) / float64(len(nodes))
	}
	return share
}
