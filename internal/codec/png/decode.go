// Package png reads and writes PNG files with their metadata.
package png

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/png"
	"io"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Open reads the header of a file.
func Open(r *io.SectionReader) (codec.Contents, error) {
	contents, err := codec.OnePage(r, png.DecodeConfig, decode)
	head := make([]byte, 1<<16)
	n, _ := r.ReadAt(head, 0) // the chunks that decide are nearly always within this
	if chunks := chunksOf(head[:max(n, len(signature))]); err == nil && len(chunks) > 0 && chunks[0].name == "IHDR" && isPlain(chunks) {
		depth, colourType := int(chunks[0].data[depthAt]), int(chunks[0].data[colourTypeAt])
		contents.Samples, contents.Depth = 1+colourType&pngColour+colourType&pngAlpha/pngAlpha, depth
		contents.Held = float64(contents.Samples * depth / 8)
		contents.Peak = contents.Held
	}
	return contents, err
}

const signature = "\x89PNG\r\n\x1a\n"

// The bits of a PNG's colour type.
const pngPalette, pngColour, pngAlpha = 1, 2, 4

// Places in the header.
const depthAt, colourTypeAt, interlaceAt = 8, 9, 12

// A chunk is a named part of a file.
type chunk struct {
	name string
	data []byte
}

func chunksOf(data []byte) (chunks []chunk) {
	for data = data[len(signature):]; len(data) >= 12; {
		size := int64(binary.BigEndian.Uint32(data))
		if size > int64(len(data)-12) || string(data[4:8]) == "IEND" {
			break
		}
		chunks, data = append(chunks, chunk{string(data[4:8]), data[8:][:size]}), data[12+size:]
	}
	return chunks
}

func decode(data []byte, config image.Config) (*codec.Page, error) {
	chunks := chunksOf(data)
	if len(chunks) > 0 && chunks[0].name == "CgBI" {
		return nil, codec.UnsupportedError("Apple's CgBI layout")
	}
	if len(chunks) == 0 || chunks[0].name != "IHDR" {
		return nil, errors.New("it does not start with its header")
	}
	// The size of the header was checked with config.
	depth, colourType := int(chunks[0].data[depthAt]), chunks[0].data[colourTypeAt]
	if err := codec.CheckPlausible(data, config, 1032*8/float64(max(depth, 1))); err != nil {
		return nil, err
	}
	page := &codec.Page{Depth: max(depth, 8)}
	for _, c := range chunks {
		if c.name == "acTL" && len(c.data) >= 4 && binary.BigEndian.Uint32(c.data) > 1 {
			return nil, codec.ErrAnimated
		}
		readMetadata(page, c)
	}
	if isPlain(chunks) {
		var err error
		page.Image, err = decodePlain(data, chunks, image.Pt(config.Width, config.Height))
		return page, err
	}
	decoded, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	m := raster.FromImage(decoded)
	if colourType&pngColour == 0 {
		m.Planes = m.Planes[:1:1] // the decoder has no type for grey with alpha
	} else if len(m.Planes) == 1 && page.Profile != nil {
		m.Planes = append(m.Planes, m.Planes[0].Clone(), m.Planes[0].Clone()) // a grey palette under a colour profile
	}
	if colourType&pngAlpha != 0 && !m.HasAlpha() {
		m.Alpha = raster.NewPlane(config.Width, config.Height)
		vec.Fill(m.Alpha.Pix, 1)
	}
	page.Image = m
	return page, nil
}
