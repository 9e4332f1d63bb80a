// Package bmp reads and writes BMP files with their resolution and profile.
package bmp

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"math/bits"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// Open reads the header of a file.
func Open(r *io.SectionReader) (codec.Contents, error) {
	return codec.OnePage(r, readConfig, decode)
}

// A header is the file header and the version 5 information header.
type header struct {
	Magic                     [2]byte
	FileSize, _, PixelsAt     uint32
	HeaderSize                uint32
	Width, Height             int32
	Planes, Bits              uint16
	Compression, PixelBytes   uint32
	XPerMetre, YPerMetre      uint32
	Colours, _                uint32
	Masks                     [4]uint32
	ColourSpace               [4]byte
	_                         [12]uint32
	Intent                    uint32
	ProfileAt, ProfileSize, _ uint32 // from the start of the information header
}

const (
	bmpFileHeader, bmpInfoHeader = 14, 124
	bmpEmbedded, bmpSRGB         = "DEBM", "BGRs"
)

// bmpCoreHeader is the size of the oldest information header, that of OS/2.
const bmpCoreHeader = 12

// The values of Compression.
const (
	bmpPlain      = 0
	bmpRuns8      = 1
	bmpRuns4      = 2
	bmpMasks      = 3
	bmpAlphaMasks = 6
)

// readHeader reads a header of any version as one of version 5.
func readHeader(data []byte) (h header, err error) {
	if len(data) < bmpFileHeader+bmpCoreHeader {
		return h, io.ErrUnexpectedEOF
	}
	size := binary.LittleEndian.Uint32(data[bmpFileHeader:])
	if !slices.Contains([]uint32{bmpCoreHeader, 40, 52, 56, 64, 108, bmpInfoHeader}, size) {
		return h, codec.UnsupportedError(fmt.Sprintf("a header of %d bytes", size))
	}
	padded := make([]byte, bmpFileHeader+bmpInfoHeader)
	copy(padded, data)
	if _, err := binary.Decode(padded, binary.LittleEndian, &h); err != nil {
		return h, err
	}
	if size == bmpCoreHeader {
		core := data[bmpFileHeader+4:]
		h = header{PixelsAt: h.PixelsAt, HeaderSize: size,
			Width: int32(binary.LittleEndian.Uint16(core)), Height: int32(binary.LittleEndian.Uint16(core[2:])), Bits: binary.LittleEndian.Uint16(core[6:])}
	}
	if size < bmpInfoHeader {
		h.ColourSpace = [4]byte{}
	}
	// The masks follow a short header, and so are in the same place.
	if (size < 56 || size == 64) && h.Compression != bmpAlphaMasks {
		h.Masks[3] = 0
	}
	switch plain := h.Compression == bmpPlain; {
	case plain && h.Bits == 16:
		h.Masks = [4]uint32{0x7c00, 0x3e0, 0x1f}
	case plain && (h.Bits == 24 || h.Bits == 32):
		h.Masks = [4]uint32{0xff0000, 0xff00, 0xff, h.Masks[3] & 0xff000000}
	case plain && slices.Contains([]uint16{1, 2, 4, 8}, h.Bits):
	case h.Compression == bmpRuns8 && h.Bits == 8, h.Compression == bmpRuns4 && h.Bits == 4:
	case (h.Compression == bmpMasks || h.Compression == bmpAlphaMasks) && (h.Bits == 16 || h.Bits == 32):
	default:
		return h, codec.UnsupportedError(fmt.Sprintf("compression type %d with %d bits a pixel", h.Compression, h.Bits))
	}
	return h, nil
}

func readConfig(r io.Reader) (image.Config, error) {
	head, err := io.ReadAll(io.LimitReader(r, bmpFileHeader+bmpInfoHeader))
	if err != nil {
		return image.Config{}, err
	}
	h, err := readHeader(head)
	return image.Config{Width: int(h.Width), Height: int(max(h.Height, -h.Height))}, err
}

// decode differs from x/image/bmp in reading run lengths, which ImageMagick
// writes for every grey picture, and masks and old headers.
func decode(data []byte, config image.Config) (*codec.Page, error) {
	h, err := readHeader(data)
	if err != nil {
		return nil, err
	}
	rows, err := h.rows(data[min(int64(h.PixelsAt), int64(len(data))):], config)
	if err != nil {
		return nil, err
	}
	if h.Height > 0 {
		slices.Reverse(rows)
	}
	page := &codec.Page{Depth: 8}
	page.Resolution = codec.PerMetre(h.XPerMetre, h.YPerMetre)
	if h.Bits == 24 {
		m, pixels := raster.NewPacked(image.Pt(config.Width, len(rows)), 3, false, 8), codec.Pixels{Order: []int{2, 1, 0}, Depth: 8}
		for y, row := range rows {
			pixels.Write(m, y, row[:3*config.Width])
		}
		page.Image = m
	} else if h.Bits > 8 {
		page.Image = h.unmask(rows)
		page.Depth = min(max(bits.OnesCount32(h.Masks[1]), 8), 16)
	} else if page.Image, err = h.lookUp(rows, h.palette(data)); err != nil {
		return nil, err
	}
	if start := bmpFileHeader + int64(h.ProfileAt); string(h.ColourSpace[:]) == bmpEmbedded && start+int64(h.ProfileSize) <= int64(len(data)) {
		page.Profile = slices.Clone(data[start:][:h.ProfileSize])
	}
	return page, nil
}

