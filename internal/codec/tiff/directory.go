// Package tiff reads and writes TIFF files, and the directories of tags that
// TIFF shares with EXIF.
//
// It exists because golang.org/x/image/tiff has no floats, planes, odd depths,
// further pages or BigTIFF. The codecs are those of libraries.
package tiff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"math"
	"slices"
)

// A Tag names a field.
type Tag uint16

// The tags that are used outside this package.
const (
	Description    Tag = 270
	XResolution    Tag = 282
	YResolution    Tag = 283
	ResolutionUnit Tag = 296
	ExifDirectory  Tag = 34665
	ICCProfile     Tag = 34675
	GPSDirectory   Tag = 34853
)

const (
	subfileType      Tag = 254
	imageWidth       Tag = 256
	imageLength      Tag = 257
	bitsPerSample    Tag = 258
	compression      Tag = 259
	photometric      Tag = 262
	fillOrder        Tag = 266
	stripOffsets     Tag = 273
	orientation      Tag = 274
	samplesPerPixel  Tag = 277
	rowsPerStrip     Tag = 278
	stripByteCounts  Tag = 279
	planarConfig     Tag = 284
	t4Options        Tag = 292
	software         Tag = 305
	predictor        Tag = 317
	colorMap         Tag = 320
	tileWidth        Tag = 322
	tileLength       Tag = 323
	tileOffsets      Tag = 324
	tileByteCounts   Tag = 325
	subDirectories   Tag = 330
	extraSamples     Tag = 338
	sampleFormat     Tag = 339
	thumbnailOffset  Tag = 513
	thumbnailLength  Tag = 514
	imageDepth       Tag = 32997
	stackPlanes      Tag = 33629 // MetaMorph's UIC2
	pixelWidth       Tag = 40962
	pixelHeight      Tag = 40963
	interop          Tag = 40965
	dngVersion       Tag = 50706
	inkSet           Tag = 332
	jpegTables       Tag = 347
	yCbCrShares      Tag = 529
	yCbCrSubsampling Tag = 530
	blackAndWhite    Tag = 532
	xmpPacket        Tag = 700
	iptcRecords      Tag = 33723
	photoshop        Tag = 34377
	zeissRecord      Tag = 34412
	makerNote        Tag = 37500
	imageJLengths    Tag = 50838
	imageJData       Tag = 50839
)

// The types of field.
const (
	typeByte      = 1
	typeText      = 2
	typeShort     = 3
	typeLong      = 4
	typeRational  = 5
	typeUndefined = 7
	typeOffset    = 13
	typeLong8     = 16
	typeOffset8   = 18
)

// typeSizes has the bytes in one value of each type, or 0 for an unknown type.
var typeSizes = [...]int{1: 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 16: 8, 8, 8}

// A Field is the value of a tag.
type Field struct {
	kind int
	Data []byte    // little-endian, whatever the file was
	Sub  Directory // for a tag that points at a directory

	repeats []Field // of a Description, which is the one tag that files have twice
}

func (t Tag) holdsDirectory() bool { return t == ExifDirectory || t == GPSDirectory || t == interop }

// A Directory describes one page.
type Directory map[Tag]Field

var little = binary.LittleEndian

// Shorts returns a field of 16-bit numbers.
func Shorts(values ...int) Field {
	f := Field{kind: typeShort}
	for _, v := range values {
		f.Data = little.AppendUint16(f.Data, uint16(v))
	}
	return f
}

// Long returns a field of one 32-bit number.
func Long(v int) Field { return Field{kind: typeLong, Data: little.AppendUint32(nil, uint32(v))} }

// Bytes returns a field of uninterpreted bytes.
func Bytes(data []byte) Field { return Field{kind: typeUndefined, Data: data} }

// Text returns a field of characters.
func Text(text []byte) Field {
	return Field{kind: typeText, Data: slices.Concat(bytes.TrimRight(text, "\x00"), []byte{0})}
}

