package fits

import (
	"bufio"
	"errors"
	"image"
	"io"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// ErrPacked is the error for a picture that is compressed into a table.
const ErrPacked = codec.UnsupportedError("tile compression")

// An array is the first picture, or stack of them, in a file.
type array struct {
	header
	samples  *io.SectionReader
	size     image.Point
	channels int
	numbers  codec.Numbers
	followed bool // by other extensions
}

// Open reads the headers up to the first picture.
func Open(r *io.SectionReader) (codec.Contents, error) {
	var primary header
	for at := int64(0); at < r.Size(); {
		h, data, err := readHeader(r, at)
		switch {
		case err != nil:
			return codec.Contents{}, err
		case h.dataSize() > float64(r.Size()-data):
			return codec.Contents{}, io.ErrUnexpectedEOF
		case h.text("ZIMAGE") == "T":
			return codec.Contents{}, ErrPacked
		}
		size := int64(h.dataSize())
		end := data + padded(size)
		if axes := h.axes(); size > 0 && len(axes) >= 2 && (at == 0 || h.text("XTENSION") == "IMAGE") {
			// An extension inherits what the primary header says of the observation.
			inherited := slices.DeleteFunc(primary.without(storageKeys), func(card string) bool { return h.text(keyOf(card)) != "" })
			a := &array{header: append(h, inherited...), samples: io.NewSectionReader(r, data, size), size: image.Pt(axes[0], axes[1]), followed: end+recordSize <= r.Size()}
			return a.contents()
		}
		if at == 0 {
			primary = h[:min(len(h), 1000)]
		}
		at = end
	}
	return codec.Contents{}, codec.UnsupportedError("tables but no picture")
}

func (a *array) contents() (codec.Contents, error) {
	bits := int(a.number("BITPIX", 0))
	a.numbers = codec.Numbers{Bits: max(bits, -bits), Signed: bits != 8, Float: bits < 0, Zero: a.number("BZERO", 0), Scale: a.number("BSCALE", 1)}
	if a.text("BLANK") != "" && bits > 0 {
		a.numbers.Blank = new(int64(a.number("BLANK", 0)))
	}
	if !slices.Contains([]int{8, 16, 32, 64, -32, -64}, bits) || a.numbers.Scale == 0 || slices.Contains(a.axes(), 0) || a.count("PCOUNT", 0) > 0 {
		return codec.Contents{}, errors.New("its header is not valid")
	}
	planes := a.samples.Size() / (int64(a.size.X) * int64(a.size.Y) * int64(a.numbers.Bits/8))
	if planes > 1<<20 {
		return codec.Contents{}, codec.UnsupportedError("over a million planes")
	}
	if a.channels = 1; planes == 3 {
		a.channels = 3
	}
	return codec.Contents{Sizes: slices.Repeat([]image.Point{a.size}, int(planes)/a.channels), Held: float64(4 * a.channels), Samples: a.channels, Depth: a.depth(), Decode: a.decode}, nil
}

// depth is 8 or 16 for plain unsigned integers, whose largest is white as in other formats. The rest keep their numbers.
func (a *array) depth() int {
	if a.numbers == unsigned(8) || a.numbers == unsigned(16) {
		return a.numbers.Bits
	}
	return 32
}

func unsigned(bits int) codec.Numbers {
	if bits == 8 {
		return codec.Numbers{Bits: 8, Scale: 1}
	}
	return codec.Numbers{Bits: 16, Signed: true, Zero: 1 << 15, Scale: 1}
}

// white returns the stored value that is 1 as a sample.
func white(depth int) float32 {
	if depth == 32 {
		return 1
	}
	return float32(int(1)<<depth - 1)
}

func (a *array) decode(number int) (*codec.Page, error) {
	m, width := raster.New(a.size.X, a.size.Y, a.channels), a.numbers.Bits/8
	page := &codec.Page{Image: m, Depth: a.depth(), Metadata: codec.Metadata{Cards: a.without(storageKeys), Axes: a.axes()[2:]}}
	if page.Depth == 32 {
		page.Numbers = a.numbers
	}
	length := int64(a.size.X) * int64(a.size.Y) * int64(width*a.channels)
	stream, row, unit, rounded := bufio.NewReader(io.NewSectionReader(a.samples, int64(number)*length, length)), make([]byte, width*a.size.X), white(page.Depth), false
	for _, p := range m.Planes {
		for y := range p.Height {
			if _, err := io.ReadFull(stream, row); err != nil {
				return nil, err
			}
			for x := range p.Width {
				var stored uint64
				for _, b := range row[x*width:][:width] {
					stored = stored<<8 | uint64(b)
				}
				v := a.numbers.Value(stored)
				p.Pix[y*p.Width+x], rounded = float32(v)/unit, rounded || float64(float32(v)) != v && v == v
			}
		}
	}
	if rounded && a.numbers.IsFine() {
		page.Warn(codec.PrecisionWarning)
	}
	if a.followed {
		page.LeaveOut("every extension after the first picture")
	}
	if a.text("BAYERPAT") != "" && a.channels == 1 {
		page.Warn("the header names a Bayer pattern; debayer the frame first, or its colours will be mixed")
	}
	return page, nil
}
