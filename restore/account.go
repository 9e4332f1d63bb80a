package restore

import (
	"cmp"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/pipeline"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/regularize"
)

var failures = [len(pipeline.Verdict{})]Failure{
	pipeline.Finite: NotFinite, pipeline.Level: Moats,
	pipeline.Positive: NegativeLight, pipeline.Light: LostLight, pipeline.Fit: Unexplained, pipeline.Quiet: Noisier, pipeline.Sure: InDoubt,
}

func newResult(p *pipeline.Plan, report pipeline.Report) *Result {
	accounts, choices := report.Accounts, p.Choices()
	result := &Result{Quality: Fast, Light: Light(p.Light()), Penalty: choices.Penalty, Peak: float64(report.Peak), Tiles: len(accounts), Stages: stagesOf(accounts, p.Penalty)}
	if p.Denoiser != pipeline.NoDenoiser {
		result.Quality = Best
	}
	if len(accounts) == 0 { // all of the crop lies outside the part
		result.Kept, result.Solve.Stop = 1, Unchanged
		return result
	}
	result.Lambda, result.Noise, result.Photons = choices.Lambda, choices.Noise, choices.Photons
	result.Halftone = p.Levels.Profile.Halftone && p.Noise == nil
	result.Kept = float64(report.Kept) / float64(area(p.Crop.Size()))
	pixels := float64(len(accounts)) * float64(area(report.Window))
	var verdict pipeline.Verdict
	for _, a := range accounts {
		for test, share := range a.Verdict {
			verdict[test] += share / float64(len(accounts))
		}
		result.Impulses += float64(a.Impulses) / pixels / float64(p.Reader.Picture.Channels())
		result.Clipped += float64(a.Clipped) / pixels / float64(p.Reader.Picture.Channels())
	}
	if result.HeldBack = verdict.HeldBack(); result.HeldBack > 0 {
		result.Failure = failures[slices.Index(verdict[:], slices.Max(verdict[:]))]
	}
	var solves []optimize.Result
	for _, a := range accounts {
		solves = append(solves, total(a.Outcomes))
	}
	if result.Solve = inverse.OfTiles(solves); len(solves) > 1 {
		result.Solve.Value *= float64(area(p.Crop.Size())) / pixels
	}
	if choices.ValueUnit != 1 {
		result.Solve = inverse.InUnits(result.Solve, choices.ValueUnit)
	}
	return result
}

// ofChannels joins the results of separate channels. The values that were chosen are those of the one with the most noise.
func ofChannels(results []*Result) *Result {
	if len(results) == 1 {
		return results[0]
	}
	all := *slices.MaxFunc(results, func(a, b *Result) int { return cmp.Compare(a.Noise, b.Noise) })
	all.Separate, all.Impulses, all.Clipped, all.HeldBack = true, 0, 0, 0
	all.Failure = slices.MaxFunc(results, func(a, b *Result) int { return cmp.Compare(a.HeldBack, b.HeldBack) }).Failure
	var solves []optimize.Result
	for _, r := range results {
		count := float64(len(results))
		all.Impulses, all.Clipped, all.HeldBack = all.Impulses+r.Impulses/count, all.Clipped+r.Clipped/count, all.HeldBack+r.HeldBack/count
		all.Kept, all.Peak, solves = min(all.Kept, r.Kept), max(all.Peak, r.Peak), append(solves, r.Solve)
	}
	all.Solve = inverse.OfTiles(solves)
	return &all
}

func unchanged(options *Options) *Result {
	return &Result{Quality: options.quality(observation.None), Penalty: options.Penalty, Kept: 1, Solve: optimize.Result{Stop: Unchanged}}
}

// stagesOf merges the stages of all tiles by their names.
func stagesOf(accounts []pipeline.Account, penalty regularize.Penalty) (stages []Stage) {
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
			stages[i].Stop = inverse.Worse(stages[i].Stop, cmp.Or(outcome.Stop, Filtered))
		}
	}
	for i, s := range stages {
		stages[i].Iterations = (s.Iterations + s.Tiles/2) / s.Tiles
	}
	return stages
}

// denoiserOf returns the name of a stage's denoiser or model, or "" if it had a penalty.
func denoiserOf(outcome inverse.Outcome) string {
	if name, _, _ := strings.Cut(outcome.Name, " "); slices.Contains([]string{pipeline.LearnedName, pipeline.PatchesName, pipeline.LocalName, pipeline.RefineName, pipeline.SkyName}, name) {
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
		case outcome.Name == pipeline.RefineName:
			next = total
		case outcome.Name == pipeline.ColourName:
			if total.Iterations >= next.Iterations {
				next = total
			}
			next.Value, next.Stop = outcomes[i-1].Misfit+outcome.Value, inverse.Worse(total.Stop, outcome.Stop)
		case denoiserOf(outcome) != "" && denoiserOf(outcome) != pipeline.SkyName:
			next.Value, next.Stop = total.Value, inverse.Worse(total.Stop, next.Stop)
			fallthrough
		default:
			inverse.AddCounts(&next, total)
			next.History = nil // they minimised different functions
		}
		total = next
	}
	return total
}
