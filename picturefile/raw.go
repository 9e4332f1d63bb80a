package picturefile

import (
	"image"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// IsRaw reports whether the samples of p are those of a camera's raw file: the light of the sensor's own red, green and blue,
// under the curve of sRGB, without a white balance. They go into a DNG as they are, and are developed for any other file.
func (p *Picture) IsRaw() bool { return p.metadata.Camera != nil }

// Developer returns the function that shows samples like those of a raw picture as they look: with the camera's white balance, in sRGB.
func (p *Picture) Developer() func(raster.Rows) raster.Rows {
	camera := p.metadata.Camera
	return func(samples raster.Rows) raster.Rows {
		if camera == nil {
			return samples
		}
		return codec.Developed{Rows: samples, Camera: camera}
	}
}

// Develop makes a raw picture an ordinary one in sRGB, and does nothing to any other.
func (p *Picture) Develop() {
	if !p.IsRaw() {
		return
	}
	samples := codec.Developed{Rows: p.Samples(), Camera: p.metadata.Camera}
	if p.Image != nil {
		p.Image = samples.Packed(Float).(*raster.Image)
	} else {
		p.Rows = samples.Packed(16)
	}
	p.metadata.Camera, p.Sensor, p.origin = nil, nil, nil
}

// finishRaw develops the page of a raw picture, unless it goes into a DNG. A whole one is then turned back to the way
// in which the camera has stored it, so that all that its metadata say of the frame stays true.
func (e Encoding) finishRaw(page *codec.Page, p *Picture) {
	switch orientation := page.View.Orientation; {
	case e.Format != DNG:
		page.Image = codec.Developed{Rows: page.Image, Camera: page.Camera}.Packed(page.Depth)
	case !page.View.Cropped() && orientation > 1:
		undoing := [...]int{2: 2, 3, 4, 5, 8, 7, 6}[orientation]
		page.Image, page.Orientation = upright(page.Image, undoing, 16), orientation
		page.EXIF, page.XMP = p.metadata.EXIF, p.metadata.XMP
	}
}

// uprightSite returns where a pixel of a stored picture comes to lie in the upright one.
func uprightSite(site image.Point, view codec.View) image.Point {
	x, y := view.Point(float64(site.X)+0.5, float64(site.Y)+0.5)
	return image.Pt(int(x), int(y))
}
