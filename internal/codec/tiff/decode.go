package tiff

import (
	"cmp"
	"image"
	"io"
	"math/bits"
	"slices"
	"sync"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// notes hold what the chunks of a page have shown as they were decoded.
type notes struct {
	sync.Mutex
	narrowing codec.Narrowing
	damage    codec.Damage
}

func (n *notes) suspect(sign codec.Damage) {
	n.Lock()
	defer n.Unlock()
	n.damage = max(n.damage, sign) // the same one in any order
}

func (n *notes) narrow(part codec.Narrowing) {
	n.Lock()
	defer n.Unlock()
	n.narrowing.Add(part)
}

func (n *notes) report(page *codec.Page) error {
	n.Lock()
	defer n.Unlock()
	page.Suspect(n.damage)
	return n.narrowing.Report(page)
}

// decodeRows is Decode, but leaves plain samples packed.
func (p *Page) decodeRows() (m raster.Rows, depth int, err error) {
	if p.interpretation == separated {
		return p.decodeInks()
	}
	if !p.isPlain() {
		return p.Decode()
	}
	packed := raster.NewPacked(image.Pt(p.Width, p.Height), p.colours, p.samples > p.colours, p.Bits)
	return packed, p.Bits, p.decodeChunks(packed.WriteRow)
}

// isPlain reports whether the stored samples are the levels of grey or RGB.
func (p *Page) isPlain() bool {
	return p.Bits >= 8 && p.numbers.Bits == 0 && !p.premultiplied && !slices.Contains([]int64{whiteIsZero, palette, separated, yCbCr}, int64(p.interpretation))
}

// A rowWriter takes a part of a row of one of a pixel's samples.
type rowWriter func(src []float32, sample, x, y int)

func (p *Page) decodeChunks(write rowWriter) error {
	failures := make([]error, len(p.offsets))
	parallel.For(0, len(p.offsets), func(_, i int) { failures[i] = p.decodeChunk(write, i) })
	return cmp.Or(failures...)
}

// Decode returns the picture, or the four amounts of ink. The largest unsigned integer of up to 16 bits is white; other
// numbers are as they are. It also returns the bits that are needed to store the picture again.
func (p *Page) Decode() (m *raster.Image, depth int, err error) {
	planes := make([]raster.Plane, p.samples)
	for i := range planes {
		planes[i] = raster.NewPlane(p.Width, p.Height)
	}
	if err := p.decodeChunks(func(src []float32, sample, x, y int) { copy(planes[sample].Row(y)[x:], src) }); err != nil {
		return nil, 0, err
	}
	m, depth = &raster.Image{Planes: planes[:p.colours]}, max(p.Bits, 8)
	if p.numbers.Bits > 0 {
		depth = 32
	}
	if p.samples > p.colours {
		m.Alpha = planes[p.colours]
	}
	switch p.interpretation {
	case whiteIsZero:
		invert(planes[0])
	case palette:
		m.Planes, depth = p.lookUp(planes[0])
	case yCbCr:
		if p.Int(compression, 1) != jpegScheme {
			p.fromYCbCr(m.Planes)
		}
	}
	for _, plane := range m.Planes {
		for i := 0; p.premultiplied && i < len(plane.Pix); i++ {
			if alpha := m.Alpha.Pix[i]; alpha > 0 {
				plane.Pix[i] /= alpha
			}
		}
	}
	for _, other := range p.others {
		colour, _, err := other.Decode()
		if err != nil {
			return nil, 0, err
		}
		m.Planes = append(slices.Clip(m.Planes), colour.Planes[0])
	}
	return m, depth, nil
}

// decodeInks turns the amounts of ink into the light that they leave.
func (p *Page) decodeInks() (codec.Inks, int, error) {
	m, depth, err := p.Decode()
	if err != nil {
		return codec.Inks{}, 0, err
	}
	for _, plane := range m.Planes {
		invert(plane)
	}
	packed := func(m *raster.Image) raster.Rows {
		dst := raster.NewPacked(m.Bounds().Size(), m.Channels(), m.HasAlpha(), depth)
		raster.Copy(dst, m, image.Point{})
		return dst
	}
	return codec.Inks{Colours: packed(&raster.Image{Planes: m.Planes[:3], Alpha: m.Alpha}), Black: packed(&raster.Image{Planes: m.Planes[3:]})}, depth, nil
}

func invert(plane raster.Plane) {
	for i, v := range plane.Pix {
		plane.Pix[i] = 1 - v
	}
}

func (p *Page) decodeChunk(write rowWriter, index int) error {
	across, down, _ := p.grid()
	left, top := index%across*p.chunkWidth, index/across%down*p.chunkHeight
	first, count := 0, p.samples
	if p.planar {
		first, count = index/(across*down), 1
	}
	data, err := p.file.bytes(p.shift+p.offsets[index], p.counts[index])
	if err != nil {
		return err
	}
	if p.Int(fillOrder, 1) == 2 {
		for i, b := range data {
			data[i] = bits.Reverse8(b)
		}
	}
	width, height := min(p.chunkWidth, p.Width-left), min(p.chunkHeight, p.Height-top)
	stored, err := p.scheme.open(data, p.chunkWidth, height)
	if err != nil {
		return err
	}
	defer stored.Close()
	var rows io.Reader = stored
	if unit := p.subsampling(); unit != image.Pt(1, 1) {
		if rows, err = spreadColour(stored, image.Pt(p.chunkWidth, height), unit); err != nil {
			return err
		}
	}
	samples, dst := make([]uint64, p.chunkWidth*count), make([]float32, width)
	row, white := make([]byte, (len(samples)*p.Bits+7)/8), float32(uint64(1)<<p.Bits-1)
	var narrowing codec.Narrowing
	for y := top; y < top+height; y++ {
		if _, err := io.ReadFull(rows, row); err != nil {
			return err
		}
		p.unpack(samples, row, count)
		for c := range count {
			for x := range dst {
				if p.numbers.Bits == 0 {
					dst[x] = float32(int32(samples[x*count+c])) / white
					continue
				}
				dst[x] = narrowing.Sample(p.numbers.Value(samples[x*count+c]))
			}
			write(dst, first+c, left, y)
		}
	}
	damage, err := p.scheme.ending.check(stored, p.padding(height, len(row)))
	p.notes.suspect(damage)
	p.notes.narrow(narrowing)
	return err
}

// padding returns the bytes that would fill a chunk of so many rows, each of some length, to its full height.
func (p *Page) padding(rows, length int) int64 {
	full, unit := p.Int(tileLength, p.Int(rowsPerStrip, 0)), p.subsampling()
	if full > max(2*p.Height, 1<<12) {
		return 0 // it stands for any height
	}
	if unit != image.Pt(1, 1) {
		length = (p.chunkWidth + unit.X - 1) / unit.X * (unit.X*unit.Y + 2)
	}
	return int64(max((full+unit.Y-1)/unit.Y-(rows+unit.Y-1)/unit.Y, 0)) * int64(length)
}

// unpack reads a row with step samples a pixel, and undoes its predictor.
func (p *Page) unpack(samples []uint64, row []byte, step int) {
	switch n := len(samples); {
	case p.predictor == 3:
		// The bytes are differenced, with those of equal significance together.
		for i := step; i < len(row); i++ {
			row[i] += row[i-step]
		}
		for i := range samples {
			samples[i] = 0
			for at := i; at < len(row); at += n {
				samples[i] = samples[i]<<8 | uint64(row[at])
			}
		}
	case p.Bits == 64:
		for i := range samples {
			samples[i] = p.file.order.Uint64(row[8*i:])
		}
	case p.Bits == 32:
		for i := range samples {
			samples[i] = uint64(p.file.order.Uint32(row[4*i:]))
		}
	case p.Bits == 16:
		for i := range samples {
			samples[i] = uint64(p.file.order.Uint16(row[2*i:]))
		}
	case p.Bits == 8:
		for i, level := range row[:n] {
			samples[i] = uint64(level)
		}
	default:
		var pending uint64
		for i, count := 0, 0; i < n; i++ {
			for ; count < p.Bits; count += 8 {
				pending, row = pending<<8|uint64(row[0]), row[1:]
			}
			count -= p.Bits
			samples[i] = pending >> count & (1<<p.Bits - 1)
		}
	}
	for i := step; p.predictor == 2 && i < len(samples); i++ {
		samples[i] = (samples[i] + samples[i-step]) & (1<<p.Bits - 1)
	}
}
