package bmp

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/codec"
)

// Encode differs from x/image/bmp in declaring alpha, so that viewers use
// it, and in writing the resolution and the profile.
func Encode(w io.Writer, page *codec.Page, _ codec.Options) error {
	m := page.Image
	pixels := codec.Pixels{Order: []int{2, 1, 0}[3-m.Channels():], Depth: 8}
	h := header{Magic: [2]byte{'B', 'M'}, HeaderSize: bmpInfoHeader, Planes: 1, ColourSpace: [4]byte([]byte(bmpSRGB)), Intent: 4}
	var palette []byte
	if m.HasAlpha() {
		pixels.Order = append(slices.Repeat(pixels.Order, 3/m.Channels()), m.Channels())
		h.Compression, h.Masks = bmpMasks, [4]uint32{0xff0000, 0xff00, 0xff, 0xff000000}
	} else if m.Channels() == 1 {
		for h.Colours = 0; h.Colours < 256; h.Colours++ {
			palette = append(palette, byte(h.Colours), byte(h.Colours), byte(h.Colours), 0)
		}
	}
	width, height := m.Bounds().Dx(), m.Bounds().Dy()
	row := make([]byte, (width*pixels.Size()+3)&^3)
	if int64(len(row))*int64(height)+int64(len(page.Profile)) > math.MaxInt32 {
		return fmt.Errorf("a BMP cannot be %d×%d; write a .png or .tif", width, height)
	}
	h.Width, h.Height, h.Bits, h.PixelBytes = int32(width), int32(height), uint16(8*pixels.Size()), uint32(len(row)*height)
	h.PixelsAt = uint32(bmpFileHeader + bmpInfoHeader + len(palette))
	h.FileSize = h.PixelsAt + h.PixelBytes + uint32(len(page.Profile))
	if page.Resolution.Known() && page.Resolution.Unit != codec.NoUnit {
		h.XPerMetre, h.YPerMetre = page.Resolution.Metres()
	}
	if page.Profile != nil {
		h.ColourSpace, h.ProfileAt, h.ProfileSize = [4]byte([]byte(bmpEmbedded)), h.PixelsAt+h.PixelBytes-bmpFileHeader, uint32(len(page.Profile))
	}
	head, err := binary.Append(nil, binary.LittleEndian, h)
	if err == nil {
		_, err = w.Write(append(head, palette...))
	}
	for y := height - 1; y >= 0 && err == nil; y-- {
		pixels.Read(row[:width*pixels.Size()], m, y)
		_, err = w.Write(row)
	}
	if err == nil {
		_, err = w.Write(page.Profile)
	}
	return err
}
