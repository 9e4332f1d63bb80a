package picturefile

import (
	"cmp"
	"image"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/jpeg"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/codec/xmp"
	"github.com/deblur/deblur/internal/planar"
)

// notes say what has been done to a picture since it was read, so that its metadata can stay true.
type notes struct {
	corner  *image.Point
	gain    float32 // 0 counts as 1
	voxel   *[3]float64
	history []string
	widened bool
	resized bool
}

// NoteCrop says that the samples are now those from a corner of the old ones on. Faces, the gain map, sky
// coordinates and the like then move with them. If the size changes without this, all those are dropped.
func (p *Picture) NoteCrop(corner image.Point) {
	p.Sensor = p.Sensor.Cropped(corner)
	p.notes.corner = new(corner.Add(*cmp.Or(p.notes.corner, new(image.Point))))
}

// NoteResize says that the samples are on another grid than the old ones, even if they are as many. All that NoteCrop would move is dropped.
func (p *Picture) NoteResize() { p.notes.resized = true }

// NoteGain says that the samples have been multiplied by a factor, which a calibration must undo.
func (p *Picture) NoteGain(factor float32) { p.notes.gain = factor * cmp.Or(p.notes.gain, 1) }

// NoteVoxel says that the picture is a plane of a volume, whose samples are so many nanometres apart across,
// down and through the planes. A side of 0 stays as the file has it. The first page speaks for a whole file.
func (p *Picture) NoteVoxel(voxel [3]float64) { p.notes.voxel = &voxel }

// NoteHistory records what was done to the picture, for the history in its XMP or its FITS header.
func (p *Picture) NoteHistory(event string) {
	p.notes.history = append(slices.Clip(p.notes.history), event)
}

// view returns how the samples of p lie in those that were stored.
func (p *Picture) view() codec.View {
	view, bounds := p.metadata.View, p.Samples().Bounds()
	view.Stored = cmp.Or(view.Stored, bounds.Size())
	whole := image.Rectangle{Max: view.Upright()}
	if p.notes.resized {
		view.Part = image.Rectangle{}
	} else if corner := p.notes.corner; corner != nil && bounds.Add(*corner).In(whole) {
		view.Part = bounds.Add(*corner)
	} else if corner == nil && bounds == whole {
		view.Part = whole
	}
	return view
}

// Outdated returns a warning for each part of the metadata that no file will get, because turning or cropping p has made it false.
func (p *Picture) Outdated() []string {
	if p.validate() != nil {
		return nil
	}
	return p.moved().Warnings
}

// page returns p as a codec writes it.
func (e Encoding) page(p *Picture) *codec.Page {
	page := p.moved()
	page.Depth, page.Gain = e.depth(p), 1
	gain := e.gain(p)
	if gain != 1 {
		page.Image = planar.Scaled{Rows: page.Image, Gain: gain}
	}
	if page.StoredDepth != 0 {
		page.Gain = float64(gain * cmp.Or(p.notes.gain, 1) * codec.White(page.Depth) / codec.White(page.StoredDepth))
	}
	if e.Depth != 0 {
		page.Numbers = codec.Numbers{}
	}
	if layout := p.notedLayout(); layout != nil {
		page.Layout = layout
	}
	if page.Inks != nil && !e.keepsInks(p) {
		page.Inks, page.Profile = nil, nil
	}
	return page
}

// notedLayout returns the layout of a first page with its noted voxel, or nil if its file says the same.
func (p *Picture) notedLayout() *codec.Layout {
	given, stated := p.notes.voxel, p.metadata.Layout
	if given == nil || stated == nil || p.metadata.Number != 0 {
		return nil
	}
	differs := !stated.Axes.Named
	layout := stated.WithVoxels(func(v [3]float64) [3]float64 {
		noted := [3]float64{cmp.Or(given[0], v[0]), cmp.Or(given[1], v[1]), cmp.Or(given[2], v[2])}
		differs = differs || noted != v
		return noted
	})
	if !differs {
		return nil
	}
	layout.Axes.Named = true
	return layout
}

// moved returns p with metadata that follow its view, and with a warning for each that cannot.
func (p *Picture) moved() *codec.Page {
	page := &codec.Page{Image: p.Samples(), Metadata: p.metadata}
	view, size := p.view(), page.Image.Bounds().Size()
	page.View = view
	packet, gone := xmp.Viewed(page.XMP, view)
	if packet == nil && len(page.XMP) > 0 {
		page.LeaveOut("the XMP, which cannot be read,")
	}
	page.XMP, page.EXIF = packet, tiff.UprightEXIF(page.EXIF, size.X, size.Y)
	if view.Cropped() {
		// Any other picture in the metadata would give away what the crop has removed.
		jpeg.BlankPreviews(page.EXIF)
		page.IPTC = codec.CroppedIPTC(page.IPTC, gone)
		page.Texts = slices.DeleteFunc(slices.Clone(page.Texts), func(t codec.Text) bool { return gone.InBytes([]byte(t.Key + " " + t.Value)) })
	}
	page.EXIF = tiff.ViewEXIF(page.EXIF, view, gone)
	if gone.Any() {
		page.Warn("a tagged face is cropped away, so every keyword, caption or credit that names the person is left out")
	}
	if view.Moves() && tiff.HasOutlines(page.Layout) {
		page.Warn("the selections and overlays of ImageJ or OME are left out, as they do not fit the new frame")
	}
	if page.GainMap != nil && view.Part.Empty() {
		page.GainMap = nil
		page.LeaveOut(codec.HDRGainMap)
	}
	return page
}

// complete does to the page of p what is needed only for writing it.
func (e Encoding) complete(page *codec.Page, p *Picture) (err error) {
	if p.IsRaw() {
		e.finishRaw(page, p)
	}
	page.Software, page.History = e.Software, p.notes.history
	if page.XMP = xmp.WithHistory(page.XMP, page.Software, page.History); page.Software != "" {
		page.Texts = slices.DeleteFunc(slices.Clone(page.Texts), func(t codec.Text) bool { return t.Key == codec.Software })
	}
	if page.Inks != nil {
		page.Image = separation(page)
	}
	if page.GainMap != nil && e.Format.fileType().holds&gainMap != 0 {
		page.GainMap, err = movedGainMap(page.GainMap, page.View)
	}
	return err
}
