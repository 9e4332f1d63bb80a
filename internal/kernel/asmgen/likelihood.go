package main

import "github.com/mmcloughlin/avo/operand"

// squareOnLine returns z + 2·step·b + step²·c and half its derivative.
func squareOnLine(z, b, c operand.Mem, step vector) (square, half vector) {
	half = addProduct(load(b), step, c)
	return addProduct(load(z), step, add(half, b)), half
}

func exactRoots() {
	function("roots", "func(dst, inverse, squares []float32, floor float32) int")
	s := newSweep("dst", lanes)
	dst, inverse, squares, floor, one := s.at("dst"), s.at("inverse"), s.at("squares"), scalar("floor"), load(constant(1))
	s.each(func() {
		root := sqrt(larger(floor, squares))
		store(dst, root)
		store(inverse, div(one, root))
	})
	s.finish()

	function("rootsOnLine", "func(dst, slope, z, b, c []float32, step, floor float32) int")
	s = newSweep("dst", lanes)
	dst, slope, z, b, c, step, floor := s.at("dst"), s.at("slope"), s.at("z"), s.at("b"), s.at("c"), scalar("step"), scalar("floor")
	s.each(func() {
		square, half := squareOnLine(z, b, c, step)
		root := sqrt(larger(floor, square))
		store(dst, root)
		store(slope, div(half, root))
	})
	s.finish()

	function("advanceSquares", "func(z, b, c []float32, step float32) int")
	s = newSweep("z", lanes)
	z, b, c, step = s.at("z"), s.at("b"), s.at("c"), scalar("step")
	s.each(func() {
		square, _ := squareOnLine(z, b, c, step)
		store(z, square)
	})
	s.finish()
}

func misfits() {
	function("misfit", "func(force, model, y, w []float32, limit float32) (n int, sum float64)")
	huber(newSweep("force", lanes), func(r vector) vector { return r })

	function("boundedMisfit", "func(force, model, y, w, bound []float32, limit float32) (n int, sum float64)")
	s := newSweep("force", lanes)
	bound, nought := s.at("bound"), zero()
	huber(s, func(r vector) vector { return zeroWhere(less(nought, mul(r, bound)), r) })
}

// huber completes a misfit kernel, in which counted returns the part of a residual that counts.
func huber(s sweep, counted func(r vector) vector) {
	force, model, y, w, limit, half := s.at("force"), s.at("model"), s.at("y"), s.at("w"), scalar("limit"), load(constant(0.5))
	lowest := sub(zero(), limit)
	s.sum(1, func(sums []vector) {
		r := counted(sub(load(model), y))
		c := clamp(lowest, limit, r)
		weighted := mul(c, w)
		store(force, weighted)
		addProduct(sums[0], weighted, subProduct(r, c, half))
	})
	s.finish()
}
