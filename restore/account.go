package restore

import (
	"cmp"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/optimize"
)

// The names of stages.
const (
	pictureName    = "picture"
	brightnessName = "brightness"
	colourName     = "colour"
	highlightsName = "highlights"
	groundName     = "ground"
)

// An account tells what happened to one tile.
type account struct {
	outcomes          []inverse.Outcome
	impulses, clipped int
	heldBack          float64
}

// result sums up the accounts of tiles of one size. So many pixels were kept as they were.
func (p *plan) result(kept int, size image.Point, accounts []account) *Result {
	result := &Result{Quality: p.Quality, Light: p.light(), Lambda: p.lambda, Penalty: p.Penalty, Tiles: len(accounts), Stages: p.stagesOf(accounts)}
	result.Kept = float64(kept) / float64(area(p.Crop.Size()))
	p.recipe.describe(result, p)
	pixels := float64(len(accounts) * size.X * size.Y)
	for _, a := range accounts {
		result.Impulses += float64(a.impulses) / pixels / float64(p.source.Image.Channels())
		result.HeldBack += a.heldBack / float64(len(accounts))
		result.Clipped += float64(a.clipped) / pixels / float64(p.source.Image.Channels())
	}
	result.Solve = accounts[0].total()
	if len(accounts) > 1 {
		result.Solve = meanSolve(accounts)
		result.Solve.Value *= float64(p.Crop.Dx()*p.Crop.Dy()) / pixels
	}
	return result
}

// stagesOf merges the stages of all tiles by their names.
func (p *plan) stagesOf(accounts []account) (stages []Stage) {
	for _, a := range accounts {
		at := -1
		for _, outcome := range a.outcomes {
			i := slices.IndexFunc(stages, func(s Stage) bool { return s.Name == outcome.Name })
			if i < 0 {
				i = at + 1
				stages = slices.Insert(stages, i, Stage{Name: outcome.Name, Prior: cmp.Or(denoiserOf(outcome), p.Penalty.String())})
			}
			at = i
			stages[i].Tiles++
			stages[i].Iterations += outcome.Iterations
			stages[i].Stop = worse(stages[i].Stop, cmp.Or(outcome.Stop, Filtered))
		}
	}
	for i, s := range stages {
		stages[i].Iterations = roundedMean(s.Iterations, s.Tiles)
	}
	return stages
}

// denoiserOf returns the name of a stage's denoiser, or "" if it had a penalty.
func denoiserOf(outcome inverse.Outcome) string {
	if name, _, _ := strings.Cut(outcome.Name, " "); name == Learned.String() || name == Patches.String() {
		return name
	}
	return ""
}

// total returns Result.Solve for one tile. Its value is the last with the penalty.
func (a account) total() (total optimize.Result) {
	for i, outcome := range a.outcomes {
		next := outcome.Result
		next.Stop = cmp.Or(next.Stop, Filtered)
		switch {
		case i == 0:
		case outcome.Name == colourName:
			if total.Iterations >= next.Iterations {
				next = total
			}
			next.Value, next.Stop = a.outcomes[i-1].Misfit+outcome.Value, worse(total.Stop, outcome.Stop)
		case denoiserOf(outcome) != "":
			next.Value, next.Stop = total.Value, worse(total.Stop, next.Stop)
			fallthrough
		default:
			addCounts(&next, total)
			next.History = nil // they minimised different functions
		}
		total = next
	}
	return total
}

func meanSolve(accounts []account) (mean optimize.Result) {
	for _, a := range accounts {
		solve := a.total()
		addCounts(&mean, solve)
		mean.Value += solve.Value
		mean.GradientNorm, mean.Stop = max(mean.GradientNorm, solve.GradientNorm), worse(mean.Stop, solve.Stop)
	}
	for _, count := range []*int{&mean.Iterations, &mean.Evaluations, &mean.Gradients, &mean.Restarts} {
		*count = roundedMean(*count, len(accounts))
	}
	return mean
}

func addCounts(sum *optimize.Result, r optimize.Result) {
	sum.Iterations += r.Iterations
	sum.Evaluations += r.Evaluations
	sum.Gradients += r.Gradients
	sum.Restarts += r.Restarts
}

func roundedMean(sum, count int) int { return int(math.Round(float64(sum) / float64(count))) }

// worse returns the less successful of two stops. A flat tile starts at its
// minimum or within rounding of it, which says nothing of the others.
func worse(a, b optimize.Stop) optimize.Stop {
	order := []optimize.Stop{
		Filtered, optimize.SmallGradient, optimize.RoundingLimit, optimize.SmallStep, NoiseLevel, optimize.IterationLimit, optimize.LineSearchFailed,
	}
	if slices.Index(order, b) > slices.Index(order, a) {
		return b
	}
	return a
}
