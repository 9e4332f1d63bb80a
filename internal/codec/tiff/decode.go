package tiff

import (
	"cmp"
	"io"
	"math"
	"math/bits"
	"slices"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// Decode returns the picture. The largest integer is white; floats are as they
// are. It also returns the bits that are needed to store the picture again.
func (p *Page) Decode() (m *raster.Image, depth int, err error) {
	planes := make([]raster.Plane, p.samples)
	for i := range planes {
		planes[i] = raster.NewPlane(p.Width, p.Height)
	}
	failures := make([]error, len(p.offsets))
	parallel.For(0, len(p.offsets), func(_, i int) { failures[i] = p.decodeChunk(planes, i) })
	if err := cmp.Or(failures...); err != nil {
		return nil, 0, err
	}
	m, depth = &raster.Image{Planes: planes[:p.colours]}, max(p.Bits, 8)
	if p.samples > p.colours {
		m.Alpha = planes[p.colours]
	}
	switch p.interpretation {
	case whiteIsZero:
		for i, v := range planes[0].Pix {
			planes[0].Pix[i] = 1 - v
		}
	case palette:
		m.Planes, depth = p.lookUp(planes[0])
	}
	for _, plane := range m.Planes {
		for i := 0; p.premultiplied && i < len(plane.Pix); i++ {
			if alpha := m.Alpha.Pix[i]; alpha > 0 {
				plane.Pix[i] /= alpha
			}
		}
	}
	return m, depth, nil
}

// lookUp turns scaled palette indices into grey or colour planes.
func (p *Page) lookUp(indices raster.Plane) (planes []raster.Plane, depth int) {
	entries := p.Directory[colorMap].integers()
	white, depth := float32(0xffff), 16
	// Writers widen 8-bit palettes by 257 or by 256, or forget to.
	for _, factor := range []int64{256, 257} {
		if !slices.ContainsFunc(entries, func(v int64) bool { return v%factor != 0 }) {
			white, depth = float32(255*factor), 8
		}
	}
	if slices.Max(entries) <= 0xff {
		white, depth = 0xff, 8
	}
	tables := slices.CompactFunc(slices.Collect(slices.Chunk(entries, max(len(entries)/3, 1))), slices.Equal)
	if len(tables) > 1 {
		tables = slices.Collect(slices.Chunk(entries, len(entries)/3))
	}
	for _, table := range tables {
		plane := raster.NewPlane(p.Width, p.Height)
		for i, v := range indices.Pix {
			plane.Pix[i] = float32(table[int(v*float32(len(table)-1)+0.5)]) / white
		}
		planes = append(planes, plane)
	}
	return planes, depth
}

func (p *Page) decodeChunk(planes []raster.Plane, index int) error {
	across, down, _ := p.grid()
	left, top := index%across*p.chunkWidth, index/across%down*p.chunkHeight
	if p.planar {
		planes = planes[index/(across*down):][:1]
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
	rows, err := p.scheme.open(data, p.chunkWidth, height)
	if err != nil {
		return err
	}
	defer rows.Close()
	samples := make([]uint32, p.chunkWidth*len(planes))
	row, white := make([]byte, (len(samples)*p.Bits+7)/8), float32(int64(1)<<p.Bits-1)
	for y := top; y < top+height; y++ {
		if _, err := io.ReadFull(rows, row); err != nil {
			return err
		}
		p.unpack(samples, row, len(planes))
		for c, plane := range planes {
			dst := plane.Row(y)[left:][:width]
			for x := range dst {
				if v := samples[x*len(planes)+c]; p.Bits == 32 {
					dst[x] = math.Float32frombits(v)
				} else {
					dst[x] = float32(v) / white
				}
			}
		}
	}
	return nil
}

// unpack reads a row with step samples a pixel, and undoes its predictor.
func (p *Page) unpack(samples []uint32, row []byte, step int) {
	switch n := len(samples); {
	case p.predictor == 3:
		// The bytes are differenced, with those of equal significance together.
		for i := step; i < len(row); i++ {
			row[i] += row[i-step]
		}
		for i := range samples {
			samples[i] = uint32(row[i])<<24 | uint32(row[n+i])<<16 | uint32(row[2*n+i])<<8 | uint32(row[3*n+i])
		}
	case p.Bits == 32:
		for i := range samples {
			samples[i] = p.file.order.Uint32(row[4*i:])
		}
	case p.Bits == 16:
		for i := range samples {
			samples[i] = uint32(p.file.order.Uint16(row[2*i:]))
		}
	default:
		var pending uint32
		for i, count := 0, 0; i < n; i++ {
			for ; count < p.Bits; count += 8 {
				pending, row = pending<<8|uint32(row[0]), row[1:]
			}
			count -= p.Bits
			samples[i] = pending >> count & (1<<p.Bits - 1)
		}
	}
	for i := step; p.predictor == 2 && i < len(samples); i++ {
		samples[i] = (samples[i] + samples[i-step]) & (1<<p.Bits - 1)
	}
}
