package imagefile

import (
	"bytes"
	"hash/adler32"
	"hash/crc32"
	"image"
	"image/png"
	"io"
	"slices"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zlib"

	"github.com/deblur/deblur/internal/vec"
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
	// The header has been read, so it is there.
	const depthAt, colourTypeAt = 24, 25
	depth, colourType := int(data[depthAt]), data[colourTypeAt]
	if err := checkPlausible(data, config, 1032*8/float64(max(depth, 1))); err != nil {
		return nil, err
	}
	page := &Page{Depth: max(depth, 8)}
	for _, c := range pngChunks(data) {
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
		const maxProfile = 32 << 20
		_, compressed, _ := bytes.Cut(c.data, []byte{0, 0})
		if r, err := zlib.NewReader(bytes.NewReader(compressed)); err == nil && p.profile == nil {
			if p.profile, err = io.ReadAll(io.LimitReader(r, maxProfile)); err != nil || len(p.profile) == maxProfile {
				p.profile = []byte{} // too short to be kept
			}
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

func (c chunk) writePNG(w io.Writer) error {
	data := append(append(big.AppendUint32(nil, uint32(len(c.data))), c.name...), c.data...)
	_, err := w.Write(big.AppendUint32(data, crc32.ChecksumIEEE(data[4:])))
	return err
}

// pngHead returns the chunks before the pixels.
func (p *Page) pngHead(depth int) []chunk {
	var colourType byte
	if len(p.Image.Planes) == 3 {
		colourType |= pngColour
	}
	if p.Image.HasAlpha() {
		colourType |= pngAlpha
	}
	size := big.AppendUint32(big.AppendUint32(nil, uint32(p.Image.Bounds().Dx())), uint32(p.Image.Bounds().Dy()))
	chunks := append([]chunk{{"IHDR", append(size, byte(depth), colourType, 0, 0, 0)}}, p.colour...)
	if p.profile != nil {
		named := bytes.NewBufferString("ICC profile\x00\x00")
		deflater := zlib.NewWriter(named)
		_, _ = deflater.Write(p.profile) // memory takes anything
		_ = deflater.Close()
		chunks = append(chunks, chunk{"iCCP", named.Bytes()})
	}
	if x, y := p.resolution.metres(); x > 0 && y > 0 {
		chunks = append(chunks, chunk{"pHYs", append(big.AppendUint32(big.AppendUint32(nil, x), y), byte(min(p.resolution.unit-noUnit, 1)))})
	}
	if exif := p.currentEXIF(); exif != nil {
		chunks = append(chunks, chunk{"eXIf", exif})
	}
	return chunks
}

// encodePNG differs from image/png in writing grey with alpha and metadata,
// and in compressing bands of rows in parallel.
func encodePNG(w io.Writer, page *Page, depth int) error {
	if _, err := io.WriteString(w, pngSignature); err != nil {
		return err
	}
	for _, c := range append(page.pngHead(depth), chunk{"IDAT", []byte{0x78, 0x01}}) {
		if err := c.writePNG(w); err != nil {
			return err
		}
	}
	const bandBytes = 1 << 19
	planes, height := allPlanes(page.Image), page.Image.Bounds().Dy()
	rows := max(bandBytes*8/(planes[0].Width*len(planes)*depth), 1)
	type band struct{ filtered, compressed []byte }
	checksum := adler32.New()
	err := inOrder((height-1)/rows+1, func(i int) band {
		filtered := filterRows(planes, depth, i*rows, min((i+1)*rows, height))
		// A flushed stream ends on a byte, so streams can be joined.
		var compressed bytes.Buffer
		deflater, _ := flate.NewWriter(&compressed, 2)
		_, _ = deflater.Write(filtered)
		_ = deflater.Flush()
		return band{filtered, compressed.Bytes()}
	}, func(_ int, b band) error {
		checksum.Write(b.filtered)
		return chunk{"IDAT", b.compressed}.writePNG(w)
	})
	if err != nil {
		return err
	}
	finalEmptyBlock := []byte{1, 0, 0, 0xff, 0xff}
	if err := (chunk{"IDAT", checksum.Sum(finalEmptyBlock)}).writePNG(w); err != nil {
		return err
	}
	return chunk{name: "IEND"}.writePNG(w)
}

// filterRows returns rows under the Average filter, which on photographs is
// about as good as choosing one for each row.
func filterRows(planes []raster.Plane, depth, top, bottom int) []byte {
	const average = 3
	levels, step := make([]uint16, planes[0].Width*len(planes)), len(planes)*depth/8
	size := len(levels) * depth / 8
	above, row := make([]byte, step+size), make([]byte, step+size) // each after a pixel of zeros
	filtered := make([]byte, 0, (bottom-top)*(size+1))
	for y := max(top-1, 0); y < bottom; y++ {
		for c, p := range planes {
			vec.Quantize(levels[c:], len(planes), p.Row(y), depth)
		}
		here := row[step:]
		for i, level := range levels {
			if depth == 8 {
				here[i] = byte(level)
			} else {
				big.PutUint16(here[2*i:], level)
			}
		}
		if y >= top {
			filtered = append(filtered, average)
			dst, left, up := filtered[len(filtered):][:len(here)], row[:len(here)], above[step:][:len(here)]
			for i, b := range here {
				dst[i] = b - byte((uint(left[i])+uint(up[i]))/2)
			}
			filtered = filtered[:len(filtered)+size]
		}
		above, row = row, above
	}
	return filtered
}
