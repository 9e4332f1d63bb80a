package restore

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/stage"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/regularize"
)

func newResult(p *stage.Plan, report stage.Report) *Result {
	accounts := report.Accounts
	result := &Result{Quality: Fast, Light: Light(p.Light()), Penalty: p.Penalty, Peak: float64(report.Peak), Tiles: len(accounts), Stages: stagesOf(accounts, p.Penalty)}
	if p.Denoiser != stage.NoDenoiser {
		result.Quality = Best
	}
	if len(accounts) == 0 { // all of the crop lies outside the part
		result.Kept, result.Solve.Stop = 1, Unchanged
		return result
	}
	result.Lambda, result.Noise, result.Photons = p.Choices()
	result.Kept = float64(report.Kept) / float64(area(p.Crop.Size()))
	pixels := float64(len(accounts)) * float64(area(report.Window))
	for _, a := range accounts {
		result.Impulses += float64(a.Impulses) / pixels / float64(p.Source.Image.Channels())
		result.HeldBack += a.HeldBack / float64(len(accounts))
		result.Clipped += float64(a.Clipped) / pixels / float64(p.Source.Image.Channels())
	}
	result.Solve = total(accounts[0].Outcomes)
	if len(accounts) > 1 {
		result.Solve = meanSolve(accounts)
		result.Solve.Value *= float64(area(p.Crop.Size())) / pixels
	}
	return result
}

// stagesOf merges the stages of all tiles by their names.
func stagesOf(accounts []stage.Account, penalty regularize.Penalty) (stages []Stage) {
	for _, a := range accounts {
		at := -1
		for _, outcome := range a.Outcomes {
			i := slices.IndexFunc(stages, func(s Stage) bool { return s.Name == outcome.Name })
			if i < 0 {
				i = at + 1
				stages = slices.Insert(stages, i, Stage{Name: outcome.Name, Prior: cmp.Or(denoiserOf(outcome), penalty.String())})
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
	if name, _, _ := strings.Cut(outcome.Name, " "); slices.Contains([]string{stage.LearnedName, stage.PatchesName, stage.LocalName, stage.FinishName}, name) {
		return name
	}
	return ""
}

// total returns Result.Solve for one tile. Its value is the last with the penalty.
func total(outcomes []inverse.Outcome) (total optimize.Result) {
	for i, outcome := range outcomes {
		next := outcome.Result
		next.Stop = cmp.Or(next.Stop, Filtered)
		switch {
		case i == 0:
		case outcome.Name == stage.FinishName:
			next = total
		case outcome.Name == stage.ColourName:
			if total.Iterations >= next.Iterations {
				next = total
			}
			next.Value, next.Stop = outcomes[i-1].Misfit+outcome.Value, worse(total.Stop, outcome.Stop)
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

func meanSolve(accounts []stage.Account) (mean optimize.Result) {
	for _, a := range accounts {
		solve := total(a.Outcomes)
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
