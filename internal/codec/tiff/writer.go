package tiff

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// A Writer writes pages one by one, compressed with Deflate. It never seeks.
type Writer struct {
	w      io.Writer
	word   int
	offset int64
	pages  int // still to come
}

// NewWriter returns a writer for so many pages. If their samples may take more
// than 4 GB, which maxBytes bounds, the file is a BigTIFF.
func NewWriter(w io.Writer, pages int, maxBytes int64) *Writer {
	if maxBytes > 4e9 {
		return &Writer{w: w, word: 8, pages: pages}
	}
	return &Writer{w: w, word: 4, pages: pages}
}

// Write adds a page of integers of 8 to 16 bits, or of floats if bits is 32.
func (w *Writer) Write(m *raster.Image, bits int, extra Directory) error {
	const stripBytes = 1 << 18
	planes := slices.Clone(m.Planes)
	d := Directory{}
	maps.Copy(d, extra)
	if m.HasAlpha() {
		planes, d[extraSamples] = append(planes, m.Alpha), Shorts(2)
	}
	width, height, format := m.Bounds().Dx(), m.Bounds().Dy(), 1
	rows := min(max(stripBytes*8/(width*len(planes)*bits), 1), height)
	if bits == 32 {
		format = 3
	} else if bits%8 == 0 {
		d[predictor] = Shorts(2)
	}
	maps.Copy(d, Directory{
		imageWidth: Long(width), imageLength: Long(height), rowsPerStrip: Long(rows), planarConfig: Shorts(1),
		compression: Shorts(deflateScheme), photometric: Shorts(blackIsZero + len(m.Planes)/3), samplesPerPixel: Shorts(len(planes)),
		bitsPerSample: Shorts(slices.Repeat([]int{bits}, len(planes))...), sampleFormat: Shorts(slices.Repeat([]int{format}, len(planes))...),
	})
	strips := make([][]byte, (height-1)/rows+1)
	parallel.For(0, len(strips), func(_, i int) { strips[i] = compressRows(planes, bits, i*rows, min((i+1)*rows, height)) })
	return w.writePage(d, strips)
}

func (w *Writer) writePage(d Directory, strips [][]byte) error {
	var start []byte
	if w.offset == 0 {
		start = header(w.word)
		w.offset = int64(len(start))
	}
	offsets, counts := make([]int64, len(strips)), make([]int64, len(strips))
	d[stripOffsets], d[stripByteCounts] = offsetField(w.word, offsets...), offsetField(w.word, counts...)
	end := w.offset + int64(len(d.encode(0, 0, w.word)))
	for i, strip := range strips {
		offsets[i], counts[i] = end, int64(len(strip))
		end += counts[i]
	}
	if w.word == 4 && end >= math.MaxUint32 {
		return errors.New("the pages and their metadata are too large for one TIFF file; split the stack")
	}
	d[stripOffsets], d[stripByteCounts] = offsetField(w.word, offsets...), offsetField(w.word, counts...)
	padding, next := make([]byte, end%2), end+end%2
	if w.pages--; w.pages == 0 {
		next = 0
	}
	for _, part := range slices.Concat([][]byte{start, d.encode(w.offset, next, w.word)}, strips, [][]byte{padding}) {
		if _, err := w.w.Write(part); err != nil {
			return err
		}
	}
	w.offset = next
	return nil
}

func compressRows(planes []raster.Plane, bits, top, bottom int) []byte {
	var raw []byte
	levels := make([]uint16, planes[0].Width*len(planes))
	for y := top; y < bottom; y++ {
		if bits == 32 {
			for i := range levels {
				raw = little.AppendUint32(raw, math.Float32bits(planes[i%len(planes)].Row(y)[i/len(planes)]))
			}
			continue
		}
		for c, p := range planes {
			vec.Quantize(levels[c:], len(planes), p.Row(y), bits)
		}
		for i := len(levels) - 1; bits%8 == 0 && i >= len(planes); i-- {
			levels[i] -= levels[i-len(planes)]
		}
		raw = appendLevels(raw, levels, bits)
	}
	// Writing to memory at a valid level cannot fail.
	var out bytes.Buffer
	deflater, _ := zlib.NewWriterLevel(&out, zlib.BestSpeed)
	_, _ = deflater.Write(raw)
	_ = deflater.Close()
	return out.Bytes()
}

func appendLevels(raw []byte, levels []uint16, bits int) []byte {
	var pending uint32
	count := 0
	for _, level := range levels {
		if bits == 16 {
			raw = little.AppendUint16(raw, level)
			continue
		}
		pending = pending<<bits | uint32(level)&(1<<bits-1)
		for count += bits; count >= 8; count -= 8 {
			raw = append(raw, byte(pending>>(count-8)))
		}
	}
	if count > 0 {
		raw = append(raw, byte(pending<<(8-count)))
	}
	return raw
}
