package codec

import (
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

// A Camera says what the samples of a raw file mean. They are the light of the sensor's own
// red, green and blue, under the curve of sRGB. Each is 1 where the sensor is full.
type Camera struct {
	Name string
	// Balance has the gains that make grey neutral, of which the least is 1. ToSRGB then takes the light to that of sRGB.
	Balance [3]float32
	ToSRGB  [3][3]float32
	// Daylight is the Balance under D65.
	Daylight [3]float32
	// White is the share of its DNG's white at which the sensor was found to be full, or else 1.
	White float32
	// Profile and Geometry, if the file is a DNG, have its fields on colour and those that point into the frame, each as an EXIF block.
	Profile, Geometry []byte
}

// Developed is the picture of a camera's samples in sRGB, with its white balance and nothing else.
type Developed struct {
	raster.Rows
	Camera *Camera
}

func (d Developed) ReadRow(dst []float32, channel, x, y int) {
	if d.Channels() == 1 {
		d.Rows.ReadRow(dst, channel, x, y)
		vec.Clamp(dst, dst, 0, 1)
		return
	}
	copy(dst, d.light(make([]float32, 3*len(dst)), x, y)[channel])
	srgb.Encode(dst)
}

// light returns a part of a row in each channel, as the thirds of work.
func (d Developed) light(work []float32, x, y int) (rows [3][]float32) {
	for c, gain := range d.Camera.Balance {
		row := work[c*len(work)/3:][:len(work)/3]
		d.Rows.ReadRow(row, c, x, y)
		srgb.Decode(row)
		vec.Combine(row, gain, row, 0, row)
		vec.Clamp(row, row, -1, 1) // all channels are full at the same light, or highlights would be pink
		rows[c] = row
	}
	vec.Mix(rows[0], rows[1], rows[2], &d.Camera.ToSRGB)
	vec.Clamp(work, work, 0, 1)
	return rows
}

// Packed returns all of d at some depth, in a third of the time that reading each channel takes.
func (d Developed) Packed(depth int) raster.Canvas {
	size := d.Bounds().Size()
	dst := raster.NewCanvas(size, d.Channels(), false, depth)
	if d.Channels() == 1 {
		raster.Copy(dst, d, d.Bounds().Min)
		return dst
	}
	works := make([][]float32, parallel.Threads(0))
	parallel.For(len(works), size.Y, func(worker, y int) {
		works[worker] = vec.Resize(works[worker], 3*size.X)
		for c, row := range d.light(works[worker], 0, y) {
			srgb.Encode(row)
			dst.WriteRow(row, c, 0, y)
		}
	})
	return dst
}
