package tiff

import (
	"bytes"
	"cmp"
	"errors"
	"image"
	"io"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/jpeg"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

// The tags of the DNG specification 1.4 that every linear DNG gets.
const (
	dngBackwards Tag = 50707
	uniqueModel  Tag = 50708
	whiteLevel   Tag = 50717
	colourMatrix Tag = 50721
	shotNeutral  Tag = 50728
	shotWhite    Tag = 50729
	illuminant   Tag = 50778
)

// ErrDeveloped is the error for a DNG of any other picture than a raw file's.
var ErrDeveloped = errors.New("only a camera's raw file can become a DNG; write a .tif")

// EncodeDNG writes a linear DNG of a page that has a Camera: a preview, and under it the sensor's light in 16 bits.
// The page is as the camera has stored it, and its Orientation says how to turn it.
func EncodeDNG(w io.Writer, page *codec.Page, _ codec.Options) error {
	const stripRows = 32
	m, camera := page.Image, page.Camera
	if camera == nil {
		return ErrDeveloped
	}
	size, channels := m.Bounds().Size(), m.Channels()
	raw := ParseEXIF(camera.Geometry)
	if raw == nil || page.View.Cropped() {
		raw = Directory{}
	}
	maps.Copy(raw, layoutOf(size, channels, 16, linearRaw, 1))
	raw[subfileType], raw[rowsPerStrip], raw[whiteLevel] = Long(0), Long(stripRows), Shorts(slices.Repeat([]int{0xffff}, channels)...)
	var strips []int64
	for y := 0; y < size.Y; y += stripRows {
		strips = append(strips, 2*int64(min(stripRows, size.Y-y))*int64(size.X*channels))
	}

	d := dngFields(page)
	preview, err := previewOf(page, d)
	if err != nil {
		return err
	}
	d[subDirectories] = Field{Sub: raw}
	file := &Writer{w: w, word: 4}
	file.place(raw, 0, strips...)
	start := int64(len(header(4))) + file.place(d, 0, int64(len(preview)))
	file.place(d, start, int64(len(preview)))
	padding := make([]byte, len(preview)%2)
	file.place(raw, start+int64(len(preview)+len(padding)), strips...)
	if err := file.put(header(4), d.encode(int64(len(header(4))), 0, 4), preview, padding); err != nil {
		return err
	}
	return codec.InOrder(len(strips), func(i int) []byte {
		return packRows(sensorLight{m, camera.White}, 16, codec.Numbers{}, i*stripRows, min((i+1)*stripRows, size.Y))
	}, func(_ int, strip []byte) error { return file.put(strip) })
}

// sensorLight is the light of a camera's samples, times a gain.
type sensorLight struct {
	raster.Rows
	gain float32
}

func (s sensorLight) ReadRow(dst []float32, channel, x, y int) {
	s.Rows.ReadRow(dst, channel, x, y)
	vec.Clamp(dst, dst, 0, 1)
	srgb.Decode(dst)
	vec.Combine(dst, s.gain, dst, 0, dst)
}

func layoutOf(size image.Point, channels, bits, interpretation, scheme int) Directory {
	return Directory{
		imageWidth: Long(size.X), imageLength: Long(size.Y), samplesPerPixel: Shorts(channels), bitsPerSample: Shorts(slices.Repeat([]int{bits}, channels)...),
		photometric: Shorts(interpretation), compression: Shorts(scheme), planarConfig: Shorts(1),
	}
}

// dngFields returns the metadata of the first directory. A DNG's own profile takes the place of what LibRaw has made of it.
func dngFields(page *codec.Page) Directory {
	const d65 = 21
	d, camera := fieldsOf(page), page.Camera
	d[dngVersion], d[dngBackwards] = Field{kind: typeByte, Data: []byte{1, 4, 0, 0}}, Field{kind: typeByte, Data: []byte{1, 1, 0, 0}}
	if len(ParseEXIF(camera.Geometry)) > 2 {
		d[dngBackwards].Data[1] = 3 // which has brought opcodes
	}
	d[uniqueModel], d[orientation] = Text([]byte(cmp.Or(camera.Name, "Unknown"))), Shorts(cmp.Or(page.Orientation, 1))
	profile := ParseEXIF(camera.Profile)
	if page.Image.Channels() == 3 {
		green := float64(camera.Balance[1])
		if profile[colourMatrix].Data == nil {
			d[colourMatrix], d[illuminant] = fractions(typeSignedRational, fromXYZ(camera)...), Shorts(d65)
		}
		d[shotNeutral] = fractions(typeRational, green/float64(camera.Balance[0]), 1, green/float64(camera.Balance[2]))
	}
	if maps.Copy(d, profile); d[shotWhite].Data != nil {
		delete(d, shotNeutral)
	}
	return d
}

// fromXYZ returns the matrix that takes XYZ to the sensor's light under D65, row by row.
func fromXYZ(camera *codec.Camera) []float64 {
	toXYZ := mat.NewDense(3, 3, []float64{0.412453, 0.357580, 0.180423, 0.212671, 0.715160, 0.072169, 0.019334, 0.119193, 0.950227}) // from sRGB
	var m mat.Dense
	m.Apply(func(i, j int, _ float64) float64 { return float64(camera.ToSRGB[i][j] * camera.Daylight[j]) }, toXYZ)
	m.Mul(toXYZ, &m)
	if m.Inverse(&m) != nil {
		_ = m.Inverse(toXYZ) // a camera of unknown colours passes for sRGB
	}
	return m.RawMatrix().Data
}

const typeSignedRational = 10

func fractions(kind int, values ...float64) Field {
	const denominator = 1_000_000
	f := Field{kind: kind}
	for _, v := range values {
		f.Data = little.AppendUint32(little.AppendUint32(f.Data, uint32(int32(math.Round(v*denominator)))), denominator)
	}
	return f
}

// previewOf returns a small JPEG of the developed page, and makes d its directory.
func previewOf(page *codec.Page, d Directory) ([]byte, error) {
	const longest, quality = 1024, 85
	m := page.Image
	size := m.Bounds().Size()
	step := (max(size.X, size.Y) + longest - 1) / longest
	small := raster.New((size.X+step-1)/step, (size.Y+step-1)/step, m.Channels())
	row := make([]float32, size.X)
	for c, plane := range small.Planes {
		for y := range size.Y {
			m.ReadRow(row, c, 0, y)
			for x, sums, height := 0, plane.Row(y/step), min(step, size.Y-y/step*step); x < len(sums); x++ {
				var sum float32
				cell := row[x*step : min((x+1)*step, len(row))]
				for _, v := range cell {
					sum += v
				}
				sums[x] += sum / float32(len(cell)*height)
			}
		}
	}
	interpretation := blackIsZero
	if m.Channels() == 3 {
		interpretation, d[yCbCrSubsampling] = yCbCr, Shorts(1, 1)
	}
	maps.Copy(d, layoutOf(small.Bounds().Size(), m.Channels(), 8, interpretation, jpegScheme))
	d[subfileType], d[rowsPerStrip] = Long(1), Long(small.Bounds().Dy())
	var file bytes.Buffer
	preview := &codec.Page{Image: codec.Developed{Rows: small, Camera: page.Camera}.Packed(8), Depth: 8}
	preview.Subsampling = image.Pt(1, 1)
	err := jpeg.Encode(&file, preview, codec.Options{Quality: quality})
	return file.Bytes(), err
}
