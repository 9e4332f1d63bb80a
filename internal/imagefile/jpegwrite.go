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

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// jpegHead returns the start of the file, with the metadata.
func (p *Page) jpegHead() []byte {
	r := p.resolution
	if r.unit == centimetre && r.x != math.Round(r.x) && 2.54*max(r.x, r.y) <= 0xffff {
		r = resolution{2.54 * r.x, 2.54 * r.y, inch} // JFIF has whole numbers, which are finer in inches
	}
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
		var segments []segment
		var scan []byte
		for s, rest := range jpegSegments(encoded) {
			if segments, scan = append(segments, s), rest; s.marker == markerScan {
				break
			}
		}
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
