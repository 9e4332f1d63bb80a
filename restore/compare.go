package restore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/pipeline"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

// A Comparison restores one picture with every pair of a rule and a penalty.
type Comparison struct {
	// Rules defaults to all the built-in rules.
	Rules []optimize.Rule
	// Penalties defaults to Options.Penalty.
	Penalties []regularize.Penalty
	// Reference is the sharp picture, if it is known.
	Reference *raster.Image
	// Options hold for every trial. So that all minimise one objective, the
	// picture is solved whole, with Fast and NoRobust. Without a Tolerance,
	// trials stop at one small gradient; the default limit is 1000 iterations.
	Options Options
	// DropImages saves memory by leaving Result.Image nil.
	DropImages bool
}

// A Trial is one row of a comparison.
type Trial struct {
	Rule    optimize.Rule
	Penalty regularize.Penalty
	// Rank counts from 1. Trials that reached the same picture share one.
	Rank int
	// Err says why the trial failed. Rank is then 0 and Result nil.
	Err      error
	Result   *Result
	Scores   metrics.Scores // against the reference, after clipping to its range
	Duration time.Duration
}

// Results closer than these are ties.
const (
	tiedPSNR      = 0.02 // dB
	tiedObjective = 1e-4 // relative
)

// Run returns the trials, best first, with ties in the order of their work.
//
// With a reference the best has the highest PSNR. Without, it has the lowest
// objective, and each penalty is ranked by itself. A trial that fails does not
// stop the others.
func (c Comparison) Run(ctx context.Context, picture *raster.Image, psf blur.PSF) ([]Trial, error) {
	options := c.Options
	options.Tile, options.MaxIterations = NoTiles, cmp.Or(options.MaxIterations, 1000)
	options.Blur, options.Quality, options.NoRobust, options.Channels = Known{PSF: psf}, Fast, true, Colours
	options.Light = cmp.Or(options.Light, StoredLight)
	// The range in which the picture is read must suit every penalty.
	if i := slices.IndexFunc(c.Penalties, func(p regularize.Penalty) bool { return !suitsAnyRange(p) }); i >= 0 {
		options.Penalty = c.Penalties[i]
	}
	prepared, err := Prepare(ctx, picture, options)
	if err != nil {
		return nil, err
	}
	if refusal := prepared.diagnosis.Blur.Reason; refusal != "" {
		return nil, errors.New(refusal)
	}
	if c.Reference != nil {
		if _, err := metrics.Compare(c.Reference, picture); err != nil {
			return nil, err
		}
		c.Reference = c.Reference.Crop(cmp.Or(options.Crop, picture.Bounds()))
	}
	trials, err := c.trials()
	if err != nil {
		return nil, err
	}
	parts := progress.Split(options.Progress, len(trials))
	together := int64(parallel.Threads(options.Threads))
	if size := picture.Bounds().Size(); options.MemoryLimit > 0 {
		together = min(together, max(options.MemoryLimit/options.memory(size), 1))
	}
	parallel.For(int(together), len(trials), func(_, i int) {
		own := options
		own.Rule, own.Penalty = trials[i].Rule, trials[i].Penalty
		own.Threads, own.Progress = 1, parts.Part(i) // one core each, so that times compare
		settings := own.settings(observation.Given, false)
		settings.ByGradient = true
		c.try(ctx, pipeline.NewPlan(prepared.diagnosis.Models[0], settings), &trials[i])
		own.Progress(1)
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	c.Rank(trials)
	return trials, nil
}

// Rank sorts and numbers trials as Run does. They must come penalty by penalty.
func (c Comparison) Rank(trials []Trial) {
	if c.Reference != nil {
		rank(trials, func(t Trial) float64 { return -t.Scores.PSNR }, func(float64) float64 { return tiedPSNR })
		return
	}
	for group := range slices.Chunk(trials, max(len(trials)/max(len(c.Penalties), 1), 1)) {
		rank(group, func(t Trial) float64 { return t.Result.Solve.Value }, func(best float64) float64 { return tiedObjective * math.Abs(best) })
	}
}

func (c Comparison) trials() (trials []Trial, err error) {
	rules, penalties := c.Rules, c.Penalties
	if len(rules) == 0 {
		rules = nil
		for _, info := range optimize.Rules() {
			rule, err := optimize.ParseRule(info.Name)
			if err != nil {
				return nil, err
			}
			rules = append(rules, rule)
		}
	}
	if len(penalties) == 0 {
		penalties = []regularize.Penalty{c.Options.Penalty}
	}
	for _, penalty := range penalties {
		if err := penalty.Validate(); err != nil {
			return nil, err
		}
		for _, rule := range rules {
			trials = append(trials, Trial{Rule: rule, Penalty: penalty})
		}
	}
	return trials, nil
}

func (c Comparison) try(ctx context.Context, p *pipeline.Plan, t *Trial) {
	defer func() {
		// A rule on trial may be anybody's code.
		if failure := recover(); failure != nil {
			t.Result, t.Err = nil, fmt.Errorf("the rule panicked: %v", failure)
		}
	}()
	start := time.Now()
	restored := canvasFor(p.Reader.Picture, p.Crop)
	if t.Result, t.Err = run(ctx, p, restored); t.Err == nil {
		t.Result.Image = restored
	}
	t.Duration = time.Since(start)
	if t.Err == nil && c.Reference != nil {
		t.Scores, t.Err = metrics.Compare(c.Reference, clippedLike(t.Result.Image, c.Reference))
	}
	if t.Err != nil {
		t.Result = nil
	} else if c.DropImages {
		t.Result.Image = nil
	}
}

// clippedLike returns picture as a file would hold it, unless the reference
// itself goes beyond black and white.
func clippedLike(picture, reference *raster.Image) *raster.Image {
	for _, p := range reference.Planes {
		if slices.Min(p.Pix) < 0 || slices.Max(p.Pix) > 1 {
			return picture
		}
	}
	clipped := picture.Clone()
	for _, p := range clipped.Planes {
		for i, v := range p.Pix {
			p.Pix[i] = min(max(v, 0), 1)
		}
	}
	return clipped
}

// rank sorts trials by cost and numbers them. Those within slack of the best
// of their group are tied.
func rank(trials []Trial, cost func(Trial) float64, slack func(best float64) float64) {
	finished := slices.DeleteFunc(slices.Clone(trials), func(t Trial) bool { return t.Err != nil })
	failed := slices.DeleteFunc(slices.Clone(trials), func(t Trial) bool { return t.Err == nil })
	slices.SortStableFunc(finished, func(a, b Trial) int { return cmp.Compare(cost(a), cost(b)) })
	for first, end := 0, 0; first < len(finished); first = end {
		best := cost(finished[first])
		for end = first; end == first || end < len(finished) && cost(finished[end]) <= best+slack(best); end++ {
			finished[end].Rank = first + 1
		}
		slices.SortStableFunc(finished[first:end], func(a, b Trial) int {
			return cmp.Or(a.Result.Solve.Gradients-b.Result.Solve.Gradients, a.Result.Solve.Evaluations-b.Result.Solve.Evaluations)
		})
	}
	copy(trials, append(finished, failed...))
}
