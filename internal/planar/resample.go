package planar

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Stretch fills s by linear interpolation from cells, each of which stands for a square of some side.
// The region of cells counts in cells. Beyond it, the outermost hold.
func (s Stack) Stretch(cells Stack, side int) {
	// between returns the two cells around a pixel, and the share of the second.
	between := func(pixel, first, count int) (before, after int, share float32) {
		at := min(max((float64(pixel)+0.5)/float64(side)-0.5-float64(first), 0), float64(count-1))
		return int(at), min(int(at)+1, count-1), float32(at - float64(int(at)))
	}
	r, grid := s.Region, cells.Region
	top, _, _ := between(r.Min.Y, grid.Min.Y, grid.Dy())
	_, bottom, _ := between(r.Max.Y-1, grid.Min.Y, grid.Dy())
	wide := raster.NewPlane(r.Dx(), bottom+1-top)
	for c, p := range cells.Planes() {
		for x := range r.Dx() {
			left, right, share := between(r.Min.X+x, grid.Min.X, grid.Dx())
			for j := range wide.Height {
				row := p.Row(top + j)
				wide.Pix[j*wide.Width+x] = (1-share)*row[left] + share*row[right]
			}
		}
		for y := r.Min.Y; y < r.Max.Y; y++ {
			above, below, share := between(y, grid.Min.Y, grid.Dy())
			vec.Combine(s.Row(c, r.Min.X, y), 1-share, wide.Row(above-top), share, wide.Row(below-top))
		}
	}
}

// Stretched returns a region of what Stretch makes of cells that start at the origin.
func Stretched(cells raster.Plane, side int, region image.Rectangle) (s Stack) {
	s.Resize(region, 1)
	s.Stretch(Stack{cells.Pix, cells.Bounds()}, side)
	return s
}

// DoubledReach is how far Double looks in the coarse picture.
const DoubledReach = 3

// Double fills s from a picture of half its size, by Lanczos's filter. Beyond coarse, its edges repeat.
func (s Stack) Double(coarse Stack) {
	// The taps for a quarter of a step before the fourth sample, and after the third.
	taps := [2][]float32{{0.0074, -0.0680, 0.2710, 0.8928, -0.1333, 0.0301}, {0.0301, -0.1333, 0.8928, 0.2710, -0.0680, 0.0074}}
	r := s.Region
	var padded Stack
	padded.Resize(image.Rect(r.Min.X>>1, r.Min.Y>>1, (r.Max.X+1)>>1, (r.Max.Y+1)>>1).Inset(-DoubledReach).Union(coarse.Region), 1)
	width, left := int32(padded.Region.Dx()), r.Min.X>>1-DoubledReach
	across, down := []int32{0, 1, 2, 3, 4, 5}, []int32{0, width, 2 * width, 3 * width, 4 * width, 5 * width}
	count := (r.Max.X+1)>>1 - r.Min.X>>1
	line, halves := make([]float32, count+2*DoubledReach), [2][]float32{make([]float32, count), make([]float32, count)}
	for c := range s.Channels() {
		padded.Spread(coarse.Part(c, c+1))
		for y := r.Min.Y; y < r.Max.Y; y++ {
			vec.Taps(line, padded.Pix[(y>>1-DoubledReach+y&1-padded.Region.Min.Y)*int(width)+left-padded.Region.Min.X:], down, taps[y&1])
			vec.Taps(halves[0], line, across, taps[0])
			vec.Taps(halves[1], line[1:], across, taps[1])
			for x, row := r.Min.X, s.Row(c, r.Min.X, y); x < r.Max.X; x++ {
				row[x-r.Min.X] = halves[x&1][x>>1-r.Min.X>>1]
			}
		}
	}
}

// Pieces cuts a region into nearly equal ones of at most some side.
func Pieces(r image.Rectangle, side int) (all []image.Rectangle) {
	columns, rows := (r.Dx()+side-1)/side, (r.Dy()+side-1)/side
	corner := func(i, j int) image.Point { return r.Min.Add(image.Pt(i*r.Dx()/columns, j*r.Dy()/rows)) }
	for n := range columns * rows {
		all = append(all, image.Rectangle{corner(n%columns, n/columns), corner(n%columns+1, n/columns+1)})
	}
	return all
}
