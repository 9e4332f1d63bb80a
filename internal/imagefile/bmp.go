package imagefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"slices"

	"golang.org/x/image/bmp"

	"github.com/deblur/deblur/internal/vec"
	"github.com/deblur/deblur/raster"
)

// A bmpHeader is the file header and the version 5 information header.
type bmpHeader struct {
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

func decodeBMP(data []byte, config image.Config) (*Page, error) {
	var h bmpHeader
	padded := make([]byte, bmpFileHeader+bmpInfoHeader)
	copy(padded, data)
	if _, err := binary.Decode(padded, binary.LittleEndian, &h); err != nil {
		return nil, err
	}
	if err := checkPlausible(data, config, 8/float64(max(h.Bits, 1))); err != nil {
		return nil, err
	}
	decoded, err := bmp.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if indexed, ok := decoded.(*image.Paletted); ok && int(slices.Max(indexed.Pix)) >= len(indexed.Palette) {
		return nil, errors.New("it uses a colour that its palette lacks")
	}
	if h.HeaderSize < bmpInfoHeader {
		h.ColourSpace = [4]byte{}
	}
	page := &Page{Image: raster.FromImage(decoded), Depth: 8, resolution: perMetre(h.XPerMetre, h.YPerMetre)}
	if start := bmpFileHeader + int64(h.ProfileAt); string(h.ColourSpace[:]) == bmpEmbedded && start+int64(h.ProfileSize) <= int64(len(data)) {
		page.profile = slices.Clone(data[start:][:h.ProfileSize])
	}
	return page, nil
}

// encodeBMP differs from x/image/bmp in declaring alpha, so that viewers use
// it, and in writing the resolution and the profile.
func encodeBMP(w io.Writer, page *Page) error {
	m := page.Image
	planes := slices.Clone(m.Planes)
	slices.Reverse(planes)
	h := bmpHeader{Magic: [2]byte{'B', 'M'}, HeaderSize: bmpInfoHeader, Planes: 1, ColourSpace: [4]byte([]byte(bmpSRGB)), Intent: 4}
	var palette []byte
	if m.HasAlpha() {
		const bitFields = 3
		planes = append(slices.Repeat(planes, 3/len(planes)), m.Alpha)
		h.Compression, h.Masks = bitFields, [4]uint32{0xff0000, 0xff00, 0xff, 0xff000000}
	} else if len(planes) == 1 {
		for h.Colours = 0; h.Colours < 256; h.Colours++ {
			palette = append(palette, byte(h.Colours), byte(h.Colours), byte(h.Colours), 0)
		}
	}
	width, height := m.Bounds().Dx(), m.Bounds().Dy()
	levels, row := make([]uint16, width*len(planes)), make([]byte, (width*len(planes)+3)&^3)
	if int64(len(row))*int64(height)+int64(len(page.profile)) > math.MaxInt32 {
		return fmt.Errorf("a BMP cannot be %d×%d; write a .png or .tif", width, height)
	}
	h.Width, h.Height, h.Bits, h.PixelBytes = int32(width), int32(height), uint16(8*len(planes)), uint32(len(row)*height)
	h.PixelsAt = uint32(bmpFileHeader + bmpInfoHeader + len(palette))
	h.FileSize = h.PixelsAt + h.PixelBytes + uint32(len(page.profile))
	if page.resolution.unit != noUnit {
		h.XPerMetre, h.YPerMetre = page.resolution.metres()
	}
	if page.profile != nil {
		h.ColourSpace, h.ProfileAt, h.ProfileSize = [4]byte([]byte(bmpEmbedded)), h.PixelsAt+h.PixelBytes-bmpFileHeader, uint32(len(page.profile))
	}
	head, err := binary.Append(nil, binary.LittleEndian, h)
	if err == nil {
		_, err = w.Write(append(head, palette...))
	}
	for y := height - 1; y >= 0 && err == nil; y-- {
		for c, p := range planes {
			vec.Quantize(levels[c:], len(planes), p.Row(y), 8)
		}
		for i, level := range levels {
			row[i] = byte(level)
		}
		_, err = w.Write(row)
	}
	if err == nil {
		_, err = w.Write(page.profile)
	}
	return err
}
