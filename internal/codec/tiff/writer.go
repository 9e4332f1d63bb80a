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

	// contiguous has the plain samples of all pages lie in one run, as ImageJ stores them. The directories after the first wait for its end.
	contiguous bool
	waiting    []Directory
	pageBytes  int64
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
	numbers = numbersFor(bits, numbers)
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
		compression: Shorts(deflateScheme), photometric: Shorts(map[int]int{1: blackIsZero, 3: rgb, codec.InkChannels: separated}[m.Channels()]), samplesPerPixel: Shorts(samples),
		bitsPerSample: Shorts(slices.Repeat([]int{bits}, samples)...), sampleFormat: Shorts(slices.Repeat([]int{format}, samples)...),
	}
	maps.Copy(d, extra)
	if m.HasAlpha() {
		d[extraSamples] = Shorts(2)
	}
	// ImageJ can inflate only these, and none with a predictor.
	deflates := !w.contiguous && (bits == 8 || bits == 16 && samples == 1 || bits == 32 && samples == 1)
	if !deflates {
		d[compression] = Shorts(1)
	}
	strips := make([][]byte, (height-1)/rows+1)
	parallel.For(0, len(strips), func(_, i int) {
		if strips[i] = packRows(m, bits, numbers, i*rows, min((i+1)*rows, height)); deflates {
			strips[i] = deflated(strips[i])
		}
	})
	if w.offset == 0 {
		if err := w.put(header(w.word)); err != nil {
			return err
		}
	}
	if w.pages--; w.contiguous {
		d[rowsPerStrip] = Long(height)
		return w.writeInRun(d, strips)
	}
	return w.writePage(d, strips)
}

func (w *Writer) put(parts ...[]byte) error {
	for _, part := range parts {
		if w.offset += int64(len(part)); w.word == 4 && w.offset >= math.MaxUint32 {
			return errors.New("the pages and their metadata are too large for one TIFF file; split the stack")
		}
		if _, err := w.w.Write(part); err != nil {
			return err
		}
	}
	return nil
}

// place sets the strips of d to lie one after the other from an offset, and returns the bytes that d then takes.
func (w *Writer) place(d Directory, offset int64, counts ...int64) int64 {
	offsets := make([]int64, len(counts))
	for i, count := range counts {
		offsets[i], offset = offset, offset+count
	}
	d[stripOffsets], d[stripByteCounts] = offsetField(w.word, offsets...), offsetField(w.word, counts...)
	return int64(len(d.encode(0, 0, w.word)))
}

// link returns the offset of the next directory, which is even, or 0 if there is none.
func link(offset int64, more bool) int64 {
	if !more {
		return 0
	}
	return offset + offset%2
}

func lengthsOf(strips [][]byte) (counts []int64, sum int64) {
	for _, strip := range strips {
		counts, sum = append(counts, int64(len(strip))), sum+int64(len(strip))
	}
	return counts, sum
}

// writePage writes a directory and then its strips.
func (w *Writer) writePage(d Directory, strips [][]byte) error {
	counts, sum := lengthsOf(strips)
	start := w.offset + w.place(d, 0, counts...)
	w.place(d, start, counts...)
	return w.put(slices.Concat([][]byte{d.encode(w.offset, link(start+sum, w.pages > 0), w.word)}, strips, [][]byte{make([]byte, sum%2)})...)
}

// writeInRun writes the strips as one.
func (w *Writer) writeInRun(d Directory, strips [][]byte) error {
	switch _, sum := lengthsOf(strips); {
	case w.pageBytes == 0:
		start := w.offset + w.place(d, 0, sum)
		w.place(d, start, sum)
		w.pageBytes, strips = sum, slices.Insert(strips, 0, d.encode(w.offset, link(start+int64(1+w.pages)*sum, w.pages > 0), w.word))
	case sum != w.pageBytes:
		return errors.New("the pages of an ImageJ stack must be alike in size and depth; save those that differ by themselves")
	default:
		w.place(d, w.offset, sum)
		w.waiting = append(w.waiting, d)
	}
	if err := w.put(strips...); err != nil || w.pages > 0 {
		return err
	}
	err := w.put(make([]byte, w.offset%2))
	for i := 0; i < len(w.waiting) && err == nil; i++ {
		end := w.offset + int64(len(w.waiting[i].encode(0, 0, w.word)))
		err = w.put(w.waiting[i].encode(w.offset, link(end, i+1 < len(w.waiting)), w.word))
	}
	return err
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
