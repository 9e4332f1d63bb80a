// Package gif reads GIF files of one frame.
package gif

import (
	"bytes"
	"image"
	"image/draw"
	"image/gif"
	"io"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// Open reads the header of a file.
func Open(r *io.SectionReader) (codec.Contents, error) {
	return codec.OnePage(r, gif.DecodeConfig, decode)
}

func decode(data []byte, config image.Config) (*codec.Page, error) {
	if err := codec.CheckPlausible(data, config, 2731); err != nil {
		return nil, err
	}
	if countFrames(data) > 1 {
		return nil, codec.ErrAnimated
	}
	frame, err := gif.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	m := raster.FromImage(frame)
	if screen := image.Rect(0, 0, config.Width, config.Height); frame.Bounds() != screen {
		canvas, channels := image.NewNRGBA(screen), len(m.Planes)
		draw.Draw(canvas, frame.Bounds(), frame, frame.Bounds().Min, draw.Src)
		m = raster.FromImage(canvas)
		m.Planes = m.Planes[:channels:channels]
	}
	return &codec.Page{Image: m, Depth: 8}, nil
}

// countFrames counts frames without decoding them.
func countFrames(data []byte) (frames int) {
	at := func(i int) int {
		if i < len(data) {
			return int(data[i])
		}
		return 0
	}
	paletteBytes := func(flags int) int { return flags >> 7 * 6 << (flags & 7) }
	const extension, frame = 0x21, 0x2c
	for i := 13 + paletteBytes(at(10)); ; i++ {
		switch at(i) {
		case extension:
			i += 2
		case frame:
			frames++
			i += 11 + paletteBytes(at(i+9))
		default:
			return frames
		}
		for at(i) > 0 {
			i += 1 + at(i)
		}
	}
}
