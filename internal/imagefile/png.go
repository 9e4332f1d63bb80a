package imagefile

import (
	"bytes"
	"encoding/hex"
	"errors"
	"image"
	"image/png"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

const pngSignature = "\x89PNG\r\n\x1a\n"

// The bits of a PNG's colour type.
const pngColour, pngAlpha = 2, 4

// A chunk is a named part of a PNG or WebP file.
type chunk struct {
	name string
	data []byte
}

func pngChunks(data []byte) (chunks []chunk) {
	for data = data[len(pngSignature):]; len(data) >= 12; {
		size := int64(big.Uint32(data))
		if size > int64(len(data)-12) || string(data[4:8]) == "IEND" {
			break
		}
		chunks, data = append(chunks, chunk{string(data[4:8]), data[8:][:size]}), data[12+size:]
	}
	return chunks
}

func decodePNG(data []byte, config image.Config) (*Page, error) {
	chunks := pngChunks(data)
	if len(chunks) > 0 && chunks[0].name == "CgBI" {
		return nil, unsupported("Apple's CgBI layout")
	}
	if len(chunks) == 0 || chunks[0].name != "IHDR" {
		return nil, errors.New("it does not start with its header")
	}
	// The size of the header was checked with config.
	const depthAt, colourTypeAt = 8, 9
	depth, colourType := int(chunks[0].data[depthAt]), chunks[0].data[colourTypeAt]
	if err := checkPlausible(data, config, 1032*8/float64(max(depth, 1))); err != nil {
		return nil, err
	}
	page := &Page{Depth: max(depth, 8)}
	for _, c := range chunks {
		if c.name == "acTL" && len(c.data) >= 4 && big.Uint32(c.data) > 1 {
			return nil, errAnimated
		}
		page.readPNGChunk(c)
	}
	decoded, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	m := raster.FromImage(decoded)
	if colourType&pngColour == 0 {
		m.Planes = m.Planes[:1:1] // the decoder has no type for grey with alpha
	} else if len(m.Planes) == 1 && page.profile != nil {
		m.Planes = append(m.Planes, m.Planes[0].Clone(), m.Planes[0].Clone()) // a grey palette under a colour profile
	}
	if colourType&pngAlpha != 0 && !m.HasAlpha() {
		m.Alpha = raster.NewPlane(config.Width, config.Height)
		vec.Fill(m.Alpha.Pix, 1)
	}
	page.Image = m
	return page, nil
}

func (p *Page) readPNGChunk(c chunk) {
	switch c.name {
	case "iCCP":
		if _, compressed, _ := bytes.Cut(c.data, []byte{0, 0}); p.profile == nil {
			p.profile = inflate(compressed)
		}
	case "tEXt", "zTXt":
		if key, text, _ := bytes.Cut(c.data, []byte{0}); p.exif == nil && len(text) > 0 && slices.Contains(exifKeywords, string(key)) {
			if c.name == "zTXt" {
				text = inflate(text[1:])
			}
			p.exif = parseRawProfile(text)
		}
	case "eXIf":
		p.exif = slices.Clone(bytes.TrimPrefix(c.data, []byte(exifPrefix)))
	case "pHYs":
		if len(c.data) == 9 {
			x, y := big.Uint32(c.data), big.Uint32(c.data[4:])
			if p.resolution = perMetre(x, y); c.data[8] == 0 {
				p.resolution = resolution{float64(x), float64(y), noUnit}
			}
		}
	case "gAMA", "cHRM", "sRGB", "cICP":
		p.colour = append(p.colour, chunk{c.name, slices.Clone(c.data)})
	}
}

// inflate returns decompressed metadata, which is empty but not nil if it is
// damaged or absurdly large.
func inflate(compressed []byte) []byte {
	const limit = 32 << 20
	if r, err := zlib.NewReader(bytes.NewReader(compressed)); err == nil {
		if data, err := io.ReadAll(io.LimitReader(r, limit)); err == nil && len(data) < limit {
			return data
		}
	}
	return []byte{}
}

// exifKeywords name the texts in which GIMP, darktable and ImageMagick have
// kept EXIF since before PNG had a chunk for it.
var exifKeywords = []string{"Raw profile type exif", "Raw profile type APP1"}

// parseRawProfile reads such a text: a line with a name, one with a length,
// and lines of hexadecimal digits.
func parseRawProfile(text []byte) []byte {
	lines := bytes.SplitN(bytes.TrimSpace(text), []byte("\n"), 3)
	block, _ := hex.AppendDecode([]byte{}, bytes.ReplaceAll(lines[len(lines)-1], []byte("\n"), nil))
	return bytes.TrimPrefix(block, []byte(exifPrefix))
}
