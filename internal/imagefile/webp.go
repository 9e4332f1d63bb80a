package imagefile

import (
	"bytes"
	"encoding/binary"
	"image"
	"io"
	"math"
	"slices"

	"golang.org/x/image/webp"

	"github.com/deblur/deblur/raster"
)

func decodeWebP(data []byte, config image.Config) (*Page, error) {
	end := int64(binary.LittleEndian.Uint32(data[4:])) + 8
	if end > int64(len(data)) || end < 12 {
		return nil, io.ErrUnexpectedEOF
	}
	page := &Page{Depth: 8}
	for rest := data[12:end]; len(rest) >= 8; {
		size := int(min(int64(binary.LittleEndian.Uint32(rest[4:])), int64(len(rest)-8)))
		switch c := (chunk{string(rest[:4]), rest[8:][:size]}); c.name {
		case "ANIM":
			return nil, errAnimated
		case "ICCP":
			page.profile = slices.Clone(c.data)
		case "EXIF":
			page.exif = slices.Clone(bytes.TrimPrefix(c.data, []byte(exifPrefix)))
		}
		rest = rest[min(8+size+size%2, len(rest)):]
	}
	// A flat lossless picture can be smaller still, but nobody restores one.
	if err := checkPlausible(data, config, 1<<16); err != nil {
		return nil, err
	}
	decoded, err := webp.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	var alpha raster.Plane
	if lossy, ok := decoded.(*image.NYCbCrA); ok {
		decoded, alpha = &lossy.YCbCr, raster.FromImage(&image.Gray{Pix: lossy.A, Stride: lossy.AStride, Rect: lossy.Rect}).Planes[0]
	}
	if lossy, ok := decoded.(*image.YCbCr); ok {
		// Lossy WebP has the narrow range of video; image.YCbCr has JPEG's full one.
		stretch(lossy.Y, 16, 0, 219)
		stretch(lossy.Cb, 128, 128, 224)
		stretch(lossy.Cr, 128, 128, 224)
	}
	if page.Image = raster.FromImage(decoded); alpha.Pix != nil {
		page.Image.Alpha = alpha
	}
	return page, nil
}

// stretch moves the level from to the level to, and widens span levels to 255.
func stretch(samples []byte, from, to, span float64) {
	var table [256]byte
	for i := range table {
		table[i] = byte(min(max(math.Round(to+(float64(i)-from)*255/span), 0), 255))
	}
	for i, v := range samples {
		samples[i] = table[v]
	}
}