// Rational returns a field with a fraction near v, which must be positive.
func Rational(v float64) Field {
	denominator := 1.0
	for math.Abs(math.Round(v*denominator)/denominator-v) > 1e-12*v && v*denominator < 4e8 && denominator < 1e9 {
		denominator *= 10
	}
	numerator := uint32(min(math.Round(v*denominator), math.MaxUint32))
	return Field{kind: typeRational, Data: little.AppendUint32(little.AppendUint32(nil, numerator), uint32(denominator))}
}

// integers returns the values of an unsigned field, capped so that their
// products with small numbers cannot overflow.
func (f Field) integers() []int64 {
	if !slices.Contains([]int{typeByte, typeShort, typeLong, typeOffset, typeLong8, typeOffset8}, f.kind) {
		return nil
	}
	var values []int64
	for chunk := range slices.Chunk(f.Data, typeSizes[f.kind]) {
		var wide [8]byte
		copy(wide[:], chunk)
		values = append(values, int64(min(little.Uint64(wide[:]), 1<<48)))
	}
	return values
}

// Int returns the first value of a tag, or fallback if it has none.
func (d Directory) Int(tag Tag, fallback int) int {
	f := d[tag]
	f.Data = f.Data[:min(len(f.Data), 8)]
	if values := f.integers(); len(values) > 0 {
		return int(min(values[0], math.MaxInt32))
	}
	return fallback
}

// Number returns the value of a rational or integer tag, or 0.
func (d Directory) Number(tag Tag) float64 {
	if f := d[tag]; f.kind == typeRational && len(f.Data) >= 8 && little.Uint32(f.Data[4:]) > 0 {
		return float64(little.Uint32(f.Data)) / float64(little.Uint32(f.Data[4:]))
	}
	return float64(d.Int(tag, 0))
}

// A container is the bytes of a TIFF file or an EXIF block.
type container struct {
	*io.SectionReader
	order  binary.ByteOrder
	word   int   // the bytes in an offset: 4, or 8 in BigTIFF
	budget int64 // the bytes that directories may still take; overlapping ones could take any number
}

var (
	errCutOff  = errors.New("it ends too early")
	errOverlap = errors.New("its directories overlap")
)

// openContainer reads the header, and returns the offset of the first directory.
func openContainer(r *io.SectionReader) (*container, int64, error) {
	c := &container{SectionReader: r, order: little, word: 4, budget: 4*r.Size() + 1<<20}
	head, err := c.bytes(0, 8)
	if err != nil {
		return nil, 0, err
	}
	switch string(head[:4]) {
	case "MM\x00*":
		c.order = binary.BigEndian
	case "MM\x00+":
		c.order, c.word = binary.BigEndian, 8
	case "II+\x00":
		c.word = 8
	case "II*\x00":
	default:
		return nil, 0, errors.New("it has no TIFF header")
	}
	first, err := c.bytes(int64(c.word), int64(c.word))
	return c, c.number(first), err
}

func (c *container) bytes(offset, n int64) ([]byte, error) {
	if offset < 0 || n < 0 || n > c.Size() || offset > c.Size()-n {
		return nil, errCutOff
	}
	data := make([]byte, n)
	if got, err := c.ReadAt(data, offset); got < len(data) {
		return nil, err
	}
	return data, nil
}

// number reads an unsigned number of 2, 4 or 8 bytes.
func (c *container) number(data []byte) int64 {
	switch len(data) {
	case 2:
		return int64(c.order.Uint16(data))
	case 4:
		return int64(c.order.Uint32(data))
	case 8:
		return int64(min(c.order.Uint64(data), 1<<48))
	}
	return 0
}

func (c *container) spend(offset, n int64) ([]byte, error) {
	if offset > c.Size()-n {
		return nil, errCutOff
	}
	if c.budget -= n; c.budget < 0 {
		return nil, errOverlap
	}
	return c.bytes(offset, n)
}

// countSize returns the bytes in the count of a directory's entries.
func countSize(word int) int { return 2 + 6*(word/8) }

// entries returns the raw entries of a directory, followed by the offset of the next.
func (c *container) entries(offset int64) (table []byte, start int64, err error) {
	count, err := c.bytes(offset, int64(countSize(c.word)))
	if err != nil {
		return nil, 0, err
	}
	start = offset + int64(len(count))
	table, err = c.spend(start, c.number(count)*int64(4+2*c.word)+int64(c.word))
	return table, start, err
}

