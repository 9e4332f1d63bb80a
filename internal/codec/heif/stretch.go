package heif

import (
	"image"

	"github.com/deblur/deblur/internal/codec/video"
)

// stretch resizes a frame of AV1, such as a small layer. The format leaves the method open, and this is about libavif's.
func stretch(m *video.Picture, size image.Point) {
	for c := range m.Planes {
		from, to := m.Visible.Max, size
		if c > 0 {
			from, to = shrunk(from, m.Subsampling), shrunk(to, m.Subsampling)
		}
		m.Planes[c] = stretched(&m.Planes[c], from, to)
	}
	m.Visible.Max = size
}

func stretched(p *video.Plane, from, to image.Point) video.Plane {
	doubles := shrunk(to, image.Pt(2, 2)) == from
	columns, rows := windows(from.X, to.X, doubles), windows(from.Y, to.Y, doubles)
	result, line := video.NewPlane(to.X, to.Y, p.Depth), make([]float64, from.X)
	for y, rows := range rows {
		clear(line)
		for i := int(rows.start); float64(i) < rows.end; i++ {
			share := rows.share(i)
			for x, v := range p.Row(i)[:from.X] {
				line[x] += share * float64(v)
			}
		}
		for x, columns := range columns {
			sum := 0.5
			for i := int(columns.start); float64(i) < columns.end; i++ {
				sum += columns.share(i) * line[i]
			}
			result.Row(y)[x] = uint16(sum)
		}
	}
	return result
}

// A window is the stretch of old samples whose mean is a new one. If it is one wide, that interpolates.
type window struct{ start, end float64 }

func (w window) share(i int) float64 {
	return (min(float64(i+1), w.end) - max(float64(i), w.start)) / (w.end - w.start)
}

// windows lines up the edges of the two pictures, but their outer samples if one is enlarged and not just doubled.
func windows(from, to int, doubles bool) []window {
	all, step, width := make([]window, to), float64(from)/float64(to), 1.0
	first := step / 2
	switch {
	case doubles:
		first, step = 0.25, 0.5
	case to > from:
		first, step = 0.5, float64(from-1)/float64(to-1)
	case step > 2:
		width = step
	}
	for i := range all {
		centre := first + float64(i)*step
		all[i] = window{max(centre-width/2, 0), min(centre+width/2, float64(from))}
	}
	return all
}
