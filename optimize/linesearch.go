package optimize

import (
	"math"

	"github.com/deblur/deblur/internal/spelling"
)

// A LineSearch chooses the step length along each direction. It is either a
// StrongWolfe or a HagerZhang.
type LineSearch interface {
	// newSearcher returns the state for one run. noise is the relative
	// rounding error of the objective's values.
	newSearcher(noise float64) (searcher, error)
}

// ParseLineSearch returns the line search called "wolfe" or "hager-zhang".
func ParseLineSearch(name string) (LineSearch, error) {
	i, err := spelling.Index("line search", name, []string{"wolfe", "hager-zhang"})
	if err != nil {
		return nil, err
	}
	return []LineSearch{StrongWolfe{}, HagerZhang{}}[i], nil
}

type searcher interface {
	// search returns an acceptable point of the line, if it finds one.
	search(l line, start lineStart) (point, bool)
}

// A line is the objective along the direction of one step.
type line interface {
	// probe returns the point at step. It is bare if its slope costs extra.
	probe(step float64) point
	// complete returns the latest probe with its slope.
	complete(point) point
}

// maxTrials limits the evaluations in one line search.
const maxTrials = 200

// A point is a step length α with φ(α) = f(x + α·d) and φ′(α).
type point struct {
	step, value, slope float64
	bare               bool // whether the slope is yet unknown
}

func (p point) finite() bool { return finite(p.value) && finite(p.slope) }

// A lineStart is the point α = 0 with hints for the first trial.
type lineStart struct {
	point
	// The accepted step and the initial slope of the line before, if any.
	lastStep, lastSlope float64
	// scale is a step that is large for this problem. It is given only on the
	// first line, and not if a preconditioner has made 1 the natural step.
	scale float64
}

// firstScale returns the step that would change x by its own size or, from
// x = 0, take a linear function to zero.
func firstScale(xNorm, value, gNorm, gg float64) float64 {
	if xNorm > 0 {
		return xNorm / gNorm
	}
	return math.Abs(value) / gg
}

// parabola returns the step at which the parabola with a's value and slope and
// b's value is flat, and the height of b above a's tangent.
func parabola(a, b point) (step, height float64) {
	width := b.step - a.step
	height = b.value - a.value - a.slope*width
	return a.step - a.slope*width*width/(2*height), height
}

// secant returns the step at which the line through the two slopes is zero.
func secant(a, b point) float64 {
	return (a.step*b.slope - b.step*a.slope) / (b.slope - a.slope)
}
