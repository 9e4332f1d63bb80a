// Package jpeg reads and writes JPEG files with their metadata.
package jpeg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"iter"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// Open reads the header of a file.
func Open(r *io.SectionReader) (codec.Contents, error) {
	return codec.OnePage(r, readConfig, decode)
}

// The markers and prefixes of a JPEG's segments.
const (
	markerFrame           = 0xc0
	markerProgressive     = 0xc2
	markerRestart         = 0xd0
	markerStart           = 0xd8
	markerEnd             = 0xd9
	markerScan            = 0xda
	markerRestartInterval = 0xdd
	markerJFIF            = 0xe0
	markerEXIF            = 0xe1
	markerProfile         = 0xe2

	jfifPrefix    = "JFIF\x00"
	profilePrefix = "ICC_PROFILE\x00"

	maxSegment   = 0xffff - 2
	maxEXIF      = maxSegment - len(codec.EXIFPrefix)
	profilePiece = maxSegment - len(profilePrefix) - 2
	maxProfile   = 255 * profilePiece
)

type segment struct {
	marker byte
	data   []byte
}

func (s segment) appendTo(dst []byte) []byte {
	return append(binary.BigEndian.AppendUint16(append(dst, 0xff, s.marker), uint16(len(s.data)+2)), s.data...)
}

// segmentsOf yields each segment of the first picture in data, with all that follows it.
func segmentsOf(data []byte) iter.Seq2[segment, []byte] {
	return func(yield func(segment, []byte) bool) {
		for rest := data; ; {
			// Between segments lie the coded scans, and sometimes padding.
			_, rest, _ = bytes.Cut(rest, []byte{0xff})
			if len(rest) < 3 || rest[0] == markerEnd {
				return
			}
			marker, size := rest[0], int(binary.BigEndian.Uint16(rest[1:]))
			if marker == 0xff || marker == 0 || marker >= markerRestart && marker <= markerStart {
				continue
			}
			if size < 2 || size >= len(rest) || !yield(segment{marker, rest[3 : 1+size]}, rest[1+size:]) {
				return
			}
			rest = rest[1+size:]
		}
	}
}

// readConfig is jpeg.DecodeConfig with names for what it cannot read.
func readConfig(r io.Reader) (image.Config, error) {
	config, err := jpeg.DecodeConfig(r)
	return config, nameFeature(err)
}

func nameFeature(err error) error {
	switch feature, ok := errors.AsType[jpeg.UnsupportedError](err); {
	case !ok:
		return err
	case feature == "precision":
		return codec.UnsupportedError("12 or 16 bits a sample")
	case feature == "unknown marker":
		return codec.UnsupportedError("arithmetic, lossless or hierarchical coding")
	case feature == "luma/chroma subsampling ratio":
		return codec.UnsupportedError("an unusual chroma subsampling")
	default:
		return codec.UnsupportedError("a rare kind of coding (" + string(feature) + ")")
	}
}

func decode(data []byte, config image.Config) (*codec.Page, error) {
	if err := codec.CheckPlausible(data, config, 8*64); err != nil {
		return nil, err
	}
	page := &codec.Page{Depth: 8}
	var (
		pieces               [256][]byte // of the profile
		scans                int
		subsampled, restarts bool
	)
	for s := range segmentsOf(data) {
		switch s.marker {
		case markerScan:
			scans++
		case markerProgressive:
			const samplingAt = 7 // of the first component
			subsampled = len(s.data) > samplingAt+2 && s.data[samplingAt] != 0x11
		case markerRestartInterval:
			restarts = restarts || !bytes.Equal(s.data, []byte{0, 0})
		case markerEXIF:
			if exif, ok := bytes.CutPrefix(s.data, []byte(codec.EXIFPrefix)); ok && page.EXIF == nil {
				page.EXIF = slices.Clone(exif)
			}
		case markerProfile:
			if piece, ok := bytes.CutPrefix(s.data, []byte(profilePrefix)); ok && len(piece) > 2 {
				pieces[piece[0]] = piece[2:]
			}
		case markerJFIF:
			if jfif, ok := bytes.CutPrefix(s.data, []byte(jfifPrefix)); ok && len(jfif) >= 7 {
				page.Resolution = codec.Resolution{X: float64(binary.BigEndian.Uint16(jfif[3:])), Y: float64(binary.BigEndian.Uint16(jfif[5:])), Unit: codec.NoUnit + int(jfif[2])}
			}
		}
	}
	// Each scan is a pass over the picture, and encoders write about ten.
	if scans > 200 {
		return nil, codec.UnsupportedError("more than 200 progressive scans")
	}
	decoded, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil && subsampled && restarts && scans > 1 {
		// image/jpeg miscounts the blocks between such markers.
		return nil, codec.UnsupportedError("restart markers in subsampled progressive scans")
	}
	if err != nil {
		return nil, nameFeature(err)
	}
	page.Image, page.Profile = raster.FromImage(decoded), slices.Concat(pieces[:]...)
	if decoded.ColorModel() == color.CMYKModel {
		page.Warnings = append(page.Warnings, "CMYK is converted to RGB by the plain formula, without a colour profile")
	}
	return page, nil
}
