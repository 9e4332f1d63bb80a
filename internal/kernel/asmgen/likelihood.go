package main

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
