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
	manner manner
	slopes bool    // whether to start the level with alternateSlopes
	room   float64 // the side up to which it may grow; given more, it takes in the picture's pattern
	young  bool    // whether it began on this level, where it cannot show its worth yet
	starts starts
	gain   float64 // as the scout expects it
	depth  int     // of its level
}

// starts has a bit for the depth of each start that has led to a kernel.
type starts struct{ spots, streaks uint32 }

// A search carries a few kernels from the coarsest level to the finest. An estimate
// succeeds or fails as a whole, so each level adds new starts and drops the worst.
type search struct {
	*Pyramid
	finalists int
	progress  func(fraction float64)
}

// run returns the survivors, best first. A kernel that is long enough goes to no finer level.
func (s *search) run(ctx context.Context) (done []candidate, err error) {
	var population []candidate
	for depth := len(s.levels) - 1; depth >= 0; depth-- {
		population = append(descendants(population, depth), s.newcomers(depth)...)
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

// descendants returns the kernels of the next finer level.
func descendants(parents []candidate, depth int) (next []candidate) {
	for i, c := range parents {
		c.Plane, c.room, c.slopes, c.young = enlarge(c.Plane, scaleStep), c.room*scaleStep, false, false
		if i == 0 && depth > 1 && c.manner == bold {
			twin := c
			twin.Plane, twin.slopes = c.Clone(), true
			next = append(next, twin)
		}
		if depth == 0 && c.manner == bold {
			c.manner = closing
		}
		next = append(next, c)
	}
	return next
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
	add := func(k raster.Plane, m manner, room int, from starts) {
		next = append(next, candidate{Plane: k, manner: m, room: float64(room), young: true, starts: from})
	}
	if depth > 0 {
		add(soften(point(), 0, 0), bold, 8, starts{spots: 1 << depth})
		if k, count := l.streaks(); count > 0 {
			add(k, bold, 3*max(support(k).Dx(), support(k).Dy())/2, starts{streaks: 1 << depth})
		}
	}
	// A spot can hardly grow into a path that is long even on the coarsest levels, but a line can bend into it.
	if depth > 0 && l.maxSide >= startingLine && l.maxSide < 3*startingLine {
		for _, step := range []image.Point{{1, 0}, {0, 1}, {1, 1}, {1, -1}} {
			add(line(step), bold, 2*startingLine, starts{spots: 1 << depth})
		}
	}
	// Print and other fine patterns turn into stripes on coarse levels, so they need a wide start on a fine one.
	if depth == min(1, len(s.levels)-1) || depth == 3 && len(l.Pix) > regionPixels {
		wide := min(15, l.maxSide-1) | 1
		add(reframe(point(), image.Point{}, image.Pt(wide, wide)), gentle, 24, starts{spots: 1})
	}
	if (depth == 1 || depth == 2 || depth == 3 && len(l.Pix) > regionPixels) && l.isMarkedPaper() {
		wide := min(15, l.maxSide-1) | 1
		add(reframe(point(), image.Point{}, image.Pt(wide, wide)), inked, 24, starts{spots: 1 << depth})
	}
	if s.Tutor != nil {
		for _, k := range s.Tutor.Starts(depth) {
			add(k, []manner{closing, bold}[min(depth, 1)], 2*max(k.Width, k.Height), starts{streaks: 1})
		}
	}
	return next
}

// improve alternates on every candidate, and has the scout look at it.
func (s *search) improve(ctx context.Context, population []candidate, depth int) error {
	if len(population) == 0 {
		return nil
	}
	l, errs := s.levels[depth], make([]error, len(population))
	parallel.For(s.Threads, len(population), func(_, i int) {
		c := &population[i]
		if c.depth = depth; !c.young || c.manner == bold {
			c.Plane = withRoom(flattened(c.Plane, c.manner.flatten), min(int(c.room), l.maxSide)+2)
		}
		if c.slopes {
			errs[i] = alternateSlopes(ctx, l, c.Plane)
		}
		errs[i] = cmp.Or(errs[i], alternateCartoons(ctx, l, l.regions(c.Bounds().Max, 60_000+150*len(c.Pix)), c.Plane, c.manner, 1))
	})
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	corroborate(population)
	kernels := make([]raster.Plane, len(population))
	for i, c := range population {
		kernels[i] = c.Plane
	}
	for i, signs := range signsOn(l, kernels, s.Threads) {
		c := &population[i]
		signs = signs.from(c.starts)
		if s.Tutor != nil {
			s.Tutor.Record(depth, c.Plane, signs.shown())
		}
		// The finer the level, the more a long kernel rings for its small errors, so the coarser ones still count.
		memory := min(0.3+Spread(c.Plane)/40, 0.7)
		if c.young {
			memory = 0
		}
		c.gain = memory*c.gain + (1-memory)*signs.promise()
	}
	return ctx.Err()
}

// corroborate lets like kernels share their starts. Different starts seldom end in the same long
// path by chance, which speaks for it even where clipped lamps make every restoration ring.
func corroborate(population []candidate) {
	for i := range population {
		c := &population[i]
		for _, other := range population {
			joined := starts{c.starts.spots | other.starts.spots, c.starts.streaks | other.starts.streaks}
			if joined != c.starts && Spread(c.Plane) > longPath && likeness(c.Plane, other.Plane) > 0.88 {
				c.starts = joined
			}
		}
	}
}

// survivors returns the best few that differ, best first, and the young.
func (s *search) survivors(population []candidate, depth int) (kept []candidate) {
	count, costly := min(s.finalists+max(2*depth-1, 1), 8), len(s.levels[max(depth-1, 0)].Pix) > costlyLevel
	if costly {
		count = min(count, s.finalists+2)
	}
	slices.SortStableFunc(population, byGain)
	for _, c := range population {
		twin := slices.IndexFunc(kept, func(other candidate) bool {
			return other.manner == c.manner && likeness(c.Plane, other.Plane) > 0.95
		})
		switch {
		case twin >= 0:
			kept[twin].room = max(kept[twin].room, c.room)
		// A clear success leaves little hope for the rest.
		case c.gain < population[0].gain-hopeless && (costly || population[0].gain > sureGain):
		case len(kept) < count || c.young:
			kept = append(kept, c)
		}
	}
	return kept
}