// directory reads the directory at offset, and returns the offset of the next.
// It passes over most fields that it cannot read; pictures need only a few.
func (c *container) directory(offset int64, depth int) (d Directory, next int64, err error) {
	table, _, err := c.entries(offset)
	if err != nil {
		return nil, 0, err
	}
	d = Directory{}
	for ; len(table) > c.word; table = table[4+2*c.word:] {
		tag, f := Tag(c.number(table[:2])), Field{kind: int(c.number(table[2:4]))}
		if f.kind >= len(typeSizes) || typeSizes[f.kind] == 0 {
			continue
		}
		size, value := c.number(table[4:][:c.word])*int64(typeSizes[f.kind]), table[4+c.word:][:c.word]
		if size <= int64(c.word) {
			f.Data = value[:size]
		} else if f.Data, err = c.spend(c.number(value), size); err != nil {
			if slices.Contains([]Tag{bitsPerSample, sampleFormat, extraSamples, ICCProfile}, tag) {
				return nil, 0, err // the default would give another picture
			}
			continue
		}
		if unit := typeSizes[f.kind]; c.order != little && unit > 1 && tag != iptcRecords { // whose bytes pass for longs
			if f.kind == typeRational || f.kind == typeRational+5 {
				unit /= 2
			}
			for chunk := range slices.Chunk(f.Data, unit) {
				slices.Reverse(chunk)
			}
		}
		if tag.holdsDirectory() {
			if at := f.integers(); len(at) == 1 && depth < 2 {
				f.Sub, _, _ = c.directory(at[0], depth+1)
			}
			if f.Sub == nil {
				continue
			}
		}
		if earlier, ok := d[tag]; ok && tag == Description {
			earlier.repeats = append(earlier.repeats, f)
			f = earlier
		}
		d[tag] = f
	}
	if c.budget < 0 {
		return nil, 0, errOverlap
	}
	return d, c.number(table), nil
}

// appendOffset appends a number of word bytes.
func appendOffset(data []byte, v int64, word int) []byte {
	return little.AppendUint64(data, uint64(v))[:len(data)+word]
}

// encode returns the bytes of d and its values, to be placed at offset.
func (d Directory) encode(offset, next int64, word int) []byte {
	tags, repeats := slices.Collect(maps.Keys(d)), d[Description].repeats
	tags = append(tags, slices.Repeat([]Tag{Description}, len(repeats))...)
	slices.Sort(tags)
	table := appendOffset(nil, int64(len(tags)), countSize(word))
	offset += int64(len(table) + len(tags)*(4+2*word) + word)
	var values []byte
	for i, tag := range tags {
		f, at := d[tag], offset+int64(len(values))
		if i > 0 && tags[i-1] == tag {
			f, repeats = repeats[0], repeats[1:]
		}
		if f.Sub != nil {
			values = append(values, f.Sub.encode(at, 0, word)...)
			f = offsetField(word, at)
		}
		table = little.AppendUint16(little.AppendUint16(table, uint16(tag)), uint16(f.kind))
		table = appendOffset(table, int64(len(f.Data)/typeSizes[f.kind]), word)
		if len(f.Data) <= word {
			table = append(append(table, f.Data...), make([]byte, word-len(f.Data))...)
			continue
		}
		table = appendOffset(table, at, word)
		values = append(append(values, f.Data...), make([]byte, len(f.Data)%2)...)
	}
	return append(appendOffset(table, next, word), values...)
}

func offsetField(word int, offsets ...int64) Field {
	f := Field{kind: typeLong}
	if word == 8 {
		f.kind = typeLong8
	}
	for _, offset := range offsets {
		f.Data = appendOffset(f.Data, offset, word)
	}
	return f
}

func header(word int) []byte {
	if word == 8 {
		return appendOffset([]byte("II+\x00\x08\x00\x00\x00"), 16, word)
	}
	return appendOffset([]byte("II*\x00"), 8, word)
}
