package vec

import (
	"math"

	"github.com/deblur/deblur/internal/kernel"
)

// FromBytes sets dst to src/white.
func FromBytes(dst []float32, src []uint8, white float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.FromBytes; fast != nil {
		done = fast(dst, src[:n], white)
	}
	for i := done; i < n; i++ {
		dst[i] = float32(src[i]) / white
	}
}

// Prefetch starts to bring src into the cache.
func Prefetch(src []uint8) {
	if fast := kernel.Active.Prefetch; fast != nil {
		fast(src)
	}
}

// ToBytes sets dst to scale·src + offset, clipped and rounded as by Quantize.
func ToBytes(dst []uint8, src []float32, scale, offset float32) {
	n, done := len(dst), 0
	offset += 0.5
	if fast := kernel.Active.ToBytes; fast != nil {
		done = fast(dst, src[:n], scale, offset)
	}
	for i := done; i < n; i++ {
		switch v := float32(src[i]*scale) + offset; {
		case v >= 255:
			dst[i] = 255
		case v > 0:
			dst[i] = uint8(v)
		default:
			dst[i] = 0
		}
	}
}

// FromWords sets dst to src/white.
func FromWords(dst []float32, src []uint16, white float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.FromWords; fast != nil {
		done = fast(dst, src[:n], white)
	}
	for i := done; i < n; i++ {
		dst[i] = float32(src[i]) / white
	}
}

// FromShorts sets dst to src·factors.
func FromShorts(dst []float32, src []int16, factors []float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.FromShorts; fast != nil {
		done = fast(dst, src[:n], factors[:n])
	}
	for i := done; i < n; i++ {
		dst[i] = float32(src[i]) * factors[i]
	}
}

// ToShorts sets dst to src·factors, which must fit, rounded to the nearest or else to even.
func ToShorts(dst []int16, src, factors []float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.ToShorts; fast != nil {
		done = fast(dst, src[:n], factors[:n])
	}
	for i := done; i < n; i++ {
		dst[i] = int16(math.RoundToEven(float64(src[i] * factors[i])))
	}
}

// Double sets dst to two samples for each of src, interpolated a quarter of
// a step to either side. src has one more sample at each end.
func Double(dst, src []float32) {
	n, done := len(dst)/2, 0
	if fast := kernel.Active.Double; fast != nil {
		done = fast(dst[:2*n], src[1:][:n+1][:n])
	}
	for i := done; i < n; i++ {
		here := 0.75 * src[i+1]
		dst[2*i], dst[2*i+1] = here+0.25*src[i], here+0.25*src[i+2]
	}
}

// TransformSquares replaces each 8×8 matrix P of squares by B·P·Bᵀ. basis holds B and Bᵀ.
func TransformSquares(squares []float32, basis *[2][8][8]float32) {
	const side, area = 8, 64
	if fast := kernel.Active.TransformPatches; fast != nil && len(squares) >= area {
		fast(squares, basis)
		return
	}
	// across returns B·Pᵀ, so twice does it.
	across := func(p *[area]float32) (result [area]float32) {
		for y := range side {
			r := (*[side]float32)(p[y*side:])
			for k := range side {
				f := &basis[0][k]
				result[k*side+y] = f[0]*r[0] + f[1]*r[1] + f[2]*r[2] + f[3]*r[3] + (f[4]*r[4] + f[5]*r[5] + f[6]*r[6] + f[7]*r[7])
			}
		}
		return result
	}
	for ; len(squares) > 0; squares = squares[area:] {
		half := across((*[area]float32)(squares))
		*(*[area]float32)(squares) = across(&half)
	}
}

// GatherSquares copies the 8×8 squares at some corners of a plane, one after another.
func GatherSquares(squares, plane []float32, stride int, corners []int32) {
	const side, area = 8, 64
	if fast := kernel.Active.GatherPatches; fast != nil && len(corners) > 0 {
		fast(squares, plane, stride, corners)
		return
	}
	for k, corner := range corners {
		for y := range side {
			*(*[side]float32)(squares[k*area+y*side:]) = [side]float32(plane[int(corner)+y*stride:])
		}
	}
}
