package merge

import (
	"cmp"
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/coadd"
	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// leastFrames is the count of equal frames below which a mean is not visibly better than one.
const leastFrames = 1.1

// mergeStack takes the mean of frames that have about one blur, and restores that.
func (m *merger) mergeStack(ctx context.Context) error {
	settings, passes := coadd.Settings{Scale: m.Enlarge}, 2
	switch m.result.Method {
	case Stars:
		settings.Sky, settings.Selectivity = true, 2
	case Lucky:
		// The more frames there are, the fewer of them are needed to drown the noise.
		settings.Selectivity = 2 * math.Log2(float64(len(m.glances))/fewFrames*2)
	default:
		if m.Enlarge == 1 { // otherwise the aliasing of the base misleads the alignment
			passes = 1
		}
	}
	samples, err := m.demosaiced(ctx, m.base.picture, m.base.reader.Picture)
	if err != nil {
		return err
	}
	if m.base.picture.Sensor.IsBayer() {
		m.base.Frame = frameOf(readerOf(m.base.picture, samples, m.Threads), &m.base.reader)
	}
	stack, guide := coadd.NewStack(&m.base.Base, settings), m.base.Source
	parts := progress.Split(progress.Between(opened, summed, m.report), passes)
	for pass := range passes {
		if pass > 0 {
			guide = stack.Again()
		}
		if err := m.addFrames(ctx, stack, guide, pass == passes-1, parts.Part(pass)); err != nil {
			return err
		}
	}
	mean, err := stack.Mean(ctx)
	if err != nil {
		return err
	}
	if m.account(mean); m.result.Alone != "" {
		return nil
	}
	if b := &m.base; !settings.Sky {
		if b.Encoded && b.inspection.Denoises && b.picture.Sensor == nil && b.picture.Depth != picturefile.Float && b.picture.Depth != 0 {
			mean.Unclip()
		}
		if err := mean.Even(m.denoiser(ctx)); err != nil {
			return err
		}
	}
	m.base.reader.Store(mean.Pix)
	return m.restoreMean(ctx, &raster.Image{Planes: mean.Planes()})
}

// addFrames is one pass, in which frames are aligned to a guide.
func (m *merger) addFrames(ctx context.Context, stack *coadd.Stack, guide align.Source, last bool, report func(float64)) error {
	var t *tracker
	if !stack.Sky {
		t = m.newTracker(guide)
	}
	return m.each(ctx, m.counting(stack.Sky), func(i int, p *picturefile.Picture) error {
		defer report(float64(i+1) / float64(len(m.glances)))
		account, f := &m.result.Frames[i], m.base.Frame
		if i != m.result.Base {
			if last {
				delete(m.held, i)
			}
			samples, err := m.demosaiced(ctx, p, p.Samples())
			if err != nil {
				return err
			}
			if f, account.LeftOut = m.aligned(p, samples, t); account.LeftOut != "" {
				return nil
			}
		}
		part, err := stack.Add(ctx, f)
		if account.Share, account.Agreed = part.Weight, part.Agreed; part.Repeats {
			account.LeftOut = Repeat
		}
		return err
	})
}

// aligned returns a frame with its warp. Without a tracker, it matches the stars.
func (m *merger) aligned(p *picturefile.Picture, samples raster.Rows, t *tracker) (coadd.Frame, Reason) {
	f, reason := m.frame(p, samples)
	if reason != "" {
		return f, reason
	}
	if t == nil {
		var ok bool
		if f.Warp.Homography, f.Gain, ok = m.base.stars.Match(constellationOf(f, m.Threads)); !ok {
			return f, OtherStars
		}
		return f, ""
	}
	match, reason := t.find(f)
	if reason == "" {
		match.Refine(align.Supple)
		f.Warp = match.Warp
	}
	return f, reason
}

// account completes that of each frame, and decides whether the mean is worth having.
func (m *merger) account(mean *coadd.Mean) {
	const leastAgreed = 0.02
	others := m.counting(false)
	for _, i := range others {
		a := &m.result.Frames[i]
		if a.Share, a.Agreed = a.Share*mean.Trusted, a.Agreed*mean.Trusted; a.Agreed < leastAgreed {
			a.Share, a.LeftOut = 0, Unexplained
		}
	}
	own := &m.result.Frames[m.result.Base]
	own.Share, own.Agreed = own.Share+mean.BaseWeight, 1
	switch m.share(); {
	case len(m.counting(false)) == 0:
		m.result.Alone = NoOther
	case mean.Frames < leastFrames:
		m.result.Alone = NoBetter
	}
}

// denoiser returns the function that gives a region of the base without its noise.
func (m *merger) denoiser(ctx context.Context) func(image.Rectangle) (planar.Stack, error) {
	var prepared *restore.Prepared
	if m.base.prepared.Estimate().Kind == restore.KindNoise {
		prepared = m.base.prepared
	}
	return func(region image.Rectangle) (calm planar.Stack, err error) {
		if prepared == nil {
			options := m.optionsFor(m.base.picture)
			options.Blur = restore.NoBlur()
			if prepared, err = restore.PrepareRows(ctx, m.base.reader.Picture, options); err != nil {
				return calm, err
			}
		}
		result, err := prepared.Restore(ctx, region, m.reporting(nil))
		if err != nil {
			return calm, err
		}
		calm.Resize(result.Image.Bounds(), m.base.Channels)
		m.base.sourceOf(result.Image).Read(calm)
		calm.Region = region
		return calm, nil
	}
}

// restoreMean undoes the blur that the frames share, and removes what is left of their noise.
func (m *merger) restoreMean(ctx context.Context, mean raster.Rows) (err error) {
	options, own := m.optionsForSum(), m.base.prepared.Estimate()
	var prepared *restore.Prepared
	// The mean of many frames shows a blur that the noise of one has hidden.
	if options.Blur != nil || isBlur(own) || m.base.inspection.Sharpens || m.result.Method != Mean {
		if prepared, err = restore.PrepareRows(ctx, mean, options); err != nil {
			return err
		}
	}
	if prepared == nil || options.Blur == nil && m.result.Method != Stars && !isBlur(prepared.Estimate()) {
		switch {
		case m.Enlarge > 1:
			options.Finish = cmp.Or(options.Finish, new(true))
			options.Blur, err = m.sensorBlur(ctx, mean, options)
		case isBlur(own):
			options.Blur = own
		case own.Kind == restore.KindNone && m.result.Method == Mean || m.KeepGrain:
			options.Blur = noBlurLeft(cmp.Or(own.Refusal, "the grain is to be kept"))
		default:
			options.Blur = restore.NoBlur()
		}
		if err == nil {
			prepared, err = restore.PrepareRows(ctx, mean, options)
		}
		if err != nil {
			return err
		}
	}
	m.result.Blur = cmp.Or[restore.Blur](options.Blur, restore.Search{})
	return m.finish(ctx, prepared, m.Enlarge)
}

// noBlurLeft returns the blur under which the sum of the frames stays as it is.
func noBlurLeft(reason string) restore.Estimate {
	return restore.Estimate{Kind: restore.KindNone, Spec: "none", Refusal: reason}
}

func isBlur(e restore.Estimate) bool {
	return e.Kind != restore.KindNone && e.Kind != restore.KindNoise
}

// sensorBlur returns that of a sharp frame on a finer grid, which is too slight for a search. A pixel's area gives a part of it.
// How much the lens adds shows in the softness of the mean.
func (m *merger) sensorBlur(ctx context.Context, mean raster.Rows, options restore.Options) (restore.Blur, error) {
	const (
		// Deviations, in pixels of a frame: of their area alone, and with a lens that a search would no longer miss.
		least, most = 0.25, 0.55
		// In pixels of the result: the width of a Gaussian for a unit of its deviation, and the deviation that any photo keeps.
		widthOfGaussian, kept = 3.4, 0.4
	)
	inspection, err := restore.Inspect(ctx, mean, options)
	if err != nil {
		return nil, err
	}
	measured, scale := inspection.Width/widthOfGaussian, float64(m.Enlarge)
	psf, err := blur.Gaussian(min(max(math.Sqrt(max(measured*measured-kept*kept, 0)), least*scale), most*scale), 0)
	return restore.Known{PSF: psf}, err
}
