package merge

import (
	"cmp"
	"context"
	"image"
	"slices"

	"github.com/deblur/deblur/internal/coadd"
	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/pipeline"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// The shares of the progress at which the steps of a burst end.
const guessed, fitted = 0.45, 0.55

// mergeBurst gives each frame a blur of its own, and solves for the scene of all.
func (m *merger) mergeBurst(ctx context.Context) error {
	b := &coadd.Burst{Base: &m.base.Base, Shots: []*coadd.Shot{{Frame: m.base.Frame}}, Solver: inverse.Solver{
		Rule: m.Rule, LineSearch: m.LineSearch, NoPreconditioner: m.NoPreconditioner, MaxIterations: cmp.Or(m.MaxIterations, pipeline.DefaultIterations), Tolerance: m.Tolerance,
	}}
	if !m.KeepGrain {
		b.Strength = cmp.Or(m.Strength, 1)
	}
	if !b.IsSmall() { // reading the frames again costs less than holding them beside a restoration
		m.held = held{m.result.Base: m.base.picture}
	}
	alone, err := m.restored(ctx, m.base.prepared, m.base.reader.Picture, progress.Between(opened, guessed, m.report))
	if err != nil {
		return err
	}
	b.Alone, b.Guess = alone, alone
	indices, err := m.gather(ctx, b)
	if err == nil && len(indices) > 1 {
		if err = m.guess(ctx, b, indices); err == nil {
			err = b.Fit(ctx, progress.Between(guessed, fitted, m.report))
		}
	}
	if err != nil {
		return err
	}
	for n, s := range b.Shots {
		if !s.Fits() {
			m.result.Frames[indices[n]].LeftOut = Unexplained
		}
	}
	if len(m.counting(false)) == 0 {
		m.result.Alone = NoOther
		return nil
	}
	scene, err := m.solve(ctx, b)
	if err != nil || m.result.Alone != "" {
		return err
	}
	for n, s := range b.Shots {
		if a := &m.result.Frames[indices[n]]; s.Fits() {
			a.Share, a.Agreed, a.Blur = s.Weight, s.Agreed, s.Width()
		}
	}
	m.share()
	*b, m.held = coadd.Burst{}, nil // which frees the frames
	options := m.optionsForSum()
	options.Blur = noBlurLeft("the merge itself has removed the noise")
	m.result.Blur = options.Blur
	prepared, err := restore.PrepareRows(ctx, scene, options)
	if err != nil {
		return err
	}
	return m.finish(ctx, prepared, 1)
}

// solve returns the scene. A small one is first made the guess for more rounds, whose kernels are truer.
func (m *merger) solve(ctx context.Context, b *coadd.Burst) (raster.Rows, error) {
	// leastKept is the share of the picture in which held-out frames must bear out the merge.
	const leastKept = 0.1
	const affordable = 1_500_000 // pixels in all rounds
	rounds := 1
	if b.IsSmall() {
		rounds = min(max(affordable/(b.Bounds.Dx()*b.Bounds.Dy()), 2), 3)
	}
	parts := progress.Split(progress.Between(fitted, summed, m.report), rounds)
	for round := 0; ; round++ {
		scene, last := m.newCanvas(b.Bounds), round == rounds-1
		kept, err := b.Solve(ctx, last, func(samples planar.Stack, r image.Rectangle) { m.write(scene, samples, r) }, parts.Part(round))
		if err != nil {
			return nil, err
		}
		if round == 0 && kept < leastKept {
			m.result.Alone = NoBetter
			return nil, nil
		}
		if last {
			return scene, nil
		}
		b.Improve(m.base.sourceOf(scene))
	}
}

// restored returns the source of the restoration of a prepared picture, which is like some other.
func (m *merger) restored(ctx context.Context, prepared *restore.Prepared, like raster.Rows, report func(float64)) (align.Source, error) {
	canvas := raster.NewCanvas(like.Bounds().Size(), like.Channels(), like.HasAlpha(), m.depth())
	_, err := prepared.RestoreOnto(ctx, canvas, image.Rectangle{}, m.reporting(report))
	return m.base.sourceOf(opaque{canvas}), err
}

// opaque is a picture without its alpha. A restoration has filled in what that hides.
type opaque struct{ raster.Rows }

func (opaque) HasAlpha() bool { return false }

func (m *merger) newCanvas(bounds image.Rectangle) raster.Canvas {
	return raster.NewCanvas(bounds.Size(), m.base.Channels, false, m.depth())
}

// write puts a region of samples in the base's range on a canvas, in the base's numbers.
func (m *merger) write(dst raster.Canvas, samples planar.Stack, r image.Rectangle) {
	for c := range samples.Channels() {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			row := samples.Row(c, r.Min.X, y)[:r.Dx()]
			m.base.reader.Store(row)
			dst.WriteRow(row, c, r.Min.X, y)
		}
	}
}

// gather adds as many other frames to a burst as the memory holds, the sharpest first, and returns the index of each of its shots.
func (m *merger) gather(ctx context.Context, b *coadd.Burst) (indices []int, err error) {
	others := m.counting(false)
	slices.SortStableFunc(others, func(a, b int) int { return m.bySharpness(b, a) })
	count, workers := m.roomForShots(others)
	b.Workers = workers
	for _, i := range others[count:] {
		m.result.Frames[i].LeftOut = NoRoom
		delete(m.held, i)
	}
	shots, t := map[int]*coadd.Shot{}, m.newTracker(m.base.Source)
	err = m.each(ctx, m.counting(false), func(i int, p *picturefile.Picture) error {
		s, account := new(coadd.Shot), &m.result.Frames[i]
		if s.Frame, account.LeftOut = m.frame(p, p.Samples()); account.LeftOut == "" {
			s.Match, account.LeftOut = t.find(s.Frame)
		}
		if delete(m.held, i); account.LeftOut == "" {
			shots[i], m.held[i] = s, p
		}
		return nil
	})
	indices = []int{m.result.Base}
	for _, i := range others {
		if shots[i] != nil {
			indices, b.Shots = append(indices, i), append(b.Shots, shots[i])
		}
	}
	return indices, err
}

// guess restores the next frame too if that is sharper than the base, or if the blur of the base is in doubt, as it always is a little.
func (m *merger) guess(ctx context.Context, b *coadd.Burst, indices []int) error {
	const clearly, sure = 1.1, 0.9 // times the sharpness of the base; and the confidence
	own, next := m.base.prepared.Estimate(), m.held[indices[1]]
	sharper := m.glances[indices[1]].sharpness > clearly*m.glances[indices[0]].sharpness
	doubted := m.base.inspection.Sharpens && (!isBlur(own) || own.Confidence < sure || b.IsSmall())
	if !sharper && !(doubted && len(indices) > 2) || !m.Crop.Empty() {
		return nil
	}
	options := m.optionsFor(next)
	if !isBlur(own) && doubted && len(indices) > 2 {
		options.Blur = restore.Search{Family: restore.ShakeBlur} // however doubtful, since a third frame judges it
	}
	prepared, err := restore.PrepareRows(ctx, next.Samples(), options)
	if err != nil {
		return err
	}
	// A frame that is still blurred explains a more blurred one well enough, and would soften the guess.
	if !sharper && isBlur(own) && (!isBlur(prepared.Estimate()) || prepared.Estimate().Confidence < min(own.Confidence, sure)) {
		return nil
	}
	other, err := m.restored(ctx, prepared, next.Samples(), nil)
	if err == nil {
		b.Consider(other, sharper)
	}
	return err
}
