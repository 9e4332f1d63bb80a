package tiff

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// A Writer writes pages one by one. It never seeks.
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
// It stores floats as other numbers, unless those are zero.
func (w *Writer) Write(m raster.Rows, bits int, numbers codec.Numbers, extra Directory) error {
	const stripBytes = 1 << 18
	if bits == 32 && numbers.Bits == 0 {
		numbers = codec.Numbers{Bits: 32, Float: true, Scale: 1}
	}
	bits, samples, format := cmp.Or(numbers.Bits, bits), codec.Samples(m), 1
	if numbers.Float {
		format = 3
	} else if numbers.Signed {
		format = 2
	}
	width, height := m.Bounds().Dx(), m.Bounds().Dy()
	rows := min(max(stripBytes*8/(width*samples*bits), 1), height)
	d := Directory{
		imageWidth: Long(width), imageLength: Long(height), rowsPerStrip: Long(rows), planarConfig: Shorts(1),
		compression: Shorts(deflateScheme), photometric: Shorts(blackIsZero + m.Channels()/3), samplesPerPixel: Shorts(samples),
		bitsPerSample: Shorts(slices.Repeat([]int{bits}, samples)...), sampleFormat: Shorts(slices.Repeat([]int{format}, samples)...),
	}
	maps.Copy(d, extra)
	if m.HasAlpha() {
		d[extraSamples] = Shorts(2)
	}
	// ImageJ can inflate only these, and none with a predictor.
	deflates := bits == 8 || bits == 16 && samples == 1 || bits == 32 && samples == 1
	if !deflates {
		d[compression] = Shorts(1)
	}
	strips := make([][]byte, (height-1)/rows+1)
	parallel.For(0, len(strips), func(_, i int) {
		if strips[i] = packRows(m, bits, numbers, i*rows, min((i+1)*rows, height)); deflates {
			strips[i] = deflated(strips[i])
		}
	})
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

func packRows(m raster.Rows, bits int, numbers codec.Numbers, top, bottom int) []byte {
	if numbers.Bits == 0 && bits%8 == 0 {
		pixels := codec.Pixels{Order: codec.InChannelOrder(m), Depth: bits, LittleEndian: true}
		length := pixels.Size() * m.Bounds().Dx()
		raw := make([]byte, length*(bottom-top))
		for y := top; y < bottom; y++ {
			pixels.Read(raw[(y-top)*length:][:length], m, y)
		}
		return raw
	}
	samples, row := codec.Samples(m), make([]float32, m.Bounds().Dx())
	levels := make([]uint16, len(row)*samples)
	raw := make([]byte, 0, (len(levels)*bits+7)/8*(bottom-top))
	for y := top; y < bottom; y++ {
		for c := range samples {
			if m.ReadRow(row, c, 0, y); numbers.Bits == 0 {
				vec.Quantize(levels[c:], samples, row, bits)
				continue
			}
			for x, v := range row {
				var stored [8]byte
				little.PutUint64(stored[:], numbers.Stored(v))
				copy(raw[len(raw):cap(raw)][(x*samples+c)*bits/8:], stored[:bits/8])
			}
		}
		if numbers.Bits == 0 {
			raw = appendLevels(raw, levels, bits)
		} else {
			raw = raw[:len(raw)+len(levels)*bits/8]
		}
	}
	return raw
}

func deflated(raw []byte) []byte {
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
