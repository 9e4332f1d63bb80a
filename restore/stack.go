package restore

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A stack is a region of a picture with its channels end to end in one slice,
// which is how the solver sees it.
type stack struct {
	pix    []float32
	region image.Rectangle // in the picture's coordinates
}

// resize makes s cover region. Its samples are then arbitrary.
func (s *stack) resize(region image.Rectangle, channels int) {
	s.pix, s.region = vec.Resize(s.pix, channels*region.Dx()*region.Dy()), region
}

func (s stack) channels() int { return len(s.pix) / (s.region.Dx() * s.region.Dy()) }

// part returns the channels from first up to end, which share the memory of s.
func (s stack) part(first, end int) stack {
	area := s.region.Dx() * s.region.Dy()
	return stack{s.pix[first*area : end*area], s.region}
}

func (s stack) plane(c int) raster.Plane {
	width, height := s.region.Dx(), s.region.Dy()
	return raster.Plane{Pix: s.pix[c*width*height:][:width*height], Width: width, Height: height}
}

// row returns the samples from (x, y), in the picture's coordinates, to the right edge.
func (s stack) row(c, x, y int) []float32 {
	return s.plane(c).Row(y - s.region.Min.Y)[x-s.region.Min.X:]
}

// read fills s from picture, multiplying by gain.
func (s stack) read(picture *raster.Image, gain float32) {
	for c, p := range picture.Planes {
		for y := s.region.Min.Y; y < s.region.Max.Y; y++ {
			src := p.Row(y)[s.region.Min.X:]
			vec.Combine(s.row(c, s.region.Min.X, y), gain, src, 0, src)
		}
	}
}

// spread fills s from src, which lies inside it, by repeating the edges.
func (s stack) spread(src stack) {
	left := src.region.Min.X - s.region.Min.X
	for c := range s.channels() {
		for y := s.region.Min.Y; y < s.region.Max.Y; y++ {
			dst := s.row(c, s.region.Min.X, y)
			row := src.row(c, src.region.Min.X, min(max(y, src.region.Min.Y), src.region.Max.Y-1))
			vec.Fill(dst[:left], row[0])
			copy(dst[left:], row)
			vec.Fill(dst[left+len(row):], row[len(row)-1])
		}
	}
}

// soften smooths every channel over about a pixel and a half.
func (s stack) soften() {
	smooth := func(pix []float32, n, stride int) {
		previous := pix[0]
		for i := range n {
			here := pix[i*stride]
			pix[i*stride], previous = (previous+here+pix[min(i+1, n-1)*stride])/3, here
		}
	}
	for i := range 3 * s.channels() {
		p := s.plane(i / 3)
		for y := range p.Height {
			smooth(p.Row(y), p.Width, 1)
		}
		for x := range p.Width {
			smooth(p.Pix[x:], p.Height, p.Width)
		}
	}
}

// rms returns the root mean square of every other row within r.
func (s stack) rms(r image.Rectangle) float64 {
	var sum, count float64
	for c := range s.channels() {
		for y := r.Min.Y; y < r.Max.Y; y += 2 {
			row := s.row(c, r.Min.X, y)[:r.Dx()]
			sum += vec.Dot(row, row)
			count += float64(len(row))
		}
	}
	return math.Sqrt(sum / count)
}
