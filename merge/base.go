package merge

import (
	"cmp"
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/coadd"
	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// base is the frame whose view the result has. If there is a crop, that view is only the crop with its surroundings.
type base struct {
	coadd.Base
	picture *picturefile.Picture
	reader  validity.Reader // of the view, whose range holds for all frames
	corner  image.Point     // of the view in the picture

	prepared   *restore.Prepared
	inspection restore.Inspection
	stars      align.Constellation // none unless it is a sky
}

// openBase diagnoses the base as if it were alone.
func (m *merger) openBase(ctx context.Context) error {
	const surroundings = 48 // pixels, from which light is blurred into a crop
	b := &m.base
	if err := m.each(ctx, []int{m.result.Base}, func(i int, p *picturefile.Picture) error {
		b.picture, m.held[i] = p, p
		return nil
	}); err != nil {
		return err
	}
	samples := b.picture.Samples()
	whole := samples.Bounds()
	if min(whole.Dx(), whole.Dy()) < leastSide {
		return &FileError{m.result.Frames[m.result.Base].Name, errTooSmall}
	}
	if m.result.Crop = whole; !m.Crop.Empty() {
		if m.result.Crop = m.Crop; !m.Crop.In(whole) {
			return outside(m.Crop, whole)
		}
		view := m.Crop.Inset(-surroundings).Intersect(whole)
		view.Min = view.Min.Div(noise.GridSide).Mul(noise.GridSide)
		samples, b.corner = raster.Unpack(samples, view), view.Min
	}
	b.reader = readerOf(b.picture, samples, m.Threads)
	b.Base = coadd.Base{Frame: frameOf(b.reader, &b.reader), Focus: m.result.Crop.Sub(b.corner), Encoded: b.reader.Displayable && !b.picture.Linear, Threads: m.Threads}
	if err := m.checkMemory(); err != nil {
		return err
	}
	options := m.optionsFor(b.picture)
	if options.Progress = progress.Between(surveyed, 2*opened-surveyed, m.report); m.Enlarge > 1 {
		options.Blur = nil
	}
	var err error
	if b.prepared, err = restore.PrepareRows(ctx, samples, options); err != nil {
		return err
	}
	inspection, err := b.prepared.Inspection(ctx)
	b.inspection = inspection
	b.Noise = max(inspection.Noise/255*float64(b.reader.Gain), b.Grain, float64(b.reader.MeanStep())/math.Sqrt(12)/2)
	if sky := b.reader.Saturated(); search.MayBeSky(sky, nil) && search.IsSky(sky, nil) {
		b.stars = constellationOf(b.Frame, m.Threads)
	}
	return err
}

func constellationOf(f coadd.Frame, threads int) align.Constellation {
	return align.NewConstellation(align.Luma(f.Source, 0, threads), float32(f.Grain))
}

// optionsFor returns those with which a frame is restored by itself.
func (m *merger) optionsFor(p *picturefile.Picture) restore.Options {
	o := m.Options.Options
	o.Crop, o.Quantisation, o.WrapsAround, o.MemoryLimit = image.Rectangle{}, p.Quantisation, false, m.spare()
	if o.Sensor = p.Sensor; p.Linear {
		o.Light = cmp.Or(o.Light, restore.StoredLight)
	}
	return o
}

func sourceOf(r *validity.Reader) align.Source {
	return align.Source{Bounds: r.Picture.Bounds(), Channels: r.Picture.Channels(), Read: func(dst planar.Stack) { r.ReadMarked(dst) }}
}

// frameOf returns the frame that a reader reads, in the range of the base's reader.
func frameOf(r validity.Reader, base *validity.Reader) coadd.Frame {
	f, factor := coadd.Frame{Warp: align.Identity()}, base.Gain/r.Gain
	if clip := r.FindClipLevel(); clip > 0 {
		f.Clip = clip*factor + (r.Black-base.Black)*base.Gain
	}
	f.Grain, r.Black, r.Gain = r.FinestNoise*float64(factor), base.Black, base.Gain
	f.Source = sourceOf(&r)
	return f
}

// demosaiced returns a Bayer picture with its colours interpolated by the denoiser, and any other as it is. Once frames are mixed, their sites
// are lost, and a plain interpolation would have spread their noise. The denoiser leaves as much as the other frames will average out.
func (m *merger) demosaiced(ctx context.Context, p *picturefile.Picture, samples raster.Rows) (raster.Rows, error) {
	if !p.Sensor.IsBayer() || len(m.glances) > fewFrames || m.base.stars.IsEnough() {
		return samples, nil
	}
	options := m.optionsFor(p)
	options.Blur, options.Strength = restore.NoBlur(), 1/float64(len(m.glances))
	prepared, err := restore.PrepareRows(ctx, samples, options)
	if err != nil {
		return nil, err
	}
	canvas := raster.NewCanvas(samples.Bounds().Size(), samples.Channels(), samples.HasAlpha(), picturefile.Float)
	_, err = prepared.RestoreOnto(ctx, canvas, image.Rectangle{})
	return canvas, err
}

// frame returns another frame than the base, or the reason why it cannot be merged with that.
func (m *merger) frame(p *picturefile.Picture, samples raster.Rows) (coadd.Frame, Reason) {
	if p.Samples().Channels() != m.base.Channels || p.IsRaw() != m.base.picture.IsRaw() {
		return coadd.Frame{}, OtherColour
	}
	return frameOf(readerOf(p, samples, m.Threads), &m.base.reader), ""
}

// sourceOf returns the source of a picture that has the base's numbers, such as its restoration.
func (b *base) sourceOf(picture raster.Rows) align.Source {
	return sourceOf(&validity.Reader{Input: validity.Input{Picture: picture}, Range: b.reader.Range})
}

// A tracker aligns one frame after another.
type tracker struct {
	*align.Reference
	latest align.Homography
	lost   Reason
}

func (m *merger) newTracker(picture align.Source) *tracker {
	t := &tracker{align.NewReference(picture, m.base.Focus, m.Threads), align.Translation(float64(m.base.corner.X), float64(m.base.corner.Y)), Stranger}
	if !m.Crop.Empty() {
		t.lost = Lost
	}
	return t
}

func (t *tracker) find(f coadd.Frame) (*align.Match, Reason) {
	match, ok := t.Find(f.Source, t.latest)
	if !ok {
		return nil, t.lost
	}
	t.latest = match.Homography
	return match, ""
}
