package vec

import (
	"math"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/kernel/kerneltest"
)

// copies is how often a pattern is repeated, to fill vectors and leave a remainder.
const copies = 19

func repeat(pattern ...float32) []float32 { return slices.Repeat(pattern, copies) }

func expect(t *testing.T, name string, got []float32, pattern ...float32) {
	t.Helper()
	same := func(a, b float32) bool { return a == b || math.IsNaN(float64(a)) && math.IsNaN(float64(b)) }
	if !slices.EqualFunc(got, repeat(pattern...), same) {
		t.Errorf("%s: got %v, want %v repeated", name, got, pattern)
	}
}

func TestValuesWorkedByHand(t *testing.T) { kerneltest.EachTable(t, workedByHand) }

func workedByHand(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	a, b := repeat(0, 0, 0), repeat(0, 0, 0)

	Roots(a, b, repeat(16, -1, nan), 0.25)
	expect(t, "Roots", a, 4, 0.5, nan)
	expect(t, "Roots, inverse", b, 0.25, 2, nan)

	model, y, w := repeat(4, 0, 1.5), repeat(1, 3, 1), repeat(1, 2, 4)
	for _, c := range []struct {
		bound, force []float32
		limit        float32
		sum          float64
	}{
		{nil, []float32{3, -6, 2}, inf, 14},
		{nil, []float32{1, -2, 2}, 1, 8},
		{repeat(1, 1, 0), []float32{0, -2, 2}, 1, 5.5},
		{repeat(-1, -1, 1), []float32{3, 0, 0}, math.MaxFloat32, 4.5},
	} {
		if got := Misfit(a, model, y, w, c.bound, c.limit); got != copies*c.sum {
			t.Errorf("Misfit = %v, want %v", got, copies*c.sum)
		}
		expect(t, "Misfit", a, c.force...)
	}

	PairMeans(a, repeat(1, 2, 3, 4, 5, 6), repeat(0, 1, 0, 1, 8, 1))
	expect(t, "PairMeans", a, 1, 2, 5)

	Mix3(a, a, repeat(1, 0, 1), repeat(0, 1, 1), 1, 10, 100)
	expect(t, "Mix3", a, 11, 102, 115)
	Reciprocals(a, repeat(1, 1, 3), repeat(0, 1, 2), 2, 1)
	expect(t, "Reciprocals", a, 0.5, 0.25, 0.125)
	Larger(a, repeat(-3, nan, 7), repeat(-2, 1, nan))
	expect(t, "Larger", a, -2, nan, 7)
	Fill(a, 1)
	Fill(b, 2)
	AddMoments(a, b, 0.5, repeat(2, -4, 0))
	expect(t, "AddMoments, first", a, 2, -1, 1)
	expect(t, "AddMoments, second", b, 4, 10, 2)
	Clamp(a, repeat(-3, nan, 7), -1, 2)
	expect(t, "Clamp", a, -1, nan, 2)

	KeepEdges(a, b, append(repeat(0, 3, 4), 0), repeat(4, 4, 4), repeat(12.5, 1.5, 1), 2)
	expect(t, "KeepEdges, across", a, 3, 0, -4)
	expect(t, "KeepEdges, down", b, 4, 0, 0)

	levels, shorts := make([]uint8, len(a)), make([]int16, len(a))
	ToBytes(levels, repeat(nan, 0.499, 1e20), 2, 100)
	FromBytes(a, levels, 2)
	expect(t, "ToBytes and FromBytes", a, 0, 50.5, 127.5)
	words := make([]uint16, len(a))
	Quantize(words, 1, repeat(nan, 0.75, 1e20), 16)
	FromWords(a, words, 2)
	expect(t, "Quantize and FromWords", a, 0, 24575.5, 32767.5)
	Quantize(words, 1, repeat(-1, 0.5, 1), 10)
	FromWords(a, words, 1)
	expect(t, "Quantize to 10 bits", a, 0, 512, 1023)
	ToShorts(shorts, repeat(1.25, -1.75, -1000), repeat(2, 2, 3))
	FromShorts(a, shorts, repeat(1, 2, 0.5))
	expect(t, "ToShorts and FromShorts", a, 2, -8, -1500)
	doubled := repeat(0, 0, 0, 0)
	Double(doubled, append(repeat(4, 0), 4, 0))
	expect(t, "Double", doubled, 1, 1, 3, 3)

	if got := Sum(repeat(1, -2, 4)); got != 3*copies {
		t.Errorf("Sum = %v", got)
	}
	for i := range a {
		x := repeat(-5, nan, -7)
		x[i] = -2
		if got := Max(x); got != -2 {
			t.Errorf("Max = %v with -2 at %d", got, i)
		}
	}
	if got := Max(nil); got != -inf {
		t.Errorf("Max of nothing = %v", got)
	}
}
