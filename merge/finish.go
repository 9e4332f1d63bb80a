package merge

import (
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

var errTooSmall = errors.New("it is too small to align other frames to")

// optionsForSum returns those with which a sum of the frames is restored. It has none of a JPEG's steps.
func (m *merger) optionsForSum() restore.Options {
	o := m.optionsFor(m.base.picture)
	o.Quantisation, o.Exact = nil, true
	if o.Sensor != nil { // its sites have been mixed
		o.Sensor = &raster.Sensor{Encoded: o.Sensor.Encoded}
	}
	if o.Channels == 0 && m.base.picture.Quantisation != nil {
		o.Channels = restore.Colours
	}
	return o
}

// reporting has a restoration report its progress to a function, and keep to the memory that is spare now.
func (m *merger) reporting(report func(float64)) restore.Adjustment {
	return func(o *restore.Options) { o.Progress, o.MemoryLimit = report, m.spare() }
}

// giveBase makes the result the base restored alone.
func (m *merger) giveBase(ctx context.Context) error {
	for i := range m.result.Frames {
		m.result.Frames[i].Share, m.result.Frames[i].Agreed = 0, 0
	}
	own := &m.result.Frames[m.result.Base]
	own.Share, own.Agreed = 1, 1
	if m.result.Blur = (restore.Search{}); m.Blur != nil && m.Enlarge == 1 {
		m.result.Blur = m.Blur
	}
	return m.finish(ctx, m.base.prepared, 1)
}

// finish restores the focus of a picture that is so many times finer than the base, and makes it the result.
func (m *merger) finish(ctx context.Context, prepared *restore.Prepared, scale int) error {
	b := &m.base
	m.held = held{m.result.Base: b.picture}
	restored, err := prepared.Restore(ctx, image.Rectangle{b.Focus.Min.Mul(scale), b.Focus.Max.Mul(scale)}, m.reporting(progress.Between(summed, 1, m.report)))
	if err != nil {
		return err
	}
	samples := restored.Image
	restored.Halftone = restored.Halftone && m.result.Alone != "" // the interpolation leaves a pattern in the noise
	if b.reader.Picture.HasAlpha() {
		samples.Alpha = enlarged(raster.Unpack(b.reader.Picture, b.Focus).Alpha, m.Enlarge)
	}
	for c, p := range samples.Planes {
		samples.Planes[c] = enlarged(p, m.Enlarge/scale)
	}
	picture := *b.picture
	picture.Image, picture.Rows, picture.Sensor = samples, nil, nil
	if crop := m.result.Crop; m.Enlarge > 1 {
		picture.NoteResize()
	} else if !m.Crop.Empty() {
		picture.NoteCrop(crop.Min)
	}
	picture.NoteHistory(m.history())
	m.result.Picture, m.result.Prepared, m.result.Restoration = &picture, prepared, restored
	return nil
}

// history names no file, as results are passed on to others.
func (m *merger) history() string {
	event := fmt.Sprintf("merged from %d frames", len(m.counting(true)))
	if m.result.Alone != "" {
		event = "restored alone, in place of a merge"
	}
	if crop := m.result.Crop; !m.Crop.Empty() {
		event += fmt.Sprintf(", cropped to %dx%d+%d+%d", crop.Dx(), crop.Dy(), crop.Min.X, crop.Min.Y)
	}
	if m.Enlarge > 1 {
		event += fmt.Sprintf(", enlarged %d times", m.Enlarge)
	}
	return event
}

// enlarged interpolates p on a grid that is so many times finer.
func enlarged(p raster.Plane, factor int) raster.Plane {
	if factor == 1 {
		return p
	}
	large := raster.NewPlane(factor*p.Width, factor*p.Height)
	align.Warped(align.SourceOf(planar.Stack{Pix: p.Pix, Region: p.Bounds()}), align.Identity(), 1/float64(factor), planar.Stack{Pix: large.Pix, Region: large.Bounds()})
	return large
}
