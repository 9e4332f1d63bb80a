package imagefile

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"

	"github.com/deblur/deblur/raster"
)

// ErrNotPicture reports a file in no known picture format.
var ErrNotPicture = errors.New("not a PNG or JPEG picture")

// A LimitError reports a picture with more pixels than allowed.
type LimitError struct {
	Width, Height int
	Limit         int64
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("the picture is %d×%d, which is over the limit of %g megapixels", e.Width, e.Height, float64(e.Limit)/1e6)
}

// A Page is one picture of a file.
type Page struct {
	Image *raster.Image
	Depth int // bits a sample: 8 or 16
}

// A File is a picture file whose header has been checked.
type File struct {
	Format Format
	// Sizes has the size of each page.
	Sizes  []image.Point
	decode func(page int) (*Page, error)
}

// Open reads the header of a file. No page may have more than maxPixels pixels.
func Open(r *io.SectionReader, maxPixels int64) (*File, error) {
	head := make([]byte, 32)
	n, _ := r.ReadAt(head, 0)
	format, err := Sniff(head[:n])
	if err != nil {
		return nil, err
	}
	decodeConfig, decode := png.DecodeConfig, png.Decode
	if format == JPEG {
		decodeConfig, decode = jpeg.DecodeConfig, jpeg.Decode
	}
	config, err := decodeConfig(io.NewSectionReader(r, 0, r.Size()))
	if err != nil {
		return nil, damaged(format, err)
	}
	if int64(config.Width)*int64(config.Height) > maxPixels {
		return nil, &LimitError{config.Width, config.Height, maxPixels}
	}
	return &File{format, []image.Point{{config.Width, config.Height}}, func(int) (*Page, error) {
		m, err := decode(io.NewSectionReader(r, 0, r.Size()))
		if err != nil {
			return nil, damaged(format, err)
		}
		page := &Page{raster.FromImage(m), 8}
		if model := m.ColorModel(); model == color.Gray16Model || model == color.RGBA64Model || model == color.NRGBA64Model {
			page.Depth = 16
		}
		return page, nil
	}}, nil
}

// Page decodes a page, counted from 0.
func (f *File) Page(i int) (*Page, error) { return f.decode(i) }

func damaged(format Format, err error) error {
	return fmt.Errorf("the %v file is damaged or cut off (%w); copy or export it again", format, err)
}
