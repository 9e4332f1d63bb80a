package imagefile

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/vec"
	"github.com/deblur/deblur/raster"
)

// The markers and prefixes of a JPEG's segments.
const (
	markerFrame           = 0xc0
	markerRestart         = 0xd0
	markerStart           = 0xd8
	markerEnd             = 0xd9
	markerScan            = 0xda
	markerRestartInterval = 0xdd
	markerJFIF            = 0xe0
	markerEXIF            = 0xe1
	markerProfile         = 0xe2

	jfifPrefix    = "JFIF\x00"
	exifPrefix    = "Exif\x00\x00"
	profilePrefix = "ICC_PROFILE\x00"

	maxSegment       = 0xffff - 2
	maxEXIFInJPEG    = maxSegment - len(exifPrefix)
	profilePiece     = maxSegment - len(profilePrefix) - 2
	maxProfileInJPEG = 255 * profilePiece
)

type segment struct {
	marker byte
	data   []byte
}

func (s segment) appendTo(dst []byte) []byte {
	return append(big.AppendUint16(append(dst, 0xff, s.marker), uint16(len(s.data)+2)), s.data...)
}

// jpegSegments returns the segments up to the header of the first scan, and what follows it.
func jpegSegments(data []byte) (segments []segment, rest []byte) {
	for data = data[2:]; len(data) >= 4; {
		marker, size := data[1], int(big.Uint16(data[2:]))
		if data[0] != 0xff || marker == 0xff || marker == 0 || marker >= markerRestart && marker <= markerEnd {
			data = data[1:] // padding, which decoders pass over
			continue
		}
		if size < 2 || size > len(data)-2 {
			break
		}
		segments, data = append(segments, segment{marker, data[4 : 2+size]}), data[2+size:]
		if marker == markerScan {
			return segments, data
		}
	}
	return segments, nil
}

func decodeJPEG(data []byte, config image.Config) (*Page, error) {
	if err := checkPlausible(data, config, 8*64); err != nil {
		return nil, err
	}
	segments, rest := jpegSegments(data)
	// Each scan is a pass over the picture, and encoders write about ten.
	if scans, _, _ := bytes.Cut(rest, []byte{0xff, markerEnd}); bytes.Count(scans, []byte{0xff, markerScan}) > 200 {
		return nil, unsupported("more than 200 progressive scans")
	}
	decoded, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	page := &Page{Image: raster.FromImage(decoded), Depth: 8}
	if decoded.ColorModel() == color.CMYKModel {
		page.Warnings = append(page.Warnings, "CMYK is converted to RGB by the plain formula, without a colour profile")
	}
	var pieces [256][]byte
	for _, s := range segments {
		if exif, ok := bytes.CutPrefix(s.data, []byte(exifPrefix)); ok && s.marker == markerEXIF && page.exif == nil {
			page.exif = slices.Clone(exif)
		}
		if piece, ok := bytes.CutPrefix(s.data, []byte(profilePrefix)); ok && s.marker == markerProfile && len(piece) > 2 {
			pieces[piece[0]] = piece[2:]
		}
		if jfif, ok := bytes.CutPrefix(s.data, []byte(jfifPrefix)); ok && s.marker == markerJFIF && len(jfif) >= 7 {
			page.resolution = resolution{float64(big.Uint16(jfif[3:])), float64(big.Uint16(jfif[5:])), noUnit + int(jfif[2])}
		}
	}
	page.profile = slices.Concat(pieces[:]...)
	return page, nil
}

// jpegHead returns the start of the file, with the metadata.
func (p *Page) jpegHead() []byte {
	r := p.resolution
	if !r.known() || min(r.x, r.y) < 0.5 || max(r.x, r.y) > 0xffff {
		r = resolution{1, 1, noUnit}
	}
	jfif := append([]byte(jfifPrefix), 1, 2, byte(r.unit-noUnit))
	jfif = big.AppendUint16(big.AppendUint16(jfif, uint16(math.Round(r.x))), uint16(math.Round(r.y)))
	head := segment{markerJFIF, append(jfif, 0, 0)}.appendTo([]byte{0xff, markerStart})
	if exif := p.currentEXIF(); exif != nil && len(exif) <= maxEXIFInJPEG {
		head = segment{markerEXIF, append([]byte(exifPrefix), exif...)}.appendTo(head)
	}
	if len(p.profile) <= maxProfileInJPEG {
		pieces := slices.Collect(slices.Chunk(p.profile, profilePiece))
		for i, piece := range pieces {
			head = segment{markerProfile, slices.Concat([]byte(profilePrefix), []byte{byte(i + 1), byte(len(pieces))}, piece)}.appendTo(head)
		}
	}
	return head
}

// encodeJPEG has image/jpeg encode bands of rows in parallel, and joins them
// as the restart intervals of one picture.
func encodeJPEG(w io.Writer, page *Page, quality int) error {
	const rows = 48 // few enough that the blocks of the widest band can be counted in 16 bits
	width, height := page.Image.Bounds().Dx(), page.Image.Bounds().Dy()
	if max(width, height) > 0xffff {
		return fmt.Errorf("a JPEG cannot be %d×%d; write a .png or .tif", width, height)
	}
	unit := 8 + 8*(len(page.Image.Planes)/3) // colour is subsampled
	bands := (height-1)/rows + 1
	return inOrder(bands, func(i int) []byte {
		var encoded bytes.Buffer
		band := jpegBand(page.Image, i*rows, min((i+1)*rows, height))
		_ = jpeg.Encode(&encoded, band, &jpeg.Options{Quality: quality}) // the size is valid, and memory takes anything
		return encoded.Bytes()
	}, func(i int, encoded []byte) error {
		segments, scan := jpegSegments(encoded)
		if i < bands-1 {
			scan[len(scan)-1] = markerRestart + byte(i%8)
		}
		if i == 0 {
			interval := big.AppendUint16(nil, uint16((width+unit-1)/unit*rows/unit))
			head := segment{markerRestartInterval, interval}.appendTo(page.jpegHead())
			for _, s := range segments {
				if s.marker == markerFrame {
					big.PutUint16(s.data[1:], uint16(height))
				}
				head = s.appendTo(head)
			}
			scan = append(head, scan...)
		}
		_, err := w.Write(scan)
		return err
	})
}

// jpegBand converts rows of m, laid on white, to a type that image/jpeg encodes directly.
func jpegBand(m *raster.Image, top, bottom int) image.Image {
	width := m.Bounds().Dx()
	bounds, levels, flat := image.Rect(0, 0, width, bottom-top), make([]uint16, 3*width), make([]float32, width)
	band := image.NewYCbCr(bounds, image.YCbCrSubsampleRatio444)
	for y := range bounds.Dy() {
		for c, p := range m.Planes {
			row := p.Row(top + y)
			if m.HasAlpha() {
				for x, alpha := range m.Alpha.Row(top + y) {
					flat[x] = 1 + alpha*(row[x]-1)
				}
				row = flat
			}
			vec.Quantize(levels[c*width:], 1, row, 8)
		}
		luma, blue, red := band.Y[y*width:][:width], band.Cb[y*width:][:width], band.Cr[y*width:][:width]
		for x := range luma {
			if luma[x] = byte(levels[x]); len(m.Planes) == 3 {
				luma[x], blue[x], red[x] = color.RGBToYCbCr(luma[x], byte(levels[width+x]), byte(levels[2*width+x]))
			}
		}
	}
	if len(m.Planes) == 1 {
		return &image.Gray{Pix: band.Y, Stride: width, Rect: bounds}
	}
	return band
}
