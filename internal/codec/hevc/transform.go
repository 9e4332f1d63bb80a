package hevc

// cosines is the matrix of the 32-point transform (8.6.4.2). Every second row is one of 16 points, and so on.
var cosines = func() (m [32][32]int32) {
	quarter := [33]int32{64, 90, 90, 90, 89, 88, 87, 85, 83, 82, 80, 78, 75, 73, 70, 67, 64, 61, 57, 54, 50, 46, 43, 38, 36, 31, 25, 22, 18, 13, 9, 4, 0}
	for k := range m {
		for n := range m[k] {
			angle := (2*n + 1) * k % 128
			if angle = min(angle, 128-angle); angle <= 32 {
				m[k][n] = quarter[angle]
			} else {
				m[k][n] = -quarter[64-angle]
			}
		}
	}
	return m
}()

var sines = [4][4]int32{{29, 55, 74, 84}, {74, 74, 0, -74}, {84, -29, -74, 55}, {55, -84, 74, -29}}

// transform turns the coefficients into samples.
func (r *residual) transform(bypass bool) {
	side, shift := 1<<r.size, 20-r.depth
	values := r.values[:side*side]
	switch {
	case bypass:
	case r.skipsTransform:
		for i, v := range values {
			values[i] = (v<<(5+r.size) + 1<<(shift-1)) >> shift
		}
	default:
		// The first pass leaves its result transposed.
		for x := range r.columns {
			column := r.halfway[x*side:][:side]
			r.invert(column, values[x:], r.rows, 7)
			for i, v := range column {
				column[i] = min(max(v, -1<<15), 1<<15-1)
			}
		}
		for y := range side {
			r.invert(values[y*side:][:side], r.halfway[y:], r.columns, shift)
		}
	}
}

// invert transforms so many terms, which lie as far apart as dst is long.
func (r *residual) invert(dst, terms []int32, count, shift int) {
	side, rounding := len(dst), int32(1)<<(shift-1)
	if side == 4 && r.component == 0 {
		for n := range dst {
			sum := rounding
			for k := range count {
				sum += terms[4*k] * sines[k][n]
			}
			dst[n] = sum >> shift
		}
		return
	}
	// Even rows of the matrix are symmetric, and odd ones change their sign.
	var sums [2][16]int32
	for k := range count {
		if term := terms[k*side]; term != 0 {
			sum := sums[k&1][:side/2]
			for n, c := range cosines[k<<(5-r.size)][:len(sum)] {
				sum[n] += term * c
			}
		}
	}
	for n, odd := range sums[1][:side/2] {
		even := sums[0][n] + rounding
		dst[n], dst[side-1-n] = (even+odd)>>(shift&31), (even-odd)>>(shift&31)
	}
}