// rows returns the rows in the order of the file. Palette indices take a byte each.
func (h header) rows(data []byte, config image.Config) ([][]byte, error) {
	if h.Compression == bmpRuns8 || h.Compression == bmpRuns4 {
		if err := codec.CheckPlausible(data, config, 128); err != nil {
			return nil, err
		}
		rows := slices.Collect(slices.Chunk(make([]byte, config.Width*config.Height), config.Width))
		return rows, expandRuns(rows, data, int(h.Bits))
	}
	stride := (int64(h.Width)*int64(h.Bits) + 31) / 32 * 4
	if int64(len(data))/stride < int64(config.Height) {
		return nil, io.ErrUnexpectedEOF
	}
	rows := slices.Collect(slices.Chunk(data[:int(stride)*config.Height], int(stride)))
	for y := 0; h.Bits < 8 && y < len(rows); y++ {
		indices := make([]byte, config.Width)
		for x := range indices {
			indices[x] = packedIndex(rows[y], x, int(h.Bits))
		}
		rows[y] = indices
	}
	return rows, nil
}

// packedIndex returns the ith number of size bits in data.
func packedIndex(data []byte, i, size int) byte {
	return data[i*size/8] << (i * size % 8) >> (8 - size)
}

// expandRuns undoes the run-length coding of indices of size bits. Runs may
// go on into the padding of a row.
func expandRuns(rows [][]byte, data []byte, size int) error {
	const endOfRow, endOfPicture, jump = 0, 1, 2
	for x, y := 0, 0; y < len(rows); {
		if len(data) < 2 {
			return io.ErrUnexpectedEOF
		}
		count, code, row := int(data[0]), data[1:2], rows[y]
		switch data = data[2:]; {
		case count > 0:
			for i := range min(count, len(row)-x) {
				row[x+i] = packedIndex(code, i%(8/size), size)
			}
		case code[0] == endOfRow:
			x, y = 0, y+1
		case code[0] == endOfPicture:
			return nil
		case code[0] == jump && len(data) >= 2:
			count, y, data = int(data[0]), y+int(data[1]), data[2:]
		default:
			count = int(code[0])
			stored := (count*size + 15) / 16 * 2
			if stored > len(data) {
				return io.ErrUnexpectedEOF
			}
			for i := range min(count, len(row)-x) {
				row[x+i] = packedIndex(data, i, size)
			}
			data = data[stored:]
		}
		x = min(x+count, len(row))
	}
	return nil
}

func (h header) palette(data []byte) (palette color.Palette) {
	size := 4
	if h.HeaderSize == bmpCoreHeader {
		size = 3
	}
	count := int(min(cmp.Or(h.Colours, 256), 1<<h.Bits))
	end := int(min(int64(h.PixelsAt), int64(len(data))))
	for at := bmpFileHeader + int(h.HeaderSize); at+size <= end && len(palette) < count; at += size {
		palette = append(palette, color.NRGBA{data[at+2], data[at+1], data[at], 0xff})
	}
	return palette
}

func (h header) lookUp(rows [][]byte, palette color.Palette) (*raster.Image, error) {
	indexed := image.NewPaletted(image.Rect(0, 0, int(h.Width), len(rows)), palette)
	for y, row := range rows {
		copy(indexed.Pix[y*indexed.Stride:], row[:h.Width])
	}
	if int(slices.Max(indexed.Pix)) >= len(palette) {
		return nil, errors.New("it uses a colour that its palette lacks")
	}
	return raster.FromImage(indexed), nil
}

// unmask takes each channel from the bits that its mask selects.
func (h header) unmask(rows [][]byte) *raster.Image {
	m, size := raster.New(int(h.Width), len(rows), 3), int(h.Bits/8)
	if h.Masks[3] != 0 {
		m.Alpha = raster.NewPlane(int(h.Width), len(rows))
	}
	planes := codec.Planes(m)
	parallel.For(0, len(rows), func(_, y int) {
		for c, p := range planes {
			shift := bits.TrailingZeros32(h.Masks[c])
			white, dst := float32(max(h.Masks[c]>>shift, 1)), p.Row(y)
			for x := range dst {
				var pixel uint32
				for i, b := range rows[y][x*size:][:size] {
					pixel |= uint32(b) << (8 * i)
				}
				dst[x] = float32(pixel&h.Masks[c]>>shift) / white
			}
		}
	})
	// Some writers declare alpha and leave it zero.
	if m.HasAlpha() && slices.Max(m.Alpha.Pix) == 0 {
		m.Alpha = raster.Plane{}
	}
	return m
}
