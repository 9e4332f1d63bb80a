package imagefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/gif"
	"image/png"
	"io"

	"golang.org/x/image/webp"

	"github.com/deblur/deblur/internal/codec/tiff"
)

var big, little = binary.BigEndian, binary.LittleEndian

// A LimitError reports a picture with more pixels than allowed.
type LimitError struct {
	Size  image.Point
	Limit int64
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("the picture is %d×%d, which is over the limit of %g megapixels", e.Size.X, e.Size.Y, float64(e.Limit)/1e6)
}

// A File is a picture file whose header has been checked.
type File struct {
	Format Format
	// Sizes has the size of each page as it is stored.
	Sizes  []image.Point
	decode func(page int) (*Page, error)

	samples, depth int // the most that a pixel has, if known
}

// singlePage describes the formats that hold one picture.
var singlePage = map[Format]struct {
	config func(io.Reader) (image.Config, error)
	decode func(data []byte, config image.Config) (*Page, error)
}{
	PNG: {png.DecodeConfig, decodePNG}, JPEG: {jpegConfig, decodeJPEG}, BMP: {bmpConfig, decodeBMP},
	GIF: {gif.DecodeConfig, decodeGIF}, WebP: {webp.DecodeConfig, decodeWebP},
}

// Open recognises a file by its content and reads its header. No page may have
// more than maxPixels pixels.
func Open(r *io.SectionReader, maxPixels int64) (*File, error) {
	head := make([]byte, headSize)
	n, _ := r.ReadAt(head, 0)
	format, err := sniff(head[:n])
	if err != nil {
		return nil, err
	}
	f := &File{Format: format}
	if format == TIFF {
		err = f.openTIFF(r)
	} else {
		err = f.openSinglePage(r)
	}
	if err != nil {
		return nil, f.explain(err)
	}
	for _, size := range f.Sizes {
		if int64(size.X)*int64(size.Y) > maxPixels {
			return nil, &LimitError{size, maxPixels}
		}
	}
	return f, nil
}

func (f *File) openSinglePage(r *io.SectionReader) error {
	codec := singlePage[f.Format]
	config, err := codec.config(bufio.NewReader(io.NewSectionReader(r, 0, r.Size())))
	if err != nil {
		return err
	}
	if config.Width < 1 || config.Height < 1 {
		return errors.New("it has no size")
	}
	f.Sizes = []image.Point{{config.Width, config.Height}}
	f.decode = func(int) (*Page, error) {
		// No picture needs this much; the rest is a video or an archive behind it.
		data := make([]byte, min(r.Size(), 16*int64(config.Width)*int64(config.Height)+256<<20))
		if n, err := r.ReadAt(data, 0); n < len(data) {
			return nil, err
		}
		page, err := codec.decode(data, config)
		if err == nil {
			page.settle(tiff.ParseEXIF(page.exif))
		}
		return page, err
	}
	return nil
}

// Page decodes a page, counted from 0.
func (f *File) Page(i int) (*Page, error) {
	page, err := f.decode(i)
	if err != nil {
		return nil, f.explain(err)
	}
	return page, nil
}

// An unsupported names a feature of a valid file that cannot be read.
type unsupported = tiff.UnsupportedError

const errAnimated = unsupported("animation")

// explain tells an unsupported file from a damaged one.
func (f *File) explain(err error) error {
	if errors.Is(err, tiff.ErrRaw) {
		return errRaw
	}
	if errors.Is(err, errAnimated) {
		return fmt.Errorf("the %s file is an animation; save its frames as files first, as with: magick %s -coalesce frame-%%d.png",
			f.Format, map[Format]string{GIF: "in.gif", WebP: "in.webp", PNG: "apng:in.png"}[f.Format])
	}
	if _, ok := errors.AsType[unsupported](err); ok {
		return fmt.Errorf("the %s file uses %w, which cannot be read; convert it to a plain PNG or TIFF first, as with ImageMagick", f.Format, err)
	}
	return fmt.Errorf("the %s file is damaged or cut off (%w); copy or export it again", f.Format, err)
}

// checkPlausible refuses a header that claims more pixels than the file could
// hold, before a decoder allocates them.
func checkPlausible(data []byte, config image.Config, mostPixelsPerByte float64) error {
	if float64(config.Width)*float64(config.Height) > mostPixelsPerByte*float64(len(data)) {
		return errors.New("it holds too little data for its size")
	}
	return nil
}
