package vec

import "github.com/deblur/deblur/internal/parallel"

// A Team shares loops over long vectors among some threads, whose number does not change the results.
// The zero value has one. It is not safe for concurrent use.
type Team struct {
	workers *parallel.Team
	sums    []Sums // of each part
}

// Sums are what a loop adds up.
type Sums [3]float64

// NewTeam returns one of so many threads, or of all cores if that is not positive.
func NewTeam(threads int) Team { return Team{workers: parallel.NewTeam(threads)} }

// A vector is cut into parts that stay in a core's own cache. Waking a core for a few costs more than it saves.
const partLength, leastShared = 1 << 14, 1 << 19

// IsLong reports whether a vector of some length is worth sharing.
func IsLong(n int) bool { return n >= leastShared }

// Size returns the number of threads.
func (t *Team) Size() int {
	if t.workers == nil {
		return 1
	}
	return t.workers.Size()
}

// Sum runs a loop on each part of [0, n), and adds up what it returns. worker is as in parallel.Team.Do.
func (t *Team) Sum(n int, loop func(worker, from, to int) Sums) (total Sums) {
	const inTurn = 8 // parts that a worker takes together, so that memory can stream
	t.sums = Resize(t.sums, (n+partLength-1)/partLength)
	turn := func(worker, i int) {
		for part := i * inTurn; part < min((i+1)*inTurn, len(t.sums)); part++ {
			t.sums[part] = loop(worker, part*partLength, min((part+1)*partLength, n))
		}
	}
	if turns := (len(t.sums) + inTurn - 1) / inTurn; t.workers != nil {
		t.workers.Do(turns, turn)
	} else {
		parallel.For(1, turns, turn)
	}
	for _, sums := range t.sums {
		total = Sums{total[0] + sums[0], total[1] + sums[1], total[2] + sums[2]}
	}
	return total
}

// The methods that follow are the functions of the same names.

func (t *Team) Dot(a, b []float32) float64 {
	if !IsLong(len(a)) {
		return Dot(a, b)
	}
	return t.Sum(len(a), func(_, i, j int) Sums { return Sums{Dot(a[i:j], b[i:])} })[0]
}

func (t *Team) Combine(dst []float32, p float32, a []float32, q float32, b []float32) {
	if !IsLong(len(dst)) {
		Combine(dst, p, a, q, b)
		return
	}
	t.Sum(len(dst), func(_, i, j int) (_ Sums) { Combine(dst[i:j], p, a[i:], q, b[i:]); return })
}

func (t *Team) Mix3(dst, a, b, c []float32, p, q, r float32) {
	if !IsLong(len(dst)) {
		Mix3(dst, a, b, c, p, q, r)
		return
	}
	t.Sum(len(dst), func(_, i, j int) (_ Sums) { Mix3(dst[i:j], a[i:], b[i:], c[i:], p, q, r); return })
}

func (t *Team) Product(dst []float32, factor float32, a, b []float32) {
	if !IsLong(len(dst)) {
		Product(dst, factor, a, b)
		return
	}
	t.Sum(len(dst), func(_, i, j int) (_ Sums) { Product(dst[i:j], factor, a[i:], b[i:]); return })
}

func (t *Team) Advance(x []float32, step float32, d []float32) (xx, dd float64) {
	if !IsLong(len(x)) {
		return Advance(x, step, d)
	}
	sums := t.Sum(len(x), func(_, i, j int) (s Sums) { s[0], s[1] = Advance(x[i:j], step, d[i:]); return s })
	return sums[0], sums[1]
}

func (t *Team) Turn(d []float32, beta float32, p, g []float32) float64 {
	if !IsLong(len(d)) {
		return Turn(d, beta, p, g)
	}
	return t.Sum(len(d), func(_, i, j int) Sums { return Sums{Turn(d[i:j], beta, p[i:], g[i:])} })[0]
}

func (t *Team) Products(g, oldG, p, oldP []float32) (gp, yp, yy float64) {
	if !IsLong(len(g)) {
		return Products(g, oldG, p, oldP)
	}
	sums := t.Sum(len(g), func(_, i, j int) (s Sums) { s[0], s[1], s[2] = Products(g[i:j], oldG[i:], p[i:], oldP[i:]); return s })
	return sums[0], sums[1], sums[2]
}

func (t *Team) Largest(v []float32) (most float32) {
	if !IsLong(len(v)) {
		return Largest(v)
	}
	t.Sum(len(v), func(_, i, j int) Sums { return Sums{float64(Largest(v[i:j]))} })
	for _, part := range t.sums {
		most = max(most, float32(part[0]))
	}
	return most
}
