package blind

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// A candidate is a kernel of some level.
type candidate struct {
	raster.Plane
	ink    bool    // whether it takes the scene for marks on a plain ground
	young  bool    // whether it began on this level, where it cannot show its worth yet
	doubt  float64 // the error that the kernel refiner expects, in decibels
	starts starts
	gain   float64 // as the kernel ranker expects it
	depth  int     // of its level
}

// starts has a bit for the depth of each start that has led to a kernel.
type starts struct{ points, streaks uint32 }

// A search carries a few kernels from the coarsest level to the finest. An estimate
// succeeds or fails as a whole, so each level adds new starts and drops the worst.
type search struct {
	*Pyramid
	finalists int
	progress  func(fraction float64)
}

// run returns the survivors, best first. A kernel that is long enough goes to no finer level.
func (s *search) run(ctx context.Context) (done []candidate, err error) {
	var population []candidate // the best first
	for depth := len(s.levels) - 1; depth >= 0; depth-- {
		if len(population) == 0 || population[0].gain < clearGain {
			population = append(population, s.newcomers(depth)...)
		}
		if err := s.improve(ctx, population, depth); err != nil {
			return nil, err
		}
		s.progress(float64(len(s.levels)-depth) / float64(len(s.levels)))
		var next []candidate
		found := false
		for i, c := range s.survivors(population, depth) {
			if extent := support(c.Plane).Size(); found || depth == 0 || max(extent.X, extent.Y) > longEnough {
				done, found = append(done, c), found || i == 0 && c.gain > sureGain
			} else {
				c.Plane, c.young = enlarge(c.Plane, scaleStep), false
				next = append(next, c)
			}
		}
		if population = next; found {
			break
		}
	}
	slices.SortStableFunc(done, byGain)
	return done, nil
}

func byGain(a, b candidate) int { return cmp.Compare(b.gain, a.gain) }

func planesOf(population []candidate) (kernels []raster.Plane) {
	for _, c := range population {
		kernels = append(kernels, c.Plane)
	}
	return kernels
}

// longPath is the spread from which a kernel has a shape rather than only a size.
const longPath = 2.5

// startingLine is the length of a line from which a path is sought.
const startingLine = 7

// line returns such a line along a step.
func line(step image.Point) raster.Plane {
	k := raster.NewPlane(startingLine, startingLine)
	half := int(startingLine / math.Hypot(float64(step.X), float64(step.Y)) / 2)
	for i := -half; i <= half; i++ {
		k.Row(startingLine/2 + i*step.Y)[startingLine/2+i*step.X] = 1
	}
	normalise(k)
	return soften(k, 0, 0)
}

// newcomers returns the starts that suit a level.
func (s *search) newcomers(depth int) (next []candidate) {
	l := s.levels[depth]
	add := func(k raster.Plane, ink bool, from starts) {
		next = append(next, candidate{Plane: k, ink: ink, young: true, starts: from})
	}
	if depth > 0 || len(s.levels) == 1 {
		if (len(s.levels)-depth)%2 == 1 {
			add(soften(point(), 0, 0), false, starts{points: 1 << depth})
		}
		if k, count := l.streaks(); count > 0 && s.Ablation.Keeps("kernel: starts from streaks") {
			add(k, false, starts{streaks: 1 << depth})
		}
	}
	// A spot can hardly grow into a path that is long even on the coarsest levels, but a line can bend into it.
	if depth > 0 && l.maxSide >= startingLine && l.maxSide < 3*startingLine && s.Ablation.Keeps("kernel: starts from lines") {
		for _, step := range []image.Point{{1, 0}, {0, 1}, {1, 1}, {1, -1}} {
			add(line(step), false, starts{points: 1 << depth})
		}
	}
	// Print turns into stripes on coarse levels, so it needs a start on a fine one.
	if (depth == 1 || depth == 2 || depth == 3 && len(l.Pix) > regionPixels) && l.inkiness() > perhapsPrint && s.Ablation.Keeps("kernel: a start for print") {
		add(soften(point(), 0, 0), true, starts{points: 1 << depth})
	}
	if s.Recorder != nil {
		for _, k := range s.Recorder.Starts(depth) {
			add(k, false, starts{streaks: 1})
		}
	}
	return next
}

// improve refines every candidate, and has the kernel ranker look at it.
func (s *search) improve(ctx context.Context, population []candidate, depth int) error {
	const (
		// The share of a gain that is carried over from the coarser level grows by one for so many pixels of spread.
		leastMemory, mostMemory, memorySpread = 0.3, 0.7, 40
	)
	if len(population) == 0 {
		return nil
	}
	l, errs := s.levels[depth], make([]error, len(population))
	pace := onward
	if depth == 0 {
		pace = finest
	}
	parallel.For(s.Threads, len(population), func(_, i int) {
		errs[i] = s.refine(ctx, l, &population[i], pace, searchPixels, parallel.Share(s.Threads, len(population)))
	})
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	corroborate(population)
	for i, features := range featuresOn(l, planesOf(population), s.Threads) {
		c := &population[i]
		features = features.of(*c)
		if s.Recorder != nil {
			s.Recorder.Record(depth, c.Plane, features.shown())
		}
		// The finer the level, the more a long kernel rings for its small errors, so the coarser ones still count.
		memory := min(leastMemory+Spread(c.Plane)/memorySpread, mostMemory)
		if c.young {
			memory = 0
		}
		if c.gain = memory*c.gain + (1-memory)*features.promise(); !s.Ablation.Keeps("network: kernel ranker") {
			c.gain = -c.doubt / 4
		}
	}
	return ctx.Err()
}

// corroborate lets like kernels share their starts. Different starts seldom end in the same long
// path by chance, which speaks for it even where clipped lamps make every restoration ring.
func corroborate(population []candidate) {
	for i := range population {
		c := &population[i]
		for _, other := range population {
			joined := starts{c.starts.points | other.starts.points, c.starts.streaks | other.starts.streaks}
			if joined != c.starts && Spread(c.Plane) > longPath && likeness(c.Plane, other.Plane) > samePath {
				c.starts = joined
			}
		}
	}
}

// survivors returns the best few that differ, best first, and the young.
func (s *search) survivors(population []candidate, depth int) (kept []candidate) {
	count, costly := s.finalists+min(depth+1, 2), len(s.levels[max(depth-1, 0)].Pix) > costlyLevel
	slices.SortStableFunc(population, byGain)
	for _, c := range population {
		switch {
		case slices.ContainsFunc(kept, func(other candidate) bool { return likeness(c.Plane, other.Plane) > sameKernel }):
		// A clear success leaves little hope for the rest.
		case c.gain < population[0].gain-hopeless && costly, c.gain < population[0].gain-trailing && population[0].gain > clearGain:
		case len(kept) < count || c.young:
			kept = append(kept, c)
		}
	}
	return kept
}
