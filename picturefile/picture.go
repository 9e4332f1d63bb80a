// Package picturefile reads and writes picture files with their depth and
// metadata, and the files of masks and point spread functions.
//
// [Open] and [Picture.Save] serve most needs. An [Encoding] chooses the format,
// depth and quality, and writes to streams. A [File] reads from a stream, or a
// stack page by page.
package picturefile

import (
	"context"
	"io/fs"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Float is the Depth of 32-bit floating-point samples.
const Float = 32

// A Picture is one page of a file, turned upright. It carries the file's colour
// profile and other metadata: replace its Image and save it to keep them.
type Picture struct {
	Image *raster.Image
	// Rows stands in for an Image that is nil. See [File.KeepPacked].
	Rows raster.Rows
	// Depth is the number of bits a sample: 8 to 16, or Float. Zero means 8.
	Depth int
	// Linear reports that the samples are proportional to light, rather than
	// stored with a display curve such as that of sRGB. The file's colour profile
	// or gamma decides; without either, only floats are linear. Samples are
	// never converted, and writing ignores Linear.
	Linear bool
	// Warnings say what reading has changed.
	Warnings []string
	// Damage is the one of them that says that the file looks damaged, or "". Parts of the picture may then be wrong.
	Damage string
	// Quantisation has the steps, in levels of 255, in which a JPEG holds the 8×8 cosine
	// coefficients of its luma, row by row as the picture is upright. It is nil for any other picture.
	Quantisation *[64]uint16
	// Sensor is nil unless the samples are what one has measured, as in a raw file or a FITS file with a Bayer pattern.
	// Set it to nil if you move or mix the samples.
	Sensor *raster.Sensor
	// WrapsAround reports that the file's XMP calls it an equirectangular panorama
	// of the full 360°, so that its left and right edges meet.
	WrapsAround bool

	metadata codec.Metadata
	notes    notes
	counts   bool    // whether its floats lie far beyond white, as an instrument's numbers do
	origin   *origin // nil if the picture was not read from a file
}

// Samples returns the Image, or else the Rows.
func (p *Picture) Samples() raster.Rows {
	if p.Image == nil && p.Rows != nil {
		return p.Rows
	}
	return p.Image
}

// unpacked returns the samples as floats, which may be the Image itself.
func (p *Picture) unpacked() *raster.Image {
	if m, ok := p.Samples().(*raster.Image); ok {
		return m
	}
	return raster.Unpack(p.Rows, p.Rows.Bounds())
}

// Open reads a file of one page and at most 500 megapixels.
func Open(path string) (*Picture, error) {
	file, err := OpenFile(path, 0)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	picture, err := file.Picture()
	if err == nil {
		err = picture.detach()
	}
	if err != nil {
		return nil, pathError("open", path, err)
	}
	return picture, nil
}

// Save writes p, in the format that path names, as [Encoding.Save] does.
func (p *Picture) Save(ctx context.Context, path string) error {
	return Encoding{}.Save(ctx, path, p)
}

// Mask returns a plane that is 0.5 or more at the visible pixels that are at
// least half as bright as the brightest, so that a picture of zeros and ones
// serves as a mask at any depth.
func (p *Picture) Mask() raster.Plane {
	m := p.unpacked()
	if m.Validate() != nil {
		return raster.Plane{}
	}
	mask := m.Luma()
	if m.HasAlpha() {
		vec.Mul(mask.Pix, mask.Pix, m.Alpha.Pix)
	}
	if peak := vec.Largest(mask.Pix); peak > 0 {
		vec.Combine(mask.Pix, 1/peak, mask.Pix, 0, mask.Pix)
	}
	return mask
}

// IsMeasurement reports whether the picture comes from a file of astronomers or microscopists, who take its samples for numbers.
func (p *Picture) IsMeasurement() bool {
	return p.isFITS() || tiff.DescribesMeasurements(&p.metadata)
}

func (p *Picture) isFITS() bool { return p.metadata.Lengths != nil }

// pathError puts the name of a file before an error, if there is one.
func pathError(op, path string, err error) error {
	if inner, ok := err.(*fs.PathError); ok {
		err = inner.Err
	}
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: path, Err: err}
}
