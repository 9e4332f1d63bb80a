package picturefile

import (
	"bytes"
	"io"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// An origin says where a picture was read.
type origin struct {
	file *File
	page int
	// glance spares decoding the page again to learn that the picture has changed.
	glance []float32
}

// glance returns a few samples from all over m.
func glance(m raster.Rows) []float32 {
	const side = 32
	size, samples := m.Bounds().Size(), make([]float32, side*side*codec.Samples(m))
	for i := range samples {
		m.ReadRow(samples[i:i+1], i/(side*side), i%side*size.X/side, i/side%side*size.Y/side)
	}
	return samples
}

// copyable returns the file that holds just these pages as e would write them, or nil.
func (e Encoding) copyable(pages []*Picture) *File {
	if pages[0].origin == nil || len(pages[0].origin.file.contents.Sizes) != len(pages) {
		return nil
	}
	source := pages[0].origin.file
	for i, p := range pages {
		if !e.keeps(p, source, i) {
			return nil
		}
	}
	return source
}

// keeps reports whether a page of source can stand for p.
func (e Encoding) keeps(p *Picture, source *File, page int) bool {
	if e.Recode || e.Format != source.Format || p.validate() != nil || p.origin == nil || p.origin.file != source || p.origin.page != page {
		return false
	}
	if p.notedLayout() != nil || p.notes.widened {
		return false
	}
	// A palette, or a file of fewer than 8 bits, has a depth that no caller can ask for.
	depth := e.depth(p)
	if depth != p.metadata.StoredDepth || e.Depth != 0 && !e.Format.fileType().lossy {
		return false
	}
	// Rounding to the file's levels changes nothing that the file could show.
	tolerance := halfLevel(depth)
	same := func(a, b float32) bool {
		return math.Float32bits(a) == math.Float32bits(b) || math.Abs(float64(a)-float64(b)) <= float64(tolerance)
	}
	if !slices.EqualFunc(glance(p.Samples()), p.origin.glance, same) {
		return false
	}
	packed := *source
	packed.KeepPacked = true
	original, err := packed.Page(page)
	return err == nil && equalRows(p.Samples(), original.Samples(), same)
}

// halfLevel returns the most by which rounding to some depth moves a sample, with room for the error of a float.
func halfLevel(depth int) float32 {
	if depth == Float {
		return 0
	}
	return 0.5001 / codec.White(depth)
}

func equalRows(a, b raster.Rows, same func(a, b float32) bool) bool {
	if a.Bounds() != b.Bounds() || a.Channels() != b.Channels() || a.HasAlpha() != b.HasAlpha() {
		return false
	}
	size := a.Bounds().Size()
	one, other := make([]float32, size.X), make([]float32, size.X)
	for i := range codec.Samples(a) * size.Y {
		a.ReadRow(one, i/size.Y, 0, i%size.Y)
		b.ReadRow(other, i/size.Y, 0, i%size.Y)
		if !slices.EqualFunc(one, other, same) {
			return false
		}
	}
	return true
}

func (f *File) copyTo(w io.Writer) error {
	_, err := io.CopyN(w, io.NewSectionReader(f.data, 0, f.data.Size()), f.data.Size())
	return err
}

// detach moves the file of p into memory, so that it can be closed.
func (p *Picture) detach() error {
	const mostMetadata = 64 << 20
	size, file := p.Samples().Bounds().Size(), p.origin.file
	if file.Format.Extension() == "" || p.IsRaw() || file.data.Size() > 16*int64(size.X)*int64(size.Y)+mostMetadata {
		p.origin = nil // the file would never be copied, or most of it is not the picture
		return nil
	}
	data := make([]byte, file.data.Size())
	_, err := io.ReadFull(io.NewSectionReader(file.data, 0, file.data.Size()), data)
	if err == nil {
		p.origin.file, err = readHeader(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), math.MaxInt64)
	}
	return err
}
