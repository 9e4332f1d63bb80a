// Package planar holds a region of a picture as one vector, which is how a solver sees it.
package planar

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A Stack is a region of a picture with its channels end to end in one slice.
type Stack struct {
	Pix    []float32
	Region image.Rectangle // in the picture's coordinates
}

// Resize makes s cover region. Its samples are then arbitrary.
func (s *Stack) Resize(region image.Rectangle, channels int) {
	s.Pix, s.Region = vec.Resize(s.Pix, channels*region.Dx()*region.Dy()), region
}

// Match gives s the region and channels of other. Its samples are then arbitrary.
func (s *Stack) Match(other Stack) { s.Resize(other.Region, other.Channels()) }

// Set makes s a copy of src.
func (s *Stack) Set(src Stack) { s.Pix, s.Region = append(s.Pix[:0], src.Pix...), src.Region }

// With returns the stack that has the region of s and other samples.
func (s Stack) With(pix []float32) Stack { return Stack{pix, s.Region} }

// Channels returns the number of channels, which is 0 for the zero Stack.
func (s Stack) Channels() int { return len(s.Pix) / max(s.Region.Dx()*s.Region.Dy(), 1) }

// Part returns the channels from first up to end, which share the memory of s.
func (s Stack) Part(first, end int) Stack {
	area := s.Region.Dx() * s.Region.Dy()
	return s.With(s.Pix[first*area : end*area])
}

// Plane returns channel c, which shares the memory of s.
func (s Stack) Plane(c int) raster.Plane {
	return raster.Plane{Pix: s.Part(c, c+1).Pix, Width: s.Region.Dx(), Height: s.Region.Dy()}
}

// Planes returns every Plane.
func (s Stack) Planes() (planes []raster.Plane) {
	for c := range s.Channels() {
		planes = append(planes, s.Plane(c))
	}
	return planes
}

// Row returns the samples from (x, y), in the picture's coordinates, to the right edge.
func (s Stack) Row(c, x, y int) []float32 {
	r := &s.Region
	width := r.Max.X - r.Min.X
	return s.Pix[(c*(r.Max.Y-r.Min.Y)+y-r.Min.Y)*width:][x-r.Min.X : width]
}

// Read fills s from picture, multiplying by gain.
func (s Stack) Read(picture raster.Rows, gain float32) {
	for c := range picture.Channels() {
		for y := s.Region.Min.Y; y < s.Region.Max.Y; y++ {
			row := s.Row(c, s.Region.Min.X, y)
			if picture.ReadRow(row, c, s.Region.Min.X, y); gain != 1 {
				vec.Combine(row, gain, row, 0, row)
			}
		}
	}
}

// Copy sets s to src where their regions overlap.
func (s Stack) Copy(src Stack) {
	r := s.Region.Intersect(src.Region)
	for c := range s.Channels() {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			copy(s.Row(c, r.Min.X, y), src.Row(c, r.Min.X, y))
		}
	}
}

// Spread fills s from src, which lies inside it, by repeating the edges.
func (s Stack) Spread(src Stack) {
	left := src.Region.Min.X - s.Region.Min.X
	for c := range s.Channels() {
		for y := s.Region.Min.Y; y < s.Region.Max.Y; y++ {
			dst := s.Row(c, s.Region.Min.X, y)
			row := src.Row(c, src.Region.Min.X, min(max(y, src.Region.Min.Y), src.Region.Max.Y-1))
			vec.Fill(dst[:left], row[0])
			copy(dst[left:], row)
			vec.Fill(dst[left+len(row):], row[len(row)-1])
		}
	}
}

// Soften smooths every channel over about a pixel and a half.
func (s Stack) Soften() {
	smooth := func(pix []float32, n, stride int) {
		previous := pix[0]
		for i := range n {
			here := pix[i*stride]
			pix[i*stride], previous = (previous+here+pix[min(i+1, n-1)*stride])/3, here
		}
	}
	for i := range 3 * s.Channels() {
		p := s.Plane(i / 3)
		for y := range p.Height {
			smooth(p.Row(y), p.Width, 1)
		}
		for x := range p.Width {
			smooth(p.Pix[x:], p.Height, p.Width)
		}
	}
}

// RMS returns the root mean square of every other row within r.
func (s Stack) RMS(r image.Rectangle) float64 {
	var sum, count float64
	for c := range s.Channels() {
		for y := r.Min.Y; y < r.Max.Y; y += 2 {
			row := s.Row(c, r.Min.X, y)[:r.Dx()]
			sum += vec.Dot(row, row)
			count += float64(len(row))
		}
	}
	return math.Sqrt(sum / count)
}

// Largest returns the greatest magnitude within r.
func (s Stack) Largest(r image.Rectangle) float64 {
	var most float32
	for c := range s.Channels() {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			most = max(most, vec.Largest(s.Row(c, r.Min.X, y)[:r.Dx()]))
		}
	}
	return float64(most)
}
