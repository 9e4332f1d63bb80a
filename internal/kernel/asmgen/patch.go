package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The sizes in package kernel.
const (
	patchSide  = 8
	cellSide   = 4
	windowSide = 32
	ridgeGroup = 32

	rowBytes   = patchSide * floatBytes
	patchBytes = patchSide * rowBytes
)

func patchKernels() {
	for _, write := range []func(){selection, gatherAndScatter, transform, threshold, transpose} {
		target(false, write)
	}
	for _, write := range []func(){compareCell, centre, multiply, invert} {
		target(false, write)
		target(true, write)
	}
}

// inBytes returns an integer parameter that counts floats.
func inBytes(name string) reg.Register {
	r := integer(name)
	asm.SHLQ(operand.U8(2), r)
	return r
}

// cursor returns a new pointer to m.
func cursor(m operand.Mem) operand.Mem {
	c := operand.Mem{Base: asm.GP64()}
	asm.LEAQ(m, c.Base)
	return c
}

// loadAll loads consecutive vectors that hold so many floats.
func loadAll(m operand.Mem, count int) []vector {
	vectors := make([]vector, count/lanes)
	for i := range vectors {
		vectors[i] = load(m.Offset(i * vectorBytes))
	}
	return vectors
}

func zeros(n int) []vector {
	vectors := make([]vector, n)
	for i := range vectors {
		vectors[i] = zero()
	}
	return vectors
}

// compareCell takes several rows of the window at once if there are registers
// for it, since they share their unaligned loads.
func compareCell() {
	function("compareCell", "func(keys *[1024]int32, left, above *[1024]float32, cell, window []float32, stride int)")
	keys, left, above, cell, window, stride := pointer("keys"), pointer("left"), pointer("above"), slice("cell"), slice("window"), inBytes("stride")
	own := asm.AllocLocal(cellSide * cellSide * rowBytes) // for AVX2, which has too few registers
	var samples [cellSide * cellSide]value
	for i := range samples {
		v := broadcast(cell.Offset(i % cellSide * floatBytes))
		if samples[i] = v; !wide {
			samples[i] = own.Offset(i * vectorBytes)
			store(own.Offset(i*vectorBytes), v)
		}
		if i%cellSide == cellSide-1 {
			asm.ADDQ(stride, cell.Base)
		}
	}
	rows, across := lanes/4, windowSide/lanes
	place := load(table(func(i int) uint32 { return uint32(i) }))
	repeat(operand.U32(windowSide/rows), func() {
		sums, row := zeros(rows*across), cursor(window)
		for y := range rows + cellSide - 1 {
			for i := range cellSide * across {
				v := load(row.Offset(i/across*floatBytes + i%across*vectorBytes))
				for r := max(y-cellSide+1, 0); r <= min(y, rows-1); r++ {
					d := sub(v, samples[(y-r)*cellSide+i/across])
					addProduct(sums[r*across+i%across], d, d)
				}
			}
			asm.ADDQ(stride, row.Base)
		}
		for i, sum := range sums {
			at := i * vectorBytes
			pair := add(sum, left.Offset(at))
			distance := and(add(pair, above.Offset(at)), repeated(^uint32(windowSide*windowSide-1)))
			store(keys.Offset(at), binary(asm.VORPS, distance, place))
			store(left.Offset(at), sum)
			store(above.Offset(at), pair)
			asm.VPADDD(repeated(uint32(lanes)), place, place)
		}
		for _, m := range []operand.Mem{keys, left, above} {
			advance(m, len(sums)*vectorBytes)
		}
		asm.LEAQ(window.Idx(stride, uint8(rows)), window.Base)
	})
	finish()
}

// countSet returns the bits of the lanes that a comparison set, and adds their number to count.
func countSet(comparison vector, count reg.Register) reg.Register {
	mask, n := asm.GP64(), asm.GP64()
	asm.VMOVMSKPS(comparison, mask.As32())
	asm.POPCNTQ(mask, n)
	asm.ADDQ(n, count)
	return mask
}

func counter() reg.Register {
	r := asm.GP64()
	asm.XORQ(r, r)
	return r
}

