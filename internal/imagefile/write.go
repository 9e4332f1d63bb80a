package imagefile

import (
	"cmp"
	"fmt"
	"image"
	"io"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// An Encoding says how to write pictures.
type Encoding struct {
	Format  Format
	Depth   int // 0 keeps that of the page, if the format can
	Quality int // of a JPEG, from 1 to 100; the default is 95
}

// depth returns the bits a sample in which page is written.
func (e Encoding) depth(page *Page) int {
	depth := cmp.Or(e.Depth, page.Depth)
	switch {
	case e.Format == TIFF:
		return depth
	case e.Format == PNG && depth > 8:
		return 16
	}
	return 8
}

// Losses returns a warning for each thing of page that the file cannot hold.
// It is meant for the input, as a result may overshoot a little by itself.
func (e Encoding) Losses(page *Page) (warnings []string) {
	wanted, depth := cmp.Or(e.Depth, page.Depth), e.depth(page)
	if wanted == Float && depth != Float {
		warnings = append(warnings, fmt.Sprintf("%s cannot hold floats, so samples are rounded to %d bits; write a .tif to keep them", e.Format, depth))
	} else if depth < wanted {
		warnings = append(warnings, fmt.Sprintf("%s holds 8 bits a sample, not %d; write a .png or .tif to keep them", e.Format, wanted))
	} else if depth > wanted {
		warnings = append(warnings, fmt.Sprintf("%s cannot hold %d bits a sample, so they are widened to 16; write a .tif to keep the numbers", e.Format, wanted))
	}
	outside := func(p raster.Plane) bool {
		return slices.ContainsFunc(p.Pix, func(v float32) bool { return v < 0 || v > 1 })
	}
	if page.Depth == Float && depth != Float && slices.ContainsFunc(page.Image.Planes, outside) {
		warnings = append(warnings, "samples below 0 or above 1 are clipped; write a .tif of floats to keep them")
	}
	if e.Format == JPEG && page.Image.HasAlpha() && slices.Min(page.Image.Alpha.Pix) < 1 {
		warnings = append(warnings, "JPEG has no transparency, so the picture is laid on white; write a .png or .tif to keep it")
	}
	if e.Format == JPEG && (len(page.exif) > maxEXIFInJPEG || len(page.profile) > maxProfileInJPEG) {
		warnings = append(warnings, "the EXIF data or colour profile is too large for JPEG and is left out; write a .png or .tif to keep it")
	}
	return warnings
}

// Round gives the samples of page, in place, the values that they will have in
// the file, apart from any compression.
func (e Encoding) Round(page *Page) {
	depth := e.depth(page)
	if depth == Float {
		return
	}
	white, levels := float32(int(1)<<depth-1), make([]uint16, page.Image.Bounds().Dx())
	for _, p := range page.Image.Planes {
		for y := range p.Height {
			row := p.Row(y)
			vec.Quantize(levels, 1, row, depth)
			for x, level := range levels {
				row[x] = float32(level) / white
			}
		}
	}
}

// A Writer writes the pages of one file.
type Writer struct {
	Encoding
	w     io.Writer
	pages *tiff.Writer
}

// NewWriter returns a writer for as many pages as source has, none larger.
func (e Encoding) NewWriter(w io.Writer, source *File) (*Writer, error) {
	if n := len(source.Sizes); n > 1 && e.Format != TIFF {
		return nil, fmt.Errorf("%s holds one picture and the input has %d pages; write a .tif", e.Format, n)
	}
	return &Writer{e, w, tiff.NewWriter(w, len(source.Sizes), e.mostBytes(source))}, nil
}

// mostBytes bounds the size of source as a TIFF. The bound must be close, as
// ImageJ and others cannot open the BigTIFF that a large one calls for.
func (e Encoding) mostBytes(source *File) int64 {
	pixelBytes := float64(cmp.Or(source.samples, 4)*cmp.Or(e.Depth, source.depth, 16)) / 8
	var most float64
	for _, size := range source.Sizes {
		most += pixelBytes*float64(size.X)*float64(size.Y) + 1<<12
	}
	return int64(min(most, math.MaxInt64/2))
}

// Write writes the next page.
func (w *Writer) Write(page *Page) error {
	switch depth := w.depth(page); w.Format {
	case PNG:
		return encodePNG(w.w, page, depth)
	case JPEG:
		return encodeJPEG(w.w, page, cmp.Or(w.Quality, 95))
	case BMP:
		return encodeBMP(w.w, page)
	default:
		return w.pages.Write(page.Image, depth, page.tiffFields(depth))
	}
}

// Write writes a file of one picture that has no metadata.
func Write(w io.Writer, format Format, m *raster.Image, depth int) error {
	writer, err := Encoding{Format: format}.NewWriter(w, &File{Sizes: []image.Point{m.Bounds().Size()}, depth: depth})
	if err != nil {
		return err
	}
	return writer.Write(&Page{Image: m, Depth: depth})
}

// inOrder makes count pieces in parallel, a few at a time, and uses them in order.
func inOrder[T any](count int, produce func(i int) T, use func(i int, piece T) error) error {
	batch := make([]T, 4*parallel.Threads(0))
	for first := 0; first < count; first += len(batch) {
		batch = batch[:min(cap(batch), count-first)]
		parallel.For(0, len(batch), func(_, i int) { batch[i] = produce(first + i) })
		for i, piece := range batch {
			if err := use(first+i, piece); err != nil {
				return err
			}
		}
	}
	return nil
}
