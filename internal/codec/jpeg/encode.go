package jpeg

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"io"
	"iter"
	"math/bits"
	"slices"
	"sync"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

const defaultQuality = 95

// An encoder writes each row of units as a restart interval, so that all cores can work.
type encoder struct {
	frame
	picture raster.Rows
	codes   [8][256]code // by slot and symbol
}

// Encode writes a baseline file, with any gain map. A picture with alpha is laid on white.
func Encode(w io.Writer, page *codec.Page, options codec.Options) error {
	if page.GainMap != nil && page.GainMap.File != nil {
		return encodeWithGainMap(w, *page, options)
	}
	return encodeAfter(w, headOf(page), page, options)
}

// encodeAfter writes a head, and then all from the tables to the end.
func encodeAfter(w io.Writer, head []byte, page *codec.Page, options codec.Options) error {
	size := page.Image.Bounds().Size()
	if max(size.X, size.Y) > 0xffff {
		return fmt.Errorf("a JPEG cannot be %d×%d; write a .png or .tif", size.X, size.Y)
	}
	one := image.Pt(1, 1)
	components := []*component{{name: 1, sampling: samplingFor(page.Subsampling)}, {name: 2, sampling: one, quantiser: 1}, {name: 3, sampling: one, quantiser: 1}}
	if page.Image.Channels() == codec.InkChannels {
		components = []*component{{name: 'C', sampling: one}, {name: 'M', sampling: one}, {name: 'Y', sampling: one}, {name: 'K', sampling: one}}
	}
	e := &encoder{frame: newFrame(size, components[:page.Image.Channels()]), picture: page.Image}
	if _, err := w.Write(e.appendTables(head, cmp.Or(options.Quality, defaultQuality))); err != nil {
		return err
	}
	workspaces := sync.Pool{New: func() any { return new(workspace) }}
	return codec.InOrder(e.units.Y, func(i int) []byte {
		work := workspaces.Get().(*workspace)
		defer workspaces.Put(work)
		e.transform(work, i)
		marker := markerRestart + byte(i%8)
		if i == e.units.Y-1 {
			marker = markerEnd
		}
		return append(e.compress(work), 0xff, marker)
	}, func(_ int, coded []byte) error {
		_, err := w.Write(coded)
		return err
	})
}

// appendTables chooses the tables, and appends all segments from them to the scan's header.
func (e *encoder) appendTables(head []byte, quality int) []byte {
	var steps quantisers
	quantisation, huffman := usualTables(quality)
	_ = steps.read(quantisation.data) // both are valid
	_ = eachTable(huffman.data, func(slot int, codes iter.Seq[code]) {
		for c := range codes {
			e.codes[slot][c.symbol] = c
		}
	})
	layout := append(big.AppendUint16(big.AppendUint16([]byte{8}, uint16(e.size.Y)), uint16(e.size.X)), byte(len(e.components)))
	scan := []byte{byte(len(e.components))}
	for _, c := range e.components {
		layout, scan = append(layout, c.name, byte(c.sampling.X<<4|c.sampling.Y), c.quantiser), append(scan, c.name, 0x11*c.quantiser)
		c.steps = slices.Repeat(steps[c.quantiser], blocksAtOnce)
		for i, step := range c.steps {
			c.steps[i] = 1 / step
		}
	}
	for _, s := range []segment{
		quantisation, {markerFrame, layout}, huffman,
		{markerRestartInterval, big.AppendUint16(nil, uint16(e.units.X))}, {markerScan, append(scan, 0, blockArea-1, 0)},
	} {
		head = s.appendTo(head)
	}
	return head
}

// A workspace is the memory for one row of units.
type workspace struct {
	rows    [codec.InkChannels][]float32
	alpha   []float32
	squares [blocksAtOnce * blockArea]float32
	band    band
	coded   []byte
}

// fromRGB gives levels of luma and of colour differences.
var fromRGB = func() (m [3][3]float32) {
	for c, share := range []float32{redShare, 1 - redShare - blueShare, blueShare} {
		m[0][c], m[1][c], m[2][c] = 255*share, -255*share/(2*(1-blueShare)), -255*share/(2*(1-redShare))
	}
	m[1][2], m[2][0] = 255.0/2, 255.0/2
	return m
}()

// readRow sets a line of each of the workspace's rows to levels around zero, and repeats the last pixel to its end.
func (e *encoder) readRow(work *workspace, line, stride, y int) {
	var channels [codec.InkChannels][]float32
	if e.picture.HasAlpha() {
		work.alpha = vec.Resize(work.alpha, e.size.X)
		e.picture.ReadRow(work.alpha, len(e.components), 0, y)
	}
	for c := range e.components {
		row := work.rows[c][line*stride:][:stride]
		e.picture.ReadRow(row[:e.size.X], c, 0, y)
		for x, alpha := range work.alpha {
			row[x] = 1 + alpha*(row[x]-1)
		}
		vec.Fill(row[e.size.X:], row[e.size.X-1])
		vec.Clamp(row, row, 0, 1)
		if !(vec.Largest(row) <= 1) {
			for x, v := range row {
				if v != v {
					row[x] = 0
				}
			}
		}
		channels[c] = row
	}
	if len(e.components) == 3 {
		vec.Mix(channels[0], channels[1], channels[2], &fromRGB)
		vec.Shift(channels[0], -midLevel)
		return
	}
	for _, row := range channels[:len(e.components)] {
		vec.Combine(row, 255, row, 0, row)
		vec.Shift(row, -midLevel)
	}
}

