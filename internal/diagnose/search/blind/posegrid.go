package blind

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// rollStep is the roll between the slices of a poseGrid. Most of a frame moves less than its corners.
const rollStep = 1.5

// A poseGrid holds a weight for every pose on a grid, and maps them linearly to the
// kernels of some patches (Hirsch, Schuler, Harmeling and Schölkopf, 2011).
//
// Each roll has a slice in the frame of the kernels, with a margin of zeros as wide
// as that roll can move it. A kernel is then a sum of shifted runs of one slice of numbers.
type poseGrid struct {
	frame   image.Point
	rolls   int       // to either side
	weights []float32 // the slices, between two of zeros
	allowed []float32 // 0 in the margins

	toKernel []taps // for each patch
	toSlice  []taps // the adjoint, for each slice
}

type taps struct {
	offsets []int32
	weights []float32
}

// add appends the four taps that read at a fractional offset from origin.
func (t *taps) add(origin, width int, right, down float64) {
	x, y := math.Floor(right), math.Floor(down)
	u, v, first := float32(right-x), float32(down-y), int32(origin+int(y)*width+int(x))
	t.offsets = append(t.offsets, first, first+1, first+int32(width), first+int32(width)+1)
	t.weights = append(t.weights, (1-u)*(1-v), u*(1-v), (1-u)*v, u*v)
}

// newPoseGrid holds s with room to grow.
func newPoseGrid(s shake, patches []lever) *poseGrid {
	shift, roll, _ := s.reach()
	shift = shift.Add(image.Pt(2, 2))
	v := &poseGrid{rolls: int(roll/rollStep) + 3}
	var longest lever
	for _, at := range patches {
		longest = lever{max(longest.right, math.Abs(at.right)), max(longest.down, math.Abs(at.down))}
	}
	most := rollStep * float64(v.rolls)
	v.frame = refinedFrame(2*(shift.X+int(most*longest.right))+5, 2*(shift.Y+int(most*longest.down))+5)
	area, centre := v.area(), v.frame.Div(2)
	v.weights, v.allowed = make([]float32, (2*v.rolls+3)*area), make([]float32, (2*v.rolls+3)*area)
	v.toKernel, v.toSlice = make([]taps, len(patches)), make([]taps, 2*v.rolls+1)
	for i := range v.toSlice {
		for y := centre.Y - shift.Y; y <= centre.Y+shift.Y; y++ {
			vec.Fill(v.allowed[(i+1)*area+y*v.frame.X+centre.X-shift.X:][:2*shift.X+1], 1)
		}
		roll := rollStep * float64(i-v.rolls)
		for j, at := range patches {
			v.toKernel[j].add((i+1)*area, v.frame.X, -roll*at.right, -roll*at.down)
			v.toSlice[i].add((j+1)*area, v.frame.X, roll*at.right, roll*at.down)
		}
	}
	for _, p := range s {
		slice := p.roll/rollStep + float64(v.rolls+1)
		upper, x, y := float32(slice-math.Floor(slice)), float64(centre.X)+p.right, float64(centre.Y)+p.down
		splat(v.weights[int(slice)*area:], v.frame.X, x, y, p.weight*(1-upper))
		splat(v.weights[int(slice+1)*area:], v.frame.X, x, y, p.weight*upper)
	}
	return v
}

func (v *poseGrid) area() int { return v.frame.X * v.frame.Y }

func (v *poseGrid) plane(pix []float32) raster.Plane {
	return raster.Plane{Pix: pix[:v.area()], Width: v.frame.X, Height: v.frame.Y}
}

// kernel sets dst to what some weights give for a patch.
func (v *poseGrid) kernel(dst raster.Plane, weights []float32, patch int) {
	vec.Taps(dst.Pix, weights, v.toKernel[patch].offsets, v.toKernel[patch].weights)
}

// adjoint takes kernels, which lie end to end between two of zeros, to weights.
func (v *poseGrid) adjoint(dst, kernels []float32) {
	for i, t := range v.toSlice {
		vec.Taps(dst[(i+1)*v.area():][:v.area()], kernels, t.offsets, t.weights)
	}
	vec.Mul(dst, dst, v.allowed)
}

// minimise moves the weights towards the minimum of the sum of one quadratic for each patch.
func (v *poseGrid) minimise(parts []*quadratic, threads int) {
	const (
		headroom, steps = 1.3, 25 // too low a curvature would make the descent diverge
		leastSquare     = 1e-30   // keeps a probe of zeros finite
	)
	kernels, hessians := make([]float32, (len(parts)+2)*v.area()), make([]fft.Spectrum, len(parts))
	of := func(patch int) raster.Plane { return v.plane(kernels[(patch+1)*v.area():]) }
	for i, q := range parts {
		hessians[i] = q.hessian()
		copy(of(i).Pix, q.linear.Pix)
	}
	linear := make([]float32, len(v.weights))
	v.adjoint(linear, kernels)
	hessian := func(dst, weights []float32) {
		parallel.For(threads, len(parts), func(_, i int) {
			v.kernel(of(i), weights, i)
			parts[i].plan.Convolve(of(i), of(i), hessians[i])
		})
		v.adjoint(dst, kernels)
	}
	// The power method finds the largest curvature, from below.
	probe, largest := slices.Clone(v.weights), 0.0
	for range 6 {
		vec.Combine(probe, float32(1/math.Sqrt(vec.Dot(probe, probe)+leastSquare)), probe, 0, probe)
		hessian(probe, probe)
		largest = math.Sqrt(vec.Dot(probe, probe))
	}
	descendNonNegative(v.weights, hessian, linear, headroom*largest, steps)
}

// clean drops the weights below a share of the largest, and the specks that remain.
func (v *poseGrid) clean(faint float64) {
	keepIslands(v.weights, v.weights, neighbours(v.frame.X, v.area()), float32(faint/2)*vec.Max(v.weights))
}

func (v *poseGrid) shake() (s shake) {
	for i, w := range v.weights {
		if at := i % v.area(); w > 0 {
			s = append(s, pose{float64(at%v.frame.X - v.frame.X/2), float64(at/v.frame.X - v.frame.Y/2), rollStep * float64(i/v.area()-v.rolls-1), w})
		}
	}
	return s.centred()
}
