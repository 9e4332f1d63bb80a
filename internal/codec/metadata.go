package codec

import (
	"bytes"
	"encoding/binary"
	"image"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// Metadata is all of a page but its samples.
type Metadata struct {
	Profile    []byte // ICC
	EXIF       []byte // without EXIFPrefix
	XMP, IPTC  []byte
	Texts      []Text
	Resolution Resolution
	Colour     map[string][]byte // other statements about colour, as PNG names and stores them

	// Software is the program that writes the file, and History what has been done since it was read.
	Software string
	History  []string

	// The rest can be written only in some formats.
	Camera  *Camera
	Inks    *Inks
	GainMap *GainMap
	Layout  *Layout
	Number  int // of the page in the Layout
	Lookup  Lookup
	Lengths []int    // of a FITS array's axes, after the first two
	Cards   []string // of a FITS header, but for those that say how the samples are stored

	// How the samples were stored, to store them so again and to tell what still holds of the rest.
	Subsampling  image.Point // the pixels to one sample of colour; zero if the format has no such thing
	Quantisation *[64]uint16 // the steps of a JPEG's luma, row by row
	Numbers      Numbers
	StoredDepth  int
	View         View
	// Gain is the number that is written for each that was stored, as 257 is from 8 bits to 16.
	Gain float64
}

// A GainMap tells an HDR display how far to brighten each part of a JPEG.
type GainMap struct {
	// File is the map, which is a JPEG itself. It is nil in the metadata of that.
	File []byte
	// Segments are those of the picture's own header that say how to apply the map.
	Segments []byte
}

// EXIFPrefix comes before the EXIF block in a JPEG, and by mistake in other files.
const EXIFPrefix = "Exif\x00\x00"

// A Text is a comment, or a named text of a PNG.
type Text struct {
	Key, Value string
	// Latin1 says that the Value is in that encoding, as in the older chunks of PNG. The Key always is.
	Latin1 bool
}

// The keys of a plain comment, and of the program that has written a PNG.
const Comment, Software = "Comment", "Software"

func (t Text) String() string {
	prefix := strings.TrimPrefix(t.Key+": ", Comment+": ")
	if t.Latin1 {
		return FromLatin1(prefix + t.Value)
	}
	return FromLatin1(prefix) + t.Value
}

// FromLatin1 decodes a text.
func FromLatin1(text string) string {
	decoded, _ := charmap.ISO8859_1.NewDecoder().String(text) // every byte is a character
	return decoded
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
	HDRGainMap  = "the HDR gain map"
	Video       = "the video of a motion photo"
	Credentials = "the C2PA signature, which holds only for the original,"
)

// LeaveOut notes a part of the file that is not read.
func (p *Page) LeaveOut(part string) { p.Warn(LeftOut(part)) }

// LeftOut returns the warning for such a part.
func LeftOut(part string) string { return part + " is not carried over to a new picture" }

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

// CroppedIPTC returns IPTC records without the picture that they may hold (IIM 2:200 to 2:202), and without those that mention a name.
func CroppedIPTC(records []byte, names Names) (kept []byte) {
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
		if isPreview := records[1] == 2 && records[2] >= 200 && records[2] <= 202; !isPreview && !names.InBytes(records[start:end]) {
			kept = append(kept, records[:end]...)
		}
		records = records[end:]
	}
	return append(kept, records...)
}