// transform sets the workspace's band to the coefficients of row i of the units.
func (e *encoder) transform(work *workspace, i int) {
	stride, lines := e.units.X*e.finest.X*blockSide, e.finest.Y*blockSide
	work.band = vec.Resize(work.band, e.bandLength)
	for c := range e.components {
		work.rows[c] = vec.Resize(work.rows[c], stride*lines)
	}
	for line := range lines {
		e.readRow(work, line, stride, min(i*lines+line, e.size.Y-1))
	}
	for number, c := range e.components {
		rows := work.rows[number]
		for line := 0; c.sampling != e.finest && line < blockSide; line++ {
			// Each mean is stored no further on than the samples that it replaces.
			blockMeans(rows[line*stride:][:stride/e.finest.X], rows[line*e.finest.Y*stride:], stride, e.finest)
		}
		for y := range c.sampling.Y {
			for x := 0; x < c.across; x += blocksAtOnce {
				squares := work.squares[:min(blocksAtOnce, c.across-x)*blockArea]
				vec.GatherSquares(squares, rows[(y*stride+x)*blockSide:], stride, corners[:len(squares)/blockArea])
				vec.TransformSquares(squares, &forwardDCT)
				vec.ToShorts(work.band.row(c, y)[x*blockArea:][:len(squares)], squares, c.steps)
			}
		}
	}
}

// blockMeans sets dst to the means of the first row of blocks in rows.
func blockMeans(dst, rows []float32, stride int, block image.Point) {
	if block.X == 2 && block.Y <= 2 {
		vec.PairMeans(dst, rows, rows[(block.Y-1)*stride:])
		return
	}
	for i := range dst {
		var sum float32
		for y := range block.Y {
			for _, v := range rows[y*stride+i*block.X:][:block.X] {
				sum += v
			}
		}
		dst[i] = sum / float32(block.X*block.Y)
	}
}

var corners = func() (at [blocksAtOnce]int32) {
	for i := range at {
		at[i] = int32(i * blockSide)
	}
	return at
}()

// compress returns the coded data of the workspace's band.
func (e *encoder) compress(work *workspace) []byte {
	const mostBytes = 4 // for a coefficient
	work.coded = vec.Resize(work.coded, mostBytes*e.bandLength+8)
	out := bitWriter{data: work.coded}
	var predictions [codec.InkChannels]int16
	for unit := range e.units.X {
		for i, c := range e.components {
			for y := range c.sampling.Y {
				for x := range c.sampling.X {
					b := work.band.block(c, unit*c.sampling.X+x, y)
					out = out.putBlock(b, predictions[i], &e.codes[c.quantiser], &e.codes[4+c.quantiser])
					predictions[i] = b[0]
				}
			}
		}
	}
	out = out.put(0x7f, 7)
	plain := out.data[:out.at]
	stuffed := make([]byte, 0, len(plain)+len(plain)/64+16)
	for {
		part, rest, found := bytes.Cut(plain, []byte{0xff})
		if stuffed = append(stuffed, part...); !found {
			return stuffed
		}
		stuffed, plain = append(stuffed, 0xff, 0), rest
	}
}

// A bitWriter is passed by value, so that it stays in registers.
type bitWriter struct {
	data    []byte
	pending uint64
	at      int  // whole bytes
	count   uint // further bits
}

func (w bitWriter) put(value uint64, length uint) bitWriter {
	w.pending, w.count = w.pending<<(length&63)|value, w.count+length
	big.PutUint64(w.data[w.at:], w.pending<<(-w.count&63))
	w.at, w.count = w.at+int(w.count>>3), w.count&7
	return w
}

// coded returns the bits of a number after a run of zeros.
func coded(codes *[256]code, run uint8, number int16) (value uint64, length uint) {
	sign := int32(number >> 15)
	size := uint(bits.Len32(uint32(int32(number) ^ sign - sign)))
	c := codes[run<<4|uint8(size)]
	return uint64(c.bits)<<(size&31) | uint64(int32(number)+sign)&(1<<(size&31)-1), uint(c.length) + size
}

func (w bitWriter) putBlock(b *block, prediction int16, dc, ac *[256]code) bitWriter {
	w = w.put(coded(dc, 0, b[0]-prediction))
	next := 1
	for left := nonZero(b) &^ 1; left != 0; left &= left - 1 {
		k := bits.TrailingZeros64(left)
		for ; k-next >= 16; next += 16 {
			w = w.put(coded(ac, 15, 0))
		}
		w, next = w.put(coded(ac, uint8(k-next), b[zigzag[k&63]&63])), k+1
	}
	if next < blockArea {
		w = w.put(coded(ac, 0, 0))
	}
	return w
}

// nonZero has a bit for each coefficient that is not zero, in the order of coding.
func nonZero(b *block) (set uint64) {
	for i := range blockArea / 4 {
		const low, high = 0x7fff_7fff_7fff_7fff, 0x8000_8000_8000_8000
		four := uint64(uint16(b[4*i])) | uint64(uint16(b[4*i+1]))<<16 | uint64(uint16(b[4*i+2]))<<32 | uint64(uint16(b[4*i+3]))<<48
		// The product gathers the top bits of the four into its own.
		set |= zigzagBits[i][((four&low+low)|four)&high*0x2000_4000_8001>>60]
	}
	return set
}

// zigzagBits takes a bit for each of four neighbours in a block to their places in the order of coding.
var zigzagBits = func() (table [blockArea / 4][16]uint64) {
	for k, place := range zigzag[:blockArea] {
		for four := range 16 {
			table[place/4][four] |= uint64(four>>(place%4)&1) << k
		}
	}
	return table
}()
