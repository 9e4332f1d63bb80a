package patch

import (
	"math"

	"github.com/deblur/deblur/internal/kernel"
)

// Each loop here runs its entry in kernel.Active if there is one. The plain Go
// that follows defines what the entry computes.

// compareCell finds the squared distance from a cell to each place in its
// window. With those of the cell to the left and of the pair above, which it
// then replaces, that makes the distances of a patch. A key is such a distance
// with the number of its place in its lowest bits.
func compareCell(keys *[candidates]int32, left, above *[candidates]float32, cell, window []float32, stride int) {
	if fast := kernel.Active.CompareCell; fast != nil {
		fast(keys, left, above, cell, window, stride)
		return
	}
	for y := range windowSide {
		var sums [windowSide]float32
		for j := range cellSide {
			own, row := (*[cellSide]float32)(cell[j*stride:]), (*[windowSide + cellSide - 1]float32)(window[(y+j)*stride:])
			for x := range sums {
				a, b, c, d := own[0]-row[x], own[1]-row[x+1], own[2]-row[x+2], own[3]-row[x+3]
				sums[x] += a*a + b*b + (c*c + d*d)
			}
		}
		for x, sum := range sums {
			i := y*windowSide + x
			pair := sum + left[i]
			keys[i] = int32(math.Float32bits(pair+above[i]))&-candidates | int32(i)
			left[i], above[i] = sum, pair
		}
	}
}

// countBelow counts the keys under limit. There must be a multiple of 8.
func countBelow(keys []int32, limit int32) (n int) {
	if fast := kernel.Active.CountBelow; fast != nil {
		return fast(keys, limit)
	}
	for _, key := range keys {
		if key < limit {
			n++
		}
	}
	return n
}

// keepBelow is like countBelow, and moves those keys to the front in their
// order. It may spoil the others.
func keepBelow(keys []int32, limit int32) (n int) {
	if fast := kernel.Active.KeepBelow; fast != nil {
		return fast(keys, limit)
	}
	for _, key := range keys {
		keys[n] = key
		if key < limit {
			n++
		}
	}
	return n
}

// scatter adds weight·(patch + base) to a plane for each patch of a group.
func scatter(plane, group []float32, stride int, corners []int32, base *block, weight float32) {
	if fast := kernel.Active.ScatterPatches; fast != nil {
		fast(plane, group, stride, corners, base, weight)
		return
	}
	for k, corner := range corners {
		patch := (*block)(group[k*area:])
		for y := range side {
			row := (*[side]float32)(plane[int(corner)+y*stride:])
			for x := range row {
				row[x] += weight * (patch[y*side+x] + base[y*side+x])
			}
		}
	}
}

// centre finds the mean of ridgeGroup patches and subtracts it from them.
func centre(group []float32, mean *block) {
	if fast := kernel.Active.CentrePatches; fast != nil {
		fast(group, mean)
		return
	}
	*mean = block{}
	for k := range ridgeGroup {
		for i, v := range (*block)(group[k*area:]) {
			mean[i] += v * (1.0 / ridgeGroup)
		}
	}
	for k := range ridgeGroup {
		patch := (*block)(group[k*area:])
		for i := range patch {
			patch[i] -= mean[i]
		}
	}
}

// threshold clears the values no larger than limit, and counts the rest.
func threshold(group []float32, limit float32) (kept int) {
	if fast := kernel.Active.Threshold; fast != nil {
		return fast(group, limit)
	}
	for i, v := range group {
		if v*v > limit*limit {
			kept++
		} else {
			group[i] = 0
		}
	}
	return kept
}

// transpose turns ridgeGroup patches into the columns of dst.
func transpose(dst, group []float32) {
	if fast := kernel.Active.TransposePatches; fast != nil {
		fast(dst, group)
		return
	}
	for k := range ridgeGroup {
		for i, v := range (*block)(group[k*area:]) {
			dst[i*ridgeGroup+k] = v
		}
	}
}

// multiply sets the matrix c to a·b. The rows of c must be a multiple of 8, and
// its columns a multiple of 32.
func multiply(c, a, b []float32, inner, columns int) {
	if fast := kernel.Active.MultiplyMatrices; fast != nil {
		fast(c, a, b, inner, columns)
		return
	}
	for i := 0; i*columns < len(c); i += 2 {
		upper, lower := a[i*inner:][:inner], a[(i+1)*inner:][:inner]
		for j := 0; j < columns; j += 4 {
			var u0, u1, u2, u3, l0, l1, l2, l3 float32
			for k, u := range upper {
				l, row := lower[k], (*[4]float32)(b[k*columns+j:])
				u0, u1, u2, u3 = u0+u*row[0], u1+u*row[1], u2+u*row[2], u3+u*row[3]
				l0, l1, l2, l3 = l0+l*row[0], l1+l*row[1], l2+l*row[2], l3+l*row[3]
			}
			*(*[4]float32)(c[i*columns+j:]) = [4]float32{u0, u1, u2, u3}
			*(*[4]float32)(c[(i+1)*columns+j:]) = [4]float32{l0, l1, l2, l3}
		}
	}
}

// invert replaces a symmetric positive definite matrix by minus its inverse.
// Each step of the sweep operator is written as one update of rank one, which
// is accurate if no diagonal entry is above 1.
func invert(m *gram) {
	if fast := kernel.Active.InvertMatrix; fast != nil {
		fast(m)
		return
	}
	for k := range ridgeGroup {
		pivotRow := [ridgeGroup]float32(m[k*ridgeGroup:])
		scale := 1 / pivotRow[k]
		pivotRow[k]--
		for i, v := range pivotRow {
			row, factor := (*[ridgeGroup]float32)(m[i*ridgeGroup:]), v*scale
			for j := range row {
				row[j] -= factor * pivotRow[j]
			}
		}
		m[k*ridgeGroup+k] -= 2
	}
}
