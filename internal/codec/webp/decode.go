// Package webp reads WebP files of one frame with their metadata.
package webp

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"io"
	"math"
	"slices"

	"golang.org/x/image/vp8l"
	"golang.org/x/image/webp"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// Open reads the header of a file.
func Open(r *io.SectionReader) (codec.Contents, error) {
	return codec.OnePage(r, webp.DecodeConfig, decode)
}

// A chunk is a named part of a file.
type chunk struct {
	name string
	data []byte
}

func decode(data []byte, config image.Config) (*codec.Page, error) {
	end := int64(binary.LittleEndian.Uint32(data[4:])) + 8
	if end > int64(len(data)) || end < 12 {
		return nil, io.ErrUnexpectedEOF
	}
	page := &codec.Page{Depth: 8}
	var frame chunk
	for rest := data[12:end]; len(rest) >= 8; {
		size := int(min(int64(binary.LittleEndian.Uint32(rest[4:])), int64(len(rest)-8)))
		switch c := (chunk{string(rest[:4]), rest[8:][:size]}); c.name {
		case "ANIM":
			return nil, codec.ErrAnimated
		case "VP8 ", "VP8L":
			if frame.name == "" {
				frame = c
			}
		case "ICCP":
			page.Profile = slices.Clone(c.data)
		case "XMP ":
			page.XMP = slices.Clone(c.data)
		case "EXIF":
			page.EXIF = slices.Clone(bytes.TrimPrefix(c.data, []byte(codec.EXIFPrefix)))
		}
		rest = rest[min(8+size+size%2, len(rest)):]
	}
	// A flat lossless picture can be smaller still, but nobody restores one.
	if err := codec.CheckPlausible(data, config, 1<<16); err != nil {
		return nil, err
	}
	// The limit on pixels was checked against the canvas, not the frame.
	if frameSize(frame) != image.Pt(config.Width, config.Height) {
		return nil, errors.New("it has no frame of the size that it declares")
	}
	decodeFrame, stream := webp.Decode, bytes.NewReader(data)
	if frame.name == "VP8L" {
		// Not every version of the webp package takes lossless alpha beside metadata.
		decodeFrame, stream = vp8l.Decode, bytes.NewReader(frame.data)
	}
	decoded, err := decodeFrame(stream)
	if err != nil {
		return nil, err
	}
	// An encoder may fill up its last word.
	if frame.name == "VP8L" && stream.Len() >= 8 {
		page.Suspect("it holds more codes than pixels")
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
	m := raster.FromImage(decoded)
	if alpha.Pix != nil {
		m.Alpha = alpha
	}
	page.Image = m
	return page, nil
}

// frameSize returns the size in the header of a frame, or zero.
func frameSize(frame chunk) image.Point {
	const mask = 1<<14 - 1
	switch {
	case frame.name == "VP8 " && len(frame.data) >= 10:
		return image.Pt(int(binary.LittleEndian.Uint16(frame.data[6:])&mask), int(binary.LittleEndian.Uint16(frame.data[8:])&mask))
	case frame.name == "VP8L" && len(frame.data) >= 5:
		packed := binary.LittleEndian.Uint32(frame.data[1:])
		return image.Pt(int(packed&mask)+1, int(packed>>14&mask)+1)
	}
	return image.Point{}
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