func selection() {
	function("countBelow", "func(keys []int32, limit int32) int")
	s := newSweep("keys", lanes)
	keys, limit, n := s.at("keys"), scalar("limit"), counter()
	s.each(func() { countSet(binary(asm.VPCMPGTD, limit, keys), n) })
	asm.Store(n, asm.ReturnIndex(0))
	finish()

	function("keepBelow", "func(keys []int32, limit int32, packings *[256][8]uint8) int")
	s = newSweep("keys", lanes)
	keys, limit, n = s.at("keys"), scalar("limit"), counter()
	packings := pointer("packings")
	s.each(func() {
		v, order, end := load(keys), newVector(), cursor(keys.Idx(n, floatBytes))
		asm.VPMOVZXBD(packings.Idx(countSet(binary(asm.VPCMPGTD, limit, v), n), 8), order)
		store(end, binary(asm.VPERMPS, order, v))
	})
	asm.Store(n, asm.ReturnIndex(0))
	finish()
}

// eachRow runs body on every row of the patches at corners.
func eachRow(body func(y int, inPlane, inGroup operand.Mem)) {
	group, plane, corners, stride := slice("group"), slice("plane"), slice("corners"), inBytes("stride")
	repeat(length("corners"), func() {
		corner := asm.GP64()
		asm.MOVLQSX(corners, corner)
		row := cursor(plane.Idx(corner, floatBytes))
		for y := range patchSide {
			body(y, row, group.Offset(y*rowBytes))
			asm.ADDQ(stride, row.Base)
		}
		advance(corners, 4)
		advance(group, patchBytes)
	})
	finish()
}

func gatherAndScatter() {
	function("gatherPatches", "func(group, plane []float32, stride int, corners []int32)")
	eachRow(func(_ int, inPlane, inGroup operand.Mem) { store(inGroup, load(inPlane)) })

	function("scatterPatches", "func(plane, group []float32, stride int, corners []int32, base *[64]float32, weight float32)")
	base, weight := loadAll(pointer("base"), patchSide*patchSide), scalar("weight")
	eachRow(func(y int, inPlane, inGroup operand.Mem) {
		store(inPlane, addProduct(load(inPlane), weight, add(base[y], inGroup)))
	})
}

func centre() {
	function("centrePatches", "func(group []float32, mean *[64]float32)")
	means, dst := zeros(patchBytes/vectorBytes), pointer("mean")
	each := func(body func(mean vector, m operand.Mem)) {
		group := slice("group")
		repeat(operand.U32(ridgeGroup), func() {
			for i, mean := range means {
				body(mean, group.Offset(i*vectorBytes))
			}
			advance(group, patchBytes)
		})
	}
	each(func(mean vector, m operand.Mem) { asm.VADDPS(m, mean, mean) })
	for i, mean := range means {
		asm.VMULPS(constant(1.0/ridgeGroup), mean, mean)
		store(dst.Offset(i*vectorBytes), mean)
	}
	each(func(mean vector, m operand.Mem) { store(m, sub(load(m), mean)) })
	finish()
}

func transform() {
	function("transformPatches", "func(group []float32, b *[2][8][8]float32)")
	b := pointer("b")
	// product sets the 8×8 matrix dst to left·right.
	product := func(dst, left operand.Mem, right []vector) {
		for y := range patchSide {
			sum := mul(broadcast(left.Offset(y*rowBytes)), right[0])
			for k := 1; k < patchSide; k++ {
				addProduct(sum, broadcast(left.Offset(y*rowBytes+k*floatBytes)), right[k])
			}
			store(dst.Offset(y*rowBytes), sum)
		}
	}
	each := func(body func(patch operand.Mem)) {
		patch, count := slice("group"), length("group")
		asm.SHRQ(operand.U8(6), count)
		repeat(count, func() {
			body(patch)
			advance(patch, patchBytes)
		})
	}
	each(func(patch operand.Mem) { product(patch, b, loadAll(patch, patchSide*patchSide)) })
	transposed := loadAll(b.Offset(patchBytes), patchSide*patchSide)
	each(func(patch operand.Mem) { product(patch, patch, transposed) })
	finish()
}

func threshold() {
	function("threshold", "func(group []float32, limit float32) int")
	s := newSweep("group", lanes)
	group, limit, noSign, kept := s.at("group"), scalar("limit"), load(repeated(0x7fffffff)), counter()
	s.each(func() {
		v := load(group)
		large := binary(asm.VPCMPGTD, and(v, noSign), limit)
		countSet(large, kept)
		store(group, and(v, large))
	})
	asm.Store(kept, asm.ReturnIndex(0))
	finish()
}

