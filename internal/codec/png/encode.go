package png

import (
	"bytes"
	"encoding/binary"
	"hash/adler32"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

func (c chunk) write(w io.Writer) error {
	data := append(append(binary.BigEndian.AppendUint32(nil, uint32(len(c.data))), c.name...), c.data...)
	_, err := w.Write(binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data[4:])))
	return err
}

// headOf returns the chunks before the pixels.
func headOf(p *codec.Page) []chunk {
	var colourType byte
	if p.Image.Channels() == 3 {
		colourType |= pngColour
	}
	if p.Image.HasAlpha() {
		colourType |= pngAlpha
	}
	size := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(p.Image.Bounds().Dx())), uint32(p.Image.Bounds().Dy()))
	chunks := []chunk{{"IHDR", append(size, byte(p.Depth), colourType, 0, 0, 0)}}
	return append(chunks, metadataOf(p)...)
}

// Encode differs from image/png in writing grey with alpha and metadata,
// and in compressing bands of rows in parallel.
func Encode(w io.Writer, page *codec.Page, _ codec.Options) error {
	depth := page.Depth
	if _, err := io.WriteString(w, signature); err != nil {
		return err
	}
	for _, c := range append(headOf(page), chunk{"IDAT", []byte{0x78, 0x01}}) {
		if err := c.write(w); err != nil {
			return err
		}
	}
	const bandBytes = 1 << 19
	width, height := page.Image.Bounds().Dx(), page.Image.Bounds().Dy()
	rows := max(bandBytes*8/(width*codec.Samples(page.Image)*depth), 1)
	type band struct{ filtered, compressed []byte }
	checksum := adler32.New()
	err := codec.InOrder((height-1)/rows+1, func(i int) band {
		filtered := filterRows(page.Image, depth, i*rows, min((i+1)*rows, height))
		// A flushed stream ends on a byte, so streams can be joined.
		var compressed bytes.Buffer
		deflater, _ := flate.NewWriter(&compressed, 2)
		_, _ = deflater.Write(filtered)
		_ = deflater.Flush()
		return band{filtered, compressed.Bytes()}
	}, func(_ int, b band) error {
		checksum.Write(b.filtered)
		return chunk{"IDAT", b.compressed}.write(w)
	})
	if err != nil {
		return err
	}
	finalEmptyBlock := []byte{1, 0, 0, 0xff, 0xff}
	if err := (chunk{"IDAT", checksum.Sum(finalEmptyBlock)}).write(w); err != nil {
		return err
	}
	return chunk{name: "IEND"}.write(w)
}

// filterRows returns rows under the Average filter, which on photographs is
// about as good as choosing one for each row.
func filterRows(m raster.Rows, depth, top, bottom int) []byte {
	pixels := codec.Pixels{Order: codec.InChannelOrder(m), Depth: depth}
	step, size := pixels.Size(), pixels.Size()*m.Bounds().Dx()
	above, row := make([]byte, step+size), make([]byte, step+size) // each after a pixel of zeros
	filtered := make([]byte, 0, (bottom-top)*(size+1))
	for y := max(top-1, 0); y < bottom; y++ {
		here := row[step:]
		pixels.Read(here, m, y)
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
