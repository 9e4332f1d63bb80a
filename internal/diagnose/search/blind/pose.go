package blind

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/raster"
)

// A pose is a position of a camera that both shifted and rolled, with the share of
// the exposure that it lasted. All three are in pixels: roll is the shift at a corner.
// Their weights are what Whyte, Sivic, Zisserman and Ponce (2010) estimate.
type pose struct {
	right, down, roll float64
	weight            float32
}

// A shake is the poses of one exposure. Their mean is near zero.
type shake []pose

// shakeOf returns the shake without roll whose kernel is k.
func shakeOf(k raster.Plane) (s shake) {
	for i, tap := range k.Pix {
		if tap > 0 {
			s = append(s, pose{float64(i % k.Width), float64(i / k.Width), 0, tap})
		}
	}
	return s.centred()
}

// centred moves s by whole pixels, so that no pose falls between them.
func (s shake) centred() shake {
	right, down, roll := s.mean()
	return s.less(math.Round(right), math.Round(down), rollStep*math.Round(roll/rollStep))
}

func (s shake) mean() (right, down, roll float64) {
	for _, p := range s {
		right, down, roll = right+float64(p.weight)*p.right, down+float64(p.weight)*p.down, roll+float64(p.weight)*p.roll
	}
	return right, down, roll
}

// less subtracts from every pose, in place.
func (s shake) less(right, down, roll float64) shake {
	for i, p := range s {
		s[i] = pose{p.right - right, p.down - down, p.roll - roll, p.weight}
	}
	return s
}

// scaled returns s for a picture that is a factor larger. Each pose becomes eight, which fill the gaps.
func (s shake) scaled(factor float64) (next shake) {
	for _, p := range s {
		for i := range 8 {
			part := func(bit int) float64 { return float64(i>>bit&1)/2 - 0.25 }
			next = append(next, pose{factor * (p.right + part(0)), factor * (p.down + part(1)), factor * (p.roll + rollStep*part(2)), p.weight / 8})
		}
	}
	return next
}

// reach returns the largest shift and roll, and the root mean square roll.
func (s shake) reach() (shift image.Point, roll, typicalRoll float64) {
	for _, p := range s {
		shift = image.Pt(max(shift.X, int(math.Ceil(math.Abs(p.right)))), max(shift.Y, int(math.Ceil(math.Abs(p.down)))))
		roll, typicalRoll = max(roll, math.Abs(p.roll)), typicalRoll+float64(p.weight)*p.roll*p.roll
	}
	return shift, roll, math.Sqrt(typicalRoll)
}

// A lever is how far a roll of 1 moves some point of the frame.
type lever struct{ right, down float64 }

func leverAt(x, y float64, size image.Point) lever {
	corner := math.Hypot(float64(size.X), float64(size.Y)) / 2
	return lever{(float64(size.Y)/2 - y) / corner, (x - float64(size.X)/2) / corner}
}

// kernel returns the blur at a point.
func (s shake) kernel(at lever) raster.Plane {
	shift, roll, _ := s.reach()
	k := raster.NewPlane(2*(shift.X+int(roll))+5, 2*(shift.Y+int(roll))+5)
	for _, p := range s {
		splat(k.Pix, k.Width, float64(k.Width/2)+p.right+p.roll*at.right, float64(k.Height/2)+p.down+p.roll*at.down, p.weight)
	}
	return k
}

// splat shares a weight among the four samples around a point.
func splat(pix []float32, width int, x, y float64, weight float32) {
	u, v, at := float32(x-math.Floor(x)), float32(y-math.Floor(y)), pix[int(y)*width+int(x):]
	at[0], at[1] = at[0]+weight*(1-u)*(1-v), at[1]+weight*u*(1-v)
	at[width], at[width+1] = at[width]+weight*(1-u)*v, at[width+1]+weight*u*v
}

// MostNodes is the most that a field of a turning camera has along a side.
const MostNodes = 12

// field returns the blur of a picture of some size, on a grid whose neighbours differ by about a pixel.
func (s shake) field(size image.Point) (*blur.Field, error) {
	const nodesPerPixel, fewestNodes = 2.5, 3 // along the longer side, for each pixel of roll and in all
	_, _, roll := s.reach()
	longer := float64(max(size.X, size.Y))
	cell := longer / min(max(math.Ceil(nodesPerPixel*roll), fewestNodes), MostNodes)
	columns, rows := max(int(math.Round(float64(size.X)/cell)), 1), max(int(math.Round(float64(size.Y)/cell)), 1)
	right, down, meanRoll := s.mean()
	s = slices.Clone(s).less(right, down, meanRoll) // or the picture would come out moved and turned a little
	nodes := make([]blur.PSF, columns*rows)
	for i := range nodes {
		x, y := (float64(i%columns)+0.5)/float64(columns), (float64(i/columns)+0.5)/float64(rows)
		nodes[i] = toPSF(s.kernel(leverAt(x*float64(size.X), y*float64(size.Y), size)))
	}
	return blur.NewField(size, columns, nodes)
}
