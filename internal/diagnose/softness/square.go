package softness

import (
	"context"
	"image"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// The network tells so many grades of softness apart. They are even steps in log₂(1 + softness), as in training/tasks/softness.py.
const grades, gradeStep = 16, 0.35

// Grade returns that of a softness. It need not be whole.
func Grade(softness float64) float64 { return math.Log2(1+softness) / gradeStep }

// OfGrade is the inverse of Grade.
func OfGrade(grade float64) float64 { return math.Exp2(grade*gradeStep) - 1 }

// A Square is a part of the picture, with what the network makes of the sharpest thing in it.
type Square struct {
	Region image.Rectangle
	Scale  int // its pixels for one that the network sees, each way
	// Moved is the chance that its blur comes from movement, and Direction is as in [Traits].
	Moved     float64
	Direction complex128
	// Lamps says that it shows small lights. Their trails and clipped rims are crisp under any blur, and can pass for a sharp subject.
	Lamps bool

	chances [grades]float64
	way     complex128 // see wayOf
	faint   bool
	holed   bool
}

func (s *Square) read(ctx context.Context, runner *network.Runner, p Picture) error {
	luma, flaws := p.Read(s.Region, s.Scale)
	if s.holed = isHoled(flaws); s.holed {
		return nil
	}
	// Contrast is divided out, so that it cannot move the answer.
	const faint = 1e-8
	across, down := slopes(luma)
	vec.Shift(luma.Pix, -float32(vec.Sum(luma.Pix)/float64(len(luma.Pix))))
	vec.Combine(luma.Pix, float32(1/math.Sqrt(across+down+faint)), luma.Pix, 0, luma.Pix)
	vec.Clamp(flaws.Pix, flaws.Pix, 0, 1)
	s.Lamps, s.faint, s.way = showsLamps(luma, flaws), isFaint(luma), wayOf(luma)

	in := network.Input{Region: luma.Bounds(), Planes: [][]float32{luma.Pix, flaws.Pix}, Maps: func(values []float32, _ int) { values[0] = 1 }}
	var means [grades + 3]float64
	var cells float64
	err := runner.Answer(ctx, network.Softness(), in, func(_ image.Point, outputs []float32) {
		for i, v := range outputs {
			means[i] += float64(v)
		}
		cells++
	})
	floats.Scale(1/cells, means[:])
	total := floats.LogSumExp(means[:grades])
	for i := range s.chances {
		s.chances[i] = math.Exp(means[i] - total)
	}
	s.Moved, s.Direction = 1/(1+math.Exp(-means[grades])), complex(means[grades+1], means[grades+2])
	return err
}

// showsLamps reports whether the samples of a square, whose mean is 0, are skewed as by thin lights on a dark ground. If some are clipped, any skew that way will do; white paper has the other.
func showsLamps(luma, clipped raster.Plane) bool {
	const someClipped, skewed = 0.002, 1.5
	var squares, cubes float64
	for _, v := range luma.Pix {
		squares, cubes = squares+float64(v*v), cubes+float64(v*v*v)
	}
	count := float64(len(luma.Pix))
	return cubes > 0 && vec.Sum(clipped.Pix) > someClipped*count || cubes > skewed*squares*math.Sqrt(squares/count)
}

// isFaint reports whether a square, whose slopes have a mean square of 1, has hardly more than noise. It would look the same under any blur.
func isFaint(luma raster.Plane) bool {
	const noise = 0.9 // their mean square at half the size, which is 1/4 for white noise and 2 for a sharp edge
	across, down := slopes(planar.Halved(luma))
	return across+down < noise
}

// wayOf returns the mean of twice the angles of a square's steepest slopes. Its length is 1 if they all run one way.
func wayOf(luma raster.Plane) complex128 {
	weights, turns := 1e-9, 0i
	for y := range luma.Height - 1 {
		for x, row, below := 0, luma.Row(y), luma.Row(y+1); x < luma.Width-1; x++ {
			slope := complex(float64(row[x+1]-row[x]+below[x+1]-below[x]), float64(below[x]-row[x]+below[x+1]-row[x+1]))
			square := real(slope * cmplx.Conj(slope))
			weights, turns = weights+square*square, turns+complex(square, 0)*slope*slope
		}
	}
	return turns / complex(weights, 0)
}

// Expected returns the mean grade, in the picture's own pixels.
func (s *Square) Expected() (grade float64) {
	for i, chance := range s.chances {
		grade += chance * Grade(OfGrade(float64(i))*float64(s.Scale))
	}
	return grade
}

// seen returns the grade that a softness has at the square's scale.
func (s *Square) seen(softness float64) float64 {
	return min(Grade(softness/float64(s.Scale)), grades-1)
}

// Below returns the chance that the softness is less than some.
func (s *Square) Below(softness float64) (chance float64) {
	grade := s.seen(softness)
	for i, own := range s.chances {
		chance += own * min(max(grade-float64(i)+0.5, 0), 1)
	}
	return chance
}

// Unlikely is the chance below which the network is not believed. Real squares hold things that it has never seen.
const Unlikely = 1e-3

// Support returns the logarithm of the chance of a softness.
func (s *Square) Support(softness float64) float64 {
	whole, part := math.Modf(s.seen(softness))
	i := int(whole)
	return math.Log((1-part)*s.chances[i] + part*s.chances[min(i+1, grades-1)] + Unlikely)
}

// Support returns the mean of that of some squares.
func Support(squares []Square, softness float64) (mean float64) {
	for i := range squares {
		mean += squares[i].Support(softness) / float64(len(squares))
	}
	return mean
}

// Pooled returns the softness that some squares have, if it is the same in all, and their Support for it.
func Pooled(squares []Square) (softness, support float64) {
	const (
		step, last = 0.25, grades + 5 // in grades; the coarse squares reach beyond the fine ones
		witnesses  = 4                // the squares share their scene and camera, so they count as only so many
	)
	var grade, weights float64
	for at := 0.0; at <= last; at += step {
		weight := math.Exp(witnesses * Support(squares, OfGrade(at)))
		grade, weights = grade+weight*at, weights+weight
	}
	softness = OfGrade(grade / weights)
	return softness, Support(squares, softness)
}
