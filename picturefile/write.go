package picturefile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/atomicfile"
	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/raster"
)

// An Encoding says how to write pictures.
//
// Pictures that are still what their file shows are not encoded again: in the
// same format, and at no other depth, the file is copied. So a JPEG loses nothing.
type Encoding struct {
	Format  Format
	Depth   int  // zero keeps that of each picture, if the format can
	Quality int  // of a JPEG, from 1 to 100; zero means 95
	Recode  bool // encode even pictures that have not changed
	// Software, such as "name 1.2", is recorded in every file that is encoded and can hold it.
	Software string
}

// Save writes the pages of one file, which appears whole or not at all. Without
// a Format, the extension of path decides. A read-only file is not replaced.
func (e Encoding) Save(ctx context.Context, path string, pages ...*Picture) (err error) {
	if e.Format == "" {
		e.Format, err = FormatOf(path)
	}
	if err == nil {
		err = atomicfile.Write(ctx, path, func(w io.Writer) error { return e.Write(w, pages...) })
	}
	return pathError("save", path, err)
}

// Write writes the pages of one file to a stream.
func (e Encoding) Write(w io.Writer, pages ...*Picture) error {
	var outline codec.Contents
	for _, p := range pages {
		if err := p.validate(); err != nil {
			return err
		}
		outline.Sizes = append(outline.Sizes, p.Samples().Bounds().Size())
		outline.Samples, outline.Depth = max(outline.Samples, codec.Samples(p.Samples())), max(outline.Depth, p.Depth, p.metadata.Numbers.Bits, 8)
	}
	encode, err := e.newEncoder(w, outline)
	if err != nil {
		return err
	}
	if source := e.copyable(pages); source != nil {
		return source.copyTo(w)
	}
	for _, p := range withOneLayout(pages) {
		if err := encode(p); err != nil {
			return err
		}
	}
	return nil
}

// Convert writes each page of source to w after change has worked on it, so that
// a stack need not fit in memory. Change must not make a page larger.
func (e Encoding) Convert(w io.Writer, source *File, change func(page int, p *Picture) error) error {
	encode, err := e.newEncoder(w, source.contents)
	if err != nil {
		return err
	}
	if e.Format == DNG && source.OutputFormat() != DNG {
		return tiff.ErrDeveloped
	}
	// Pages are held back for as long as the file may yet be copied.
	written := 0
	var noted []notes
	for i := range source.contents.Sizes {
		p, err := source.Page(i)
		if err != nil {
			return err
		}
		if err := change(i, p); err != nil {
			return err
		}
		if written == 0 && e.keeps(p, source, i) {
			noted = append(noted, p.notes)
			continue
		}
		for ; written < i; written++ {
			held, err := source.Page(written)
			if err != nil {
				return err
			}
			held.notes = noted[written]
			if err := encode(held); err != nil {
				return err
			}
		}
		if err := encode(p); err != nil {
			return err
		}
		written++
	}
	if written == 0 {
		return source.copyTo(w)
	}
	return nil
}

// newEncoder returns the function that writes the pages of a file, which are no
// larger than outline says.
func (e Encoding) newEncoder(w io.Writer, outline codec.Contents) (func(*Picture) error, error) {
	t, pages := e.Format.fileType(), len(outline.Sizes)
	switch {
	case t.newEncoder == nil:
		return nil, fmt.Errorf("the format %q cannot be written; choose that of %s", e.Format, alternatives(fileType.Extension))
	case e.Quality < 0 || e.Quality > 100:
		return nil, fmt.Errorf("the quality must be from 1 to 100, not %d", e.Quality)
	case pages == 0:
		return nil, errors.New("there is no picture to write")
	case pages > 1 && !t.stacks:
		return nil, fmt.Errorf("%s holds one picture and the input has %d pages; write a .tif", e.Format, pages)
	}
	var encode func(*codec.Page) error
	return func(p *Picture) error {
		if err := p.validate(); err != nil {
			return err
		}
		if encode == nil {
			if p.notes.widened {
				e.Depth = Float
			}
			encode = t.newEncoder(w, codec.Options{Quality: e.Quality, Depth: e.Depth, Pages: pages, MostBytes: e.mostBytes(outline)})
		}
		page := e.page(p)
		if err := e.complete(page, p); err != nil {
			return err
		}
		return encode(page)
	}, checkDepth(e.Depth)
}

// mostBytes bounds the size of a file. The bound must be close, as ImageJ and
// others cannot open the BigTIFF that a large one calls for.
func (e Encoding) mostBytes(outline codec.Contents) int64 {
	pixelBytes := float64(cmp.Or(outline.Samples, 4)*cmp.Or(e.Depth, outline.Depth, 16)) / 8
	var most float64
	for _, size := range outline.Sizes {
		most += pixelBytes*float64(size.X)*float64(size.Y) + 1<<12
	}
	return int64(min(most, math.MaxInt64/2))
}

func (p *Picture) validate() error {
	if p == nil {
		return errors.New("the picture is nil")
	}
	return cmp.Or(raster.Validate(p.Samples()), checkDepth(p.Depth))
}

func checkDepth(depth int) error {
	if depth != 0 && !slices.Contains(TIFF.fileType().depths, depth) {
		return fmt.Errorf("the depth must be from 8 to 16, or 32 for floats, not %d", depth)
	}
	return nil
}
