package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestATeamComputesWhatOneLoopDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	a, b := make([]float32, leastShared+partLength+5), make([]float32, leastShared+partLength+5)
	for i := range a {
		a[i], b[i] = random.Float32(), random.Float32()
	}
	x := slices.Clone(a)
	Combine(x, 2, x, -1, b)
	Mix3(x, x, a, b, 1, 2, 3)
	Product(x, 0.5, x, b)
	xx, dd := Advance(x, 3, a)
	slope := Turn(x, 2, a, b)
	gp, yp, yy := Products(x, a, a, b)
	want := []float64{xx, dd, slope, gp, yp, yy, Dot(x, a), float64(Largest(x))}

	var alone []float64
	for _, team := range []Team{{}, NewTeam(3)} {
		y := slices.Clone(a)
		team.Combine(y, 2, y, -1, b)
		team.Mix3(y, y, a, b, 1, 2, 3)
		team.Product(y, 0.5, y, b)
		xx, dd := team.Advance(y, 3, a)
		slope := team.Turn(y, 2, a, b)
		gp, yp, yy := team.Products(y, a, a, b)
		got := []float64{xx, dd, slope, gp, yp, yy, team.Dot(y, a), float64(team.Largest(y))}
		if !slices.Equal(x, y) || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-9 }) {
			t.Errorf("%d threads: got %v, want %v, or the vectors differ", team.Size(), got, want)
		}
		if alone == nil {
			alone = got
		} else if !slices.Equal(got, alone) {
			t.Errorf("threads change %v to %v", alone, got)
		}
	}
}
