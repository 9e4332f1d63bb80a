package fits

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// A PackedError reports a picture that is compressed into a table.
type PackedError struct {
	Size  image.Point
	Bytes float64 // of its samples
}

func (PackedError) Error() string { return "it is still packed" }

func (h header) packed() PackedError {
	e := PackedError{image.Pt(h.count("ZNAXIS1", 0), h.count("ZNAXIS2", 1)), math.Abs(h.number("ZBITPIX", 8)) / 8}
	for axis := range min(h.count("ZNAXIS", 0), 99) {
		e.Bytes *= h.number(fmt.Sprint("ZNAXIS", axis+1), 1)
	}
	return e
}

// An array is the first picture, or stack of them, in a file.
type array struct {
	header
	samples  *io.SectionReader
	size     image.Point
	channels int
	numbers  codec.Numbers
	isBayer  bool // whether it is one mosaic, which is read in colour
	followed bool // by other extensions
	damage   func() codec.Damage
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
			return codec.Contents{}, h.packed()
		}
		size := int64(h.dataSize())
		end := data + padded(size)
		if axes := h.axes(); size > 0 && len(axes) >= 2 && (at == 0 || h.text("XTENSION") == "IMAGE") {
			a := &array{header: h.inheriting(primary), samples: io.NewSectionReader(r, data, size), size: image.Pt(axes[0], axes[1]), followed: end+recordSize <= r.Size()}
			return a.contents()
		}
		if at == 0 {
			primary = h
		}
		at = end
	}
	return codec.Contents{}, codec.UnsupportedError("tables but no picture")
}

func (a *array) contents() (codec.Contents, error) {
	bits := int(a.number("BITPIX", 0))
	a.numbers = codec.Numbers{Bits: max(bits, -bits), Signed: bits != 8, Float: bits < 0, Zero: a.number("BZERO", 0), Scale: a.number("BSCALE", 1)}
	if a.text("BLANK") != "" && bits > 0 {
		blank, err := strconv.ParseInt(a.text("BLANK"), 10, 64) // a float would round one of 64 bits
		if err != nil {
			blank = int64(a.number("BLANK", 0))
		}
		a.numbers.Blank = &blank
	}
	a.damage = sync.OnceValue(a.checkSum)
	if !slices.Contains([]int{8, 16, 32, 64, -32, -64}, bits) || a.numbers.Scale == 0 || slices.Contains(a.axes(), 0) || a.count("PCOUNT", 0) > 0 {
		return codec.Contents{}, errors.New("its header is not valid")
	}
	planes := a.samples.Size() / (int64(a.size.X) * int64(a.size.Y) * int64(a.numbers.Bits/8))
	if planes > 1<<20 {
		return codec.Contents{}, codec.UnsupportedError("over a million planes")
	}
	if a.channels = 1; a.holdsColour() {
		a.channels = 3
	}
	pages := int(planes) / a.channels
	colours := a.channels
	if _, a.isBayer = a.bayer(); planes > 1 {
		a.isBayer = false
	} else if a.isBayer {
		colours = 3
	}
	return codec.Contents{
		Sizes: slices.Repeat([]image.Point{a.size}, pages), Held: float64(4 * colours), Samples: colours, Depth: a.depth(), Decode: a.decode, Layout: a.layout(pages),
	}, nil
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

func (a *array) decode(number int) (*codec.Page, error) {
	m, width := raster.New(a.size.X, a.size.Y, a.channels), a.numbers.Bits/8
	page := &codec.Page{Image: m, Depth: a.depth(), Metadata: codec.Metadata{Cards: a.without(storageKeys), Lengths: a.axes()[2:]}}
	if page.Depth == 32 {
		page.Numbers = a.numbers
	}
	length := int64(a.size.X) * int64(a.size.Y) * int64(width*a.channels)
	stream, row, unit := bufio.NewReader(io.NewSectionReader(a.samples, int64(number)*length, length)), make([]byte, width*a.size.X), codec.White(page.Depth)
	var narrowing codec.Narrowing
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
				p.Pix[y*p.Width+x] = narrowing.Sample(a.numbers.Value(stored)) / unit
			}
		}
	}
	page.Suspect(a.damage())
	if a.followed {
		page.LeaveOut("every extension after the first picture")
	}
	if a.isBayer {
		a.interpolate(page, m.Planes[0])
	} else if a.text("BAYERPAT") != "" && a.channels == 1 {
		page.Warn("the header names a pattern of colour filters, and only a single Bayer frame is read in colour; debayer it first, or its colours will be mixed")
	}
	return page, narrowing.Report(page)
}

// checkSum compares the samples with their DATASUM, if there is one: their sum as 32-bit words, with the carries added back.
func (a *array) checkSum() codec.Damage {
	want, err := strconv.ParseUint(a.text("DATASUM"), 10, 32)
	if err != nil {
		return ""
	}
	var sum uint64
	for at, part := int64(0), make([]byte, 1<<16); at < a.samples.Size(); at += int64(len(part)) {
		n, _ := a.samples.ReadAt(part, at) // what is missing spoils the sum
		clear(part[n:])
		for word := range slices.Chunk(part, 4) {
			sum += uint64(binary.BigEndian.Uint32(word))
		}
		for sum>>32 != 0 {
			sum = sum>>32 + sum&math.MaxUint32
		}
	}
	if sum != want {
		return "its samples do not match their DATASUM"
	}
	return ""
}
