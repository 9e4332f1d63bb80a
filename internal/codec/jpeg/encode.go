package jpeg

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

const defaultQuality = 95

// Losses returns a warning for each thing of page, apart from its depth, that a JPEG cannot hold.
func Losses(page *codec.Page) (warnings []string) {
	if page.Image.HasAlpha() && slices.Min(page.Image.Alpha.Pix) < 1 {
		warnings = append(warnings, "JPEG has no transparency, so the picture is laid on white; write a .png or .tif to keep it")
	}
	if len(page.EXIF) > maxEXIF || len(page.Profile) > maxProfile {
		warnings = append(warnings, "the EXIF data or colour profile is too large for JPEG and is left out; write a .png or .tif to keep it")
	}
	return warnings
}

// headOf returns the start of the file, with the metadata.
func headOf(p *codec.Page) []byte {
	r := p.Resolution
	if r.Unit == codec.Centimetre && r.X != math.Round(r.X) && 2.54*max(r.X, r.Y) <= 0xffff {
		r = codec.Resolution{X: 2.54 * r.X, Y: 2.54 * r.Y, Unit: codec.Inch} // JFIF has whole numbers, which are finer in inches
	}
	if !r.Known() || min(r.X, r.Y) < 0.5 || max(r.X, r.Y) > 0xffff {
		r = codec.Resolution{X: 1, Y: 1, Unit: codec.NoUnit}
	}
	jfif := append([]byte(jfifPrefix), 1, 2, byte(r.Unit-codec.NoUnit))
	jfif = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(jfif, uint16(math.Round(r.X))), uint16(math.Round(r.Y)))
	head := segment{markerJFIF, append(jfif, 0, 0)}.appendTo([]byte{0xff, markerStart})
	if p.EXIF != nil && len(p.EXIF) <= maxEXIF {
		head = segment{markerEXIF, append([]byte(codec.EXIFPrefix), p.EXIF...)}.appendTo(head)
	}
	if len(p.Profile) <= maxProfile {
		pieces := slices.Collect(slices.Chunk(p.Profile, profilePiece))
		for i, piece := range pieces {
			head = segment{markerProfile, slices.Concat([]byte(profilePrefix), []byte{byte(i + 1), byte(len(pieces))}, piece)}.appendTo(head)
		}
	}
	return head
}

// Encode has image/jpeg encode bands of rows in parallel, and joins them
// as the restart intervals of one picture.
func Encode(w io.Writer, page *codec.Page, options codec.Options) error {
	const rows = 48 // few enough that the blocks of the widest band can be counted in 16 bits
	width, height := page.Image.Bounds().Dx(), page.Image.Bounds().Dy()
	if max(width, height) > 0xffff {
		return fmt.Errorf("a JPEG cannot be %d×%d; write a .png or .tif", width, height)
	}
	unit := 8 + 8*(len(page.Image.Planes)/3) // colour is subsampled
	bands := (height-1)/rows + 1
	return codec.InOrder(bands, func(i int) []byte {
		var encoded bytes.Buffer
		band := bandOf(page.Image, i*rows, min((i+1)*rows, height))
		_ = jpeg.Encode(&encoded, band, &jpeg.Options{Quality: cmp.Or(options.Quality, defaultQuality)}) // the size is valid, and memory takes anything
		return encoded.Bytes()
	}, func(i int, encoded []byte) error {
		var segments []segment
		var scan []byte
		for s, rest := range segmentsOf(encoded) {
			segments, scan = append(segments, s), rest
			if s.marker == markerScan {
				break
			}
		}
		if i < bands-1 {
			scan[len(scan)-1] = markerRestart + byte(i%8)
		}
		if i == 0 {
			interval := binary.BigEndian.AppendUint16(nil, uint16((width+unit-1)/unit*rows/unit))
			head := segment{markerRestartInterval, interval}.appendTo(headOf(page))
			for _, s := range segments {
				if s.marker == markerFrame {
					binary.BigEndian.PutUint16(s.data[1:], uint16(height))
				}
				head = s.appendTo(head)
			}
			scan = append(head, scan...)
		}
		_, err := w.Write(scan)
		return err
	})
}

// bandOf converts rows of m, laid on white, to a type that image/jpeg encodes directly.
func bandOf(m *raster.Image, top, bottom int) image.Image {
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
			luma[x] = byte(levels[x])
			if len(m.Planes) == 3 {
				luma[x], blue[x], red[x] = color.RGBToYCbCr(luma[x], byte(levels[width+x]), byte(levels[2*width+x]))
			}
		}
	}
	if len(m.Planes) == 1 {
		return &image.Gray{Pix: band.Y, Stride: width, Rect: bounds}
	}
	return band
}