func transpose() {
	function("transposePatches", "func(dst, group []float32)")
	dst, group := slice("dst"), slice("group")
	const dstRow = ridgeGroup * floatBytes
	repeat(operand.U32(patchSide*patchSide/4), func() {
		for k := 0; k < ridgeGroup; k += lanes {
			var v [4]vector
			for i := range v {
				v[i] = loadHalves(group.Offset((k+i)*patchBytes), group.Offset((k+i+4)*patchBytes))
			}
			for i, column := range transposeHalves(v) {
				store(dst.Offset(i*dstRow+k*floatBytes), column)
			}
		}
		advance(group, 4*floatBytes)
		advance(dst, 4*dstRow)
	})
	finish()
}

// multiply holds a block of c, 32 columns wide, in registers.
func multiply() {
	function("multiplyMatrices", "func(c, a, b []float32, inner, columns int)")
	const width = 32
	rows, across := 2, width/lanes
	if wide {
		rows = 8
	}
	c, a, b, aRow, bRow := slice("c"), slice("a"), slice("b"), inBytes("inner"), inBytes("columns")
	end, threeRows, top := cursor(c.Idx(length("c"), floatBytes)), cursor(operand.Mem{Base: aRow}.Idx(aRow, 2)), newLabel()
	asm.Label(top)
	s := sweep{index: counter()}
	s.until(bRow, width*floatBytes, func() {
		sums, fromB := zeros(rows*across), cursor(b.Idx(s.index, 1))
		fromA := []operand.Mem{cursor(a)}
		if rows > 4 {
			fromA = append(fromA, cursor(a.Idx(aRow, 4)))
		}
		repeat(integer("inner"), func() {
			row := loadAll(fromB, width)
			for r := range rows {
				m := fromA[r/4]
				factor := broadcast([]operand.Mem{m, m.Idx(aRow, 1), m.Idx(aRow, 2), m.Idx(threeRows.Base, 1)}[r%4])
				for i, v := range row {
					addProduct(sums[r*across+i], factor, v)
				}
			}
			for _, m := range fromA {
				advance(m, floatBytes)
			}
			asm.ADDQ(bRow, fromB.Base)
		})
		dst := cursor(c.Idx(s.index, 1))
		for i, sum := range sums {
			if store(dst.Offset(i%across*vectorBytes), sum); i%across == across-1 {
				asm.ADDQ(bRow, dst.Base)
			}
		}
	})
	asm.LEAQ(a.Idx(aRow, uint8(rows)), a.Base)
	asm.LEAQ(c.Idx(bRow, uint8(rows)), c.Base)
	asm.CMPQ(c.Base, end.Base)
	asm.JB(operand.LabelRef(top))
	finish()
}

func invert() {
	function("invertMatrix", "func(m *[1024]float32)")
	const matrixRow = ridgeGroup * floatBytes
	m, factors := pointer("m"), asm.AllocLocal(matrixRow)
	pivotRow, pivot := cursor(m), cursor(m)
	// unit slides along a table, so that it always has a 1 in the pivot's column.
	unit := cursor(floats(2*ridgeGroup, func(i int) float32 {
		if i == ridgeGroup {
			return 1
		}
		return 0
	}).Offset(matrixRow))
	repeat(operand.U32(ridgeGroup), func() {
		scale, v := binary(asm.VDIVPS, load(constant(1)), broadcast(pivot)), loadAll(pivotRow, ridgeGroup)
		for j := range v {
			one := load(unit.Offset(j * vectorBytes))
			v[j] = sub(v[j], one)
			store(factors.Offset(j*vectorBytes), mul(v[j], scale))
			store(pivotRow.Offset(j*vectorBytes), subProduct(load(pivotRow.Offset(j*vectorBytes)), one, constant(2)))
		}
		for i := range ridgeGroup {
			factor := broadcast(factors.Offset(i * floatBytes))
			for j := range v {
				at := m.Offset(i*matrixRow + j*vectorBytes)
				store(at, subProduct(load(at), factor, v[j]))
			}
		}
		advance(pivotRow, matrixRow)
		advance(pivot, matrixRow+floatBytes)
		asm.SUBQ(operand.U8(floatBytes), unit.Base)
	})
	finish()
}
