package camera

import (
	"cmp"
	"errors"
	"image"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/deblur/deblur/internal/bayer"
	"github.com/deblur/deblur/internal/codec/pnm"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

var errNotBayer = errors.New("the sites are not those of a Bayer mosaic")

// sites gives each row of the mosaic to use, from 0 to 1. LibRaw leaves each site in the channel of its colour.
func (d *decoder) sites(pattern bayer.Pattern, options string, use func(y int, row []float32)) error {
	return d.rows("-disinterp -o 0 -r 1 1 1 1 -c 0 "+options, func(h pnm.Header) (func(int, []byte) error, error) {
		if h.Size != d.stored() || h.Channels != 3 {
			return nil, errNotBayer
		}
		samples := make([]float32, h.Size.X)
		return func(y int, row []byte) error {
			var stray byte
			for first := range 2 {
				own := pattern.Channel(first, y)
				for x, other := first, (own+1)%3; x < len(samples); x += 2 {
					samples[x], stray = level(row, 3*x+own)/0xffff, stray|row[6*x+2*other]
				}
			}
			if stray != 0 {
				return errNotBayer
			}
			use(y, samples)
			return nil
		}, nil
	})
}

// readBayer reads the mosaic between LibRaw's black and white, and interpolates it.
//
// LibRaw clips at black, and its programs do not print the black that they find, which may come from a masked
// border and differ between the sites. So a second run decodes the counts, with no black at all.
func (d *decoder) readBayer(pattern bayer.Pattern) error {
	size := d.stored()
	mosaic, counts := raster.NewPlane(size.X, size.Y), raster.NewPacked(size, 1, false, 16)
	var errs [2]error
	parallel.For(0, len(errs), func(_, i int) {
		if i == 0 {
			errs[i] = d.sites(pattern, "", func(y int, row []float32) { copy(mosaic.Row(y), row) })
		} else {
			errs[i] = d.sites(pattern, "-k 0 -S 65535", func(y int, row []float32) { counts.WriteRow(row, 0, 0, y) })
		}
	})
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	unclip(mosaic, counts)
	if white := saturation(mosaic); white < 1 {
		for i, v := range mosaic.Pix {
			mosaic.Pix[i] = min(v/white, 1)
		}
		if d.isDNG {
			d.page.Camera.White = white
		}
	}
	m := planar.NewSigned(size, 3)
	pattern.Interpolate(mosaic, func(row []float32, channel, y int) {
		vec.Clamp(row, row, -1, 1)
		srgb.Encode(row)
		m.WriteRow(row, channel, 0, y)
	})
	d.page.Image, d.page.Sensor.Bayer, d.page.Sensor.Red = m, true, image.Point(pattern)
	return nil
}

// unclip gives back the sites that are clipped at black. The others show the line that leads from the counts to the mosaic.
func unclip(mosaic raster.Plane, counts raster.Rows) {
	const pairs = 20_000
	row := make([]float32, mosaic.Width)
	for site := range 4 {
		var xs, ys []float64
		for y := site / 2; y < mosaic.Height; y += 2 + len(mosaic.Pix)/4/pairs*2 {
			counts.ReadRow(row, 0, 0, y)
			for x, light := site%2, mosaic.Row(y); x < len(row); x += 2 {
				if light[x] > 0 && light[x] < 1 {
					xs, ys = append(xs, float64(row[x])), append(ys, float64(light[x]))
				}
			}
		}
		offset, gain := stat.LinearRegression(xs, ys, nil, false)
		var squares float64
		for i, x := range xs {
			squares += math.Pow(offset+gain*x-ys[i], 2)
		}
		if !(math.Sqrt(squares/float64(len(xs))) < gain/0xffff) {
			continue // they lie more than a count from any line, so the black differs from place to place
		}
		for y := site / 2; y < mosaic.Height; y += 2 {
			counts.ReadRow(row, 0, 0, y)
			for x, light := site%2, mosaic.Row(y); x < len(row); x += 2 {
				if light[x] == 0 && row[x] > 0 { // a count of 0 is a dead site
					light[x] = min(float32(offset+gain*float64(row[x])), 0)
				}
			}
		}
	}
}

// saturation returns the light at which the sensor is full. At some speeds that is less than the white that
// is stated for it, and the sites then pile up there.
func saturation(mosaic raster.Plane) float32 {
	const (
		lowest        = 0.75  // as in LibRaw
		width         = 0.01  // of a pile, which has some noise of its own
		fewest, ratio = 32, 4 // sites in a pile; and their ratio to those in that width below it, and to all above it
	)
	var counts [1 << 16]int
	for i := range vec.Large(mosaic.Pix, lowest-2*width) {
		counts[int(max(mosaic.Pix[i], 0)*0xffff+0.5)]++
	}
	peak := len(counts) - 1
	for level := peak; float64(level) >= lowest*0xffff; level-- {
		if counts[level] > counts[peak] {
			peak = level
		}
	}
	between := func(from, to float64) (sum int) {
		at := func(share float64) int { return min(peak+int(share*0xffff), len(counts)) }
		for _, count := range counts[at(from):at(to)] {
			sum += count
		}
		return sum
	}
	if between(-width/2, width/2) < max(fewest, ratio*between(-3*width/2, -width/2), ratio*between(width/2, 1)) {
		return 1
	}
	return float32(peak) / 0xffff
}
