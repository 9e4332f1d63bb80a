package png

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"image"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// isPlain reports whether a file has whole samples of 8 or 16 bits, row after row, as photos and scans do.
func isPlain(chunks []chunk) bool {
	header := chunks[0].data
	return header[depthAt] >= 8 && header[colourTypeAt]&pngPalette == 0 && header[interlaceAt] == 0 &&
		!slices.ContainsFunc(chunks, func(c chunk) bool { return c.name == "tRNS" })
}

// decodePlain inflates on one core and does the rest on another. Unlike image/png, it makes no second copy of the picture.
func decodePlain(data []byte, chunks []chunk, size image.Point) (*raster.Packed, error) {
	var parts []io.Reader
	rest := data[len(signature):]
	for _, c := range chunks {
		if crc32.ChecksumIEEE(rest[4:8+len(c.data)]) != binary.BigEndian.Uint32(rest[8+len(c.data):]) {
			return nil, errors.New("a checksum is wrong")
		}
		if rest = rest[12+len(c.data):]; c.name == "IDAT" {
			parts = append(parts, bytes.NewReader(c.data))
		}
	}
	stream, err := zlib.NewReader(bufio.NewReaderSize(io.MultiReader(parts...), 1<<16))
	if err != nil {
		return nil, err
	}
	depth, colourType := int(chunks[0].data[depthAt]), int(chunks[0].data[colourTypeAt])
	m := raster.NewPacked(size, 1+colourType&pngColour, colourType&pngAlpha != 0, depth)
	pixels := &codec.Pixels{Order: codec.InChannelOrder(m), Depth: depth}

	const bandBytes, inFlight = 1 << 18, 4
	length := 1 + size.X*pixels.Size()
	rows := min(bandBytes/length+1, size.Y)
	spare, full, failure := make(chan []byte, inFlight), make(chan []byte, inFlight), make(chan error)
	for range min(inFlight, (size.Y+rows-1)/rows) {
		spare <- make([]byte, rows*length)
	}
	go func() { failure <- unfilterBands(m, pixels, full, spare) }()
	for y := 0; y < size.Y && err == nil; y += rows {
		band := (<-spare)[:min(rows, size.Y-y)*length]
		if _, err = io.ReadFull(stream, band); err == nil {
			full <- band
		}
	}
	close(full)
	if err == nil {
		// The checksum of the samples comes with the end.
		if _, err = io.CopyN(io.Discard, stream, 1); err == io.EOF {
			err = nil
		}
	}
	return m, cmp.Or(<-failure, err)
}

// unfilterBands writes the rows of each full band to m, and hands the band back.
func unfilterBands(m raster.Canvas, pixels *codec.Pixels, full <-chan []byte, spare chan<- []byte) (err error) {
	step := pixels.Size()
	length, y := m.Bounds().Dx()*step, 0
	above, row := make([]byte, step+length), make([]byte, step+length) // each after a pixel of zeros
	for band := range full {
		for line := range slices.Chunk(band, 1+length) {
			copy(row[step:], line[1:])
			if !unfilter(line[0], row, above, step) {
				err = errors.New("a row has an unknown filter")
			}
			pixels.Write(m, y, row[step:])
			above, row, y = row, above, y+1
		}
		spare <- band
	}
	return err
}

// The filters, which subtract a prediction from each byte.
const fromLeft, fromAbove, average, paeth = 1, 2, 3, 4

func unfilter(filter byte, row, above []byte, step int) (known bool) {
	here := row[step:]
	left, up, corner := row[:len(here)], above[step:][:len(here)], above[:len(here)]
	switch filter {
	case fromLeft:
		for i := range here {
			here[i] += left[i]
		}
	case fromAbove:
		for i := range here {
			here[i] += up[i]
		}
	case average:
		for i := range here {
			here[i] += byte((uint(left[i]) + uint(up[i])) / 2)
		}
	case paeth:
		for i := range here {
			here[i] += byte(nearest(int(left[i]), int(up[i]), int(corner[i])))
		}
	}
	return filter <= paeth
}

// nearest returns that of a, b and c which is nearest to a + b − c, the first if they tie.
func nearest(a, b, c int) int {
	toA, toB, toC := max(b-c, c-b), max(a-c, c-a), max(a+b-2*c, 2*c-a-b)
	if toB < toA {
		a = b
	}
	if toC < min(toA, toB) {
		a = c
	}
	return a
}
