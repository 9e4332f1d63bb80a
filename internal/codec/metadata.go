package codec

import (
	"bytes"
	"encoding/binary"
	"image"
	"slices"
	"strings"
)

// Metadata is all of a page but its samples.
type Metadata struct {
	Profile    []byte // ICC
	EXIF       []byte // without EXIFPrefix
	XMP, IPTC  []byte
	Texts      []Text
	Resolution Resolution
	Colour     map[string][]byte // other statements about colour, as PNG names and stores them

	// The rest can be written only in the format that it came from.

	Layout  []byte // a TIFF's description of its stack
	ImageJ  []ImageJEntry
	Lookup  Lookup
	Axes    []int    // of a FITS array, after the first two
	History []string // for a FITS header: what has been done since it was read
	Placed  bool     // whether the Cards have been moved with a crop
	Cards   []string // of a FITS header, but for those that say how the samples are stored

	// How the samples were stored, to store them so again and to tell whether the layout still holds.

	Subsampling  image.Point // the pixels to one sample of colour; zero if the format has no such thing
	Quantisation *[64]uint16 // the steps of a JPEG's luma, row by row
	Numbers      Numbers
	StoredSize   image.Point
	StoredDepth  int
}

// EXIFPrefix comes before the EXIF block in a JPEG, and by mistake in other files.
const EXIFPrefix = "Exif\x00\x00"

// A Text is a comment, or a named text of a PNG.
type Text struct{ Key, Value string }

// Comment is the key of a plain comment.
const Comment = "Comment"

func (t Text) String() string { return strings.TrimPrefix(t.Key+": ", Comment+": ") + t.Value }

// An ImageJEntry holds labels, lookup tables or the like, with their numbers in little-endian order.
type ImageJEntry struct {
	Kind  string
	Items [][]byte
}

// A Lookup says how a program for measurements shows grey samples. It does not change them.
type Lookup struct {
	Inverted bool
	Table    []byte // as in a TIFF's ColorMap, little-endian
}

// Numbers describe samples that are held as floats, but were stored in another way. A sample
// is Zero + Scale times what is stored. The zero value is for none of that.
type Numbers struct {
	Bits          int
	Signed, Float bool
	Zero, Scale   float64
	Blank         *int64 // stands for NaN
}

// What a file may hold beside its picture.
const (
	GainMap     = "the HDR gain map"
	Video       = "the video of a motion photo"
	Credentials = "the C2PA signature, which holds only for the original,"
)

// LeaveOut notes a part of the file that is not read.
func (p *Page) LeaveOut(part string) { p.Warn(part + " is not carried over to a new picture") }

// Warn adds a warning, once.
func (p *Page) Warn(warning string) {
	if !slices.Contains(p.Warnings, warning) {
		p.Warnings = append(p.Warnings, warning)
	}
}

// SetColourCodes keeps code points of ITU-T H.273, unless they say no more than sRGB.
func (m *Metadata) SetColourCodes(primaries, transfer int) {
	const rec709, unspecified, rec601, sRGB = 1, 2, 6, 13
	if primaries > unspecified || !slices.Contains([]int{0, rec709, unspecified, rec601, sRGB}, transfer) {
		m.Colour = map[string][]byte{"cICP": {byte(primaries), byte(transfer), 0, 1}}
	}
}

const photoshopMark, iptcResource = "8BIM", 0x404

// ReadPhotoshop takes the IPTC data from a list of Photoshop's resources.
func (p *Page) ReadPhotoshop(resources []byte) {
	for bytes.HasPrefix(resources, []byte(photoshopMark)) && len(resources) >= 12 {
		kind, sizeAt := binary.BigEndian.Uint16(resources[4:]), 6+int(resources[6])&^1+2
		if sizeAt+4 > len(resources) {
			return
		}
		rest := resources[sizeAt+4:]
		size := int(min(int64(binary.BigEndian.Uint32(resources[sizeAt:])), int64(len(rest))))
		if kind == iptcResource {
			p.IPTC = slices.Clone(rest[:size])
		} else if kind >= 2000 && kind < 3000 {
			p.LeaveOut("Photoshop's clipping path")
		}
		resources = rest[min(size+size%2, len(rest)):]
	}
}

// Photoshop returns the IPTC data as a list of resources, or nil.
func (m *Metadata) Photoshop() []byte {
	if len(m.IPTC) == 0 {
		return nil
	}
	head := append(binary.BigEndian.AppendUint16([]byte(photoshopMark), iptcResource), 0, 0)
	return slices.Concat(binary.BigEndian.AppendUint32(head, uint32(len(m.IPTC))), m.IPTC, make([]byte, len(m.IPTC)%2))
}

// WithoutIPTCPreview returns IPTC records without the picture that they may hold (IIM 2:200 to 2:202).
func WithoutIPTCPreview(records []byte) (kept []byte) {
	const mark, head = 0x1c, 5
	for len(records) >= head && records[0] == mark {
		start, size := head, int(binary.BigEndian.Uint16(records[3:]))
		if size >= 0x8000 { // then it counts the bytes of the size
			start, size = min(head+size&0x7fff, len(records)), 0
			for _, b := range records[head:start] {
				size = min(size<<8|int(b), len(records))
			}
		}
		end := min(start+size, len(records))
		if records[1] != 2 || records[2] < 200 || records[2] > 202 {
			kept = append(kept, records[:end]...)
		}
		records = records[end:]
	}
	return append(kept, records...)
}
