package imagefile

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"iter"
	"slices"

	"github.com/deblur/deblur/raster"
)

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

// jpegSegments yields each segment of the first picture in data, with all that follows it.
func jpegSegments(data []byte) iter.Seq2[segment, []byte] {
	return func(yield func(segment, []byte) bool) {
		for rest := data; ; {
			// Between segments lie the coded scans, and sometimes padding.
			_, rest, _ = bytes.Cut(rest, []byte{0xff})
			if len(rest) < 3 || rest[0] == markerEnd {
				return
			}
			marker, size := rest[0], int(big.Uint16(rest[1:]))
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

// jpegConfig is jpeg.DecodeConfig with names for what it cannot read.
func jpegConfig(r io.Reader) (image.Config, error) {
	config, err := jpeg.DecodeConfig(r)
	return config, nameJPEGFeature(err)
}

func nameJPEGFeature(err error) error {
	switch feature, ok := errors.AsType[jpeg.UnsupportedError](err); {
	case !ok:
		return err
	case feature == "precision":
		return unsupported("12 or 16 bits a sample")
	case feature == "unknown marker":
		return unsupported("arithmetic, lossless or hierarchical coding")
	case feature == "luma/chroma subsampling ratio":
		return unsupported("an unusual chroma subsampling")
	default:
		return unsupported("a rare kind of coding (" + string(feature) + ")")
	}
}

func decodeJPEG(data []byte, config image.Config) (*Page, error) {
	if err := checkPlausible(data, config, 8*64); err != nil {
		return nil, err
	}
	page := &Page{Depth: 8}
	var (
		pieces               [256][]byte // of the profile
		scans                int
		subsampled, restarts bool
	)
	for s := range jpegSegments(data) {
		switch s.marker {
		case markerScan:
			scans++
		case markerProgressive:
			const samplingAt = 7 // of the first component
			subsampled = len(s.data) > samplingAt+2 && s.data[samplingAt] != 0x11
		case markerRestartInterval:
			restarts = restarts || !bytes.Equal(s.data, []byte{0, 0})
		case markerEXIF:
			if exif, ok := bytes.CutPrefix(s.data, []byte(exifPrefix)); ok && page.exif == nil {
				page.exif = slices.Clone(exif)
			}
		case markerProfile:
			if piece, ok := bytes.CutPrefix(s.data, []byte(profilePrefix)); ok && len(piece) > 2 {
				pieces[piece[0]] = piece[2:]
			}
		case markerJFIF:
			if jfif, ok := bytes.CutPrefix(s.data, []byte(jfifPrefix)); ok && len(jfif) >= 7 {
				page.resolution = resolution{float64(big.Uint16(jfif[3:])), float64(big.Uint16(jfif[5:])), noUnit + int(jfif[2])}
			}
		}
	}
	// Each scan is a pass over the picture, and encoders write about ten.
	if scans > 200 {
		return nil, unsupported("more than 200 progressive scans")
	}
	decoded, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil && subsampled && restarts && scans > 1 {
		// image/jpeg miscounts the blocks between such markers.
		return nil, unsupported("restart markers in subsampled progressive scans")
	}
	if err != nil {
		return nil, nameJPEGFeature(err)
	}
	page.Image, page.profile = raster.FromImage(decoded), slices.Concat(pieces[:]...)
	if decoded.ColorModel() == color.CMYKModel {
		page.Warnings = append(page.Warnings, "CMYK is converted to RGB by the plain formula, without a colour profile")
	}
	return page, nil
}
