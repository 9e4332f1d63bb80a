package picturefile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/av1"
	"github.com/deblur/deblur/internal/codec/jpeg"
	"github.com/deblur/deblur/internal/codec/movie"
	"github.com/deblur/deblur/internal/codec/xmp"
	"github.com/deblur/deblur/internal/delegate"
)

const (
	defaultMaxPixels = 500e6
	maxStreamBytes   = 4 << 30
)

// A LimitError reports a picture or a PSF that is larger than allowed.
type LimitError struct {
	Size  image.Point
	limit string
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("the picture is %d×%d, which is over the limit of %s", e.Size.X, e.Size.Y, e.limit)
}

// ErrUnreadable matches the error of a file in a known format that is damaged,
// or uses a feature that cannot be read.
var ErrUnreadable = errors.New("the picture cannot be read")

type unreadableError struct{ error }

func (unreadableError) Is(target error) bool { return target == ErrUnreadable }

// A File is a picture file whose header has been checked. Its pages are decoded
// on demand.
type File struct {
	Format Format
	// Sizes has the size of each page as it is stored, before it is turned upright.
	Sizes []image.Point
	// KeepPacked, if set, has pages come with Rows in the place of an Image.
	// Where the format allows, those take no more bits than it has.
	KeepPacked bool

	data      *io.SectionReader
	contents  codec.Contents
	movie     *movie.Movie // nil unless it is a video
	converted bool         // whether the data are what a converter has made of the file, in memory
	closer    io.Closer    // nil unless the File has opened it
}

// OpenFile is [ReadFile] for a path. The caller must close the file.
func OpenFile(path string, maxPixels int64) (*File, error) {
	stream, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	file, err := ReadFile(stream, maxPixels)
	if err != nil {
		stream.Close()
		return nil, pathError("open", path, err)
	}
	file.closer = stream
	return file, nil
}

// ReadFile recognises a file by its content and reads its header. No page may
// have more than maxPixels pixels; zero means 500 million.
//
// A regular [os.File] is read in place, and must stay open while the result is
// in use. Any other stream is read into memory, up to 4 GiB.
func ReadFile(r io.Reader, maxPixels int64) (*File, error) {
	data, err := randomAccess(r)
	if err != nil {
		return nil, err
	}
	return readHeader(data, cmp.Or(maxPixels, defaultMaxPixels))
}

func readHeader(data *io.SectionReader, maxPixels int64) (*File, error) {
	t, err := recognise(data)
	if err != nil {
		return nil, err
	}
	f := &File{Format: t.Format, data: data}
	err = f.open(t, maxPixels)
	if _, tooLarge := err.(*LimitError); tooLarge {
		return nil, err
	} else if err != nil {
		return nil, unreadableError{explain(f.Format, err)}
	}
	f.Sizes = slices.Clone(f.contents.Sizes)
	for _, size := range f.Sizes {
		if err := checkPixels(size, maxPixels); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func checkPixels(size image.Point, maxPixels int64) error {
	if int64(size.X)*int64(size.Y) > maxPixels {
		return &LimitError{size, fmt.Sprintf("%g megapixels", float64(maxPixels)/1e6)}
	}
	return nil
}

// randomAccess returns the rest of a stream.
func randomAccess(r io.Reader) (*io.SectionReader, error) {
	if file, ok := r.(*os.File); ok {
		info, err := file.Stat()
		switch {
		case err != nil:
			return nil, err
		case info.IsDir():
			return nil, errors.New("it is a folder; give a file")
		case info.Mode().IsRegular():
			start, err := file.Seek(0, io.SeekCurrent)
			return io.NewSectionReader(file, start, max(info.Size()-start, 0)), err
		}
	}
	data, err := io.ReadAll(io.LimitReader(r, maxStreamBytes))
	if err == nil && int64(len(data)) == maxStreamBytes {
		err = errors.New("a pipe may carry at most 4 GiB; give a file")
	}
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), err
}

// Close closes a file that came from [OpenFile], and does nothing to others.
func (f *File) Close() error {
	if f.closer == nil {
		return nil
	}
	return f.closer.Close()
}

// Picture decodes a file that must have one page.
func (f *File) Picture() (*Picture, error) {
	if n := len(f.contents.Sizes); n > 1 {
		return nil, fmt.Errorf("it has %d pages where one picture is needed; save the page by itself", n)
	}
	return f.Page(0)
}

// Page decodes a page, counted from 0.
func (f *File) Page(i int) (*Picture, error) {
	if n := len(f.contents.Sizes); i < 0 || i >= n {
		return nil, fmt.Errorf("there is no page %d among %d, counted from 0", i, n)
	}
	page, err := f.contents.Decode(i)
	if err != nil {
		return nil, unreadableError{explain(f.Format, err)}
	}
	return f.picture(page, i), nil
}

// picture finishes a decoded page.
func (f *File) picture(page *codec.Page, i int) *Picture {
	page.Layout, page.Number = f.contents.Layout, i
	settle(page)
	p := &Picture{
		Rows: page.Image, Depth: page.Depth, Linear: isLinear(page), Warnings: page.Warnings, Damage: page.Damage,
		Sensor: page.Sensor, Quantisation: page.Quantisation, WrapsAround: xmp.WrapsAround(page.XMP, page.Image.Bounds().Size()),
		metadata: page.Metadata, origin: &origin{f, i, glance(page.Image)},
	}
	p.counts = holdsCounts(p)
	if !f.KeepPacked {
		p.Image, p.Rows = p.unpacked(), nil
	}
	return p
}

// A plainError needs no explaining.
type plainError struct{ error }

// explain tells an unsupported file from a damaged one.
func explain(format Format, err error) error {
	switch err.(type) {
	case delegate.MissingError, *delegate.Error, plainError:
		return err
	}
	switch feature, unsupported := errors.AsType[codec.UnsupportedError](err); {
	case feature == movie.ErrNoVideo:
		return errors.New("it holds sound or data, but no video")
	case feature == codec.ErrAnimated && format == WebP:
		return errors.New("the WebP file is an animation; save a frame as a file first, as with: webpmux -get frame 1 in.webp -o frame.webp")
	case feature == codec.ErrAnimated:
		return fmt.Errorf("the %s file is an animation; save its frames as files first, as with: ffmpeg -i in%s -fps_mode passthrough frame-%%d.png", format, format.fileType().extensions[0])
	case feature == jpeg.ErrArithmetic && format == JPEG:
		return fmt.Errorf("the JPEG file uses %w, which cannot be read; this changes that without loss: jpegtran -copy all in.jpg > plain.jpg", err)
	case feature == codec.ErrRange:
		return fmt.Errorf("the %s file holds %w, which 32-bit floats cannot; scale them first", format, err)
	case feature == av1.ErrLayers:
		return fmt.Errorf("the %s file uses %w, which cannot be read; convert it first, as with: avifdec in.avif plain.png", format, err)
	case unsupported:
		return fmt.Errorf("the %s file uses %w, which cannot be read; export it as a plain PNG or TIFF from the program that made it", format, err)
	}
	return fmt.Errorf("the %s file is damaged or cut off (%w); copy or export it again", format, err)
}
