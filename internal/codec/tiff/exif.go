package tiff

import (
	"bytes"
	"cmp"
	"io"
	"maps"
	"math"
	"slices"
)

func openBlock(block []byte) (*container, int64, error) {
	return openContainer(io.NewSectionReader(bytes.NewReader(block), 0, int64(len(block))))
}

// ParseEXIF returns the first directory of an EXIF block, or nil if it is damaged.
func ParseEXIF(block []byte) Directory {
	c, first, err := openBlock(block)
	if err != nil {
		return nil
	}
	d, _, _ := c.directory(first, 0)
	return d
}

// EXIF returns d as an EXIF block.
func (d Directory) EXIF() []byte { return append(header(4), d.encode(8, 0, 4)...) }

// Orientation returns the orientation tag of d or of its EXIF directory, or 1.
func (d Directory) Orientation() int {
	if o := d.Int(orientation, d[ExifDirectory].Sub.Int(orientation, 1)); o >= 1 && o <= 8 {
		return o
	}
	return 1
}

// Descriptive returns the fields of d that say where a picture comes from,
// rather than how it is stored.
func (d Directory) Descriptive() Directory {
	const name, maker, model, pageName, date, artist, copyright = 269, 271, 272, 285, 306, 315, 33432
	kept := Directory{}
	for _, tag := range []Tag{name, Description, maker, model, pageName, software, date, artist, copyright, ExifDirectory, GPSDirectory} {
		if f, ok := d[tag]; ok {
			f.Sub = maps.Clone(f.Sub)
			delete(f.Sub, makerNote) // it holds offsets of its own, so it cannot be moved
			kept[tag] = f
		}
	}
	return kept
}

// Describes reports whether an EXIF block says more of a picture than what program has written it.
func Describes(block []byte) bool {
	d := ParseEXIF(block).Descriptive()
	delete(d, software)
	return len(d) > 0
}

// UprightEXIF returns a copy of an EXIF block for an upright picture of the
// given size, without the thumbnail of the old one. Nothing moves, because
// makers' notes hold offsets of their own. The result is nil if the block is
// damaged.
func UprightEXIF(block []byte, width, height int) []byte {
	c, first, err := openBlock(block)
	if err != nil || c.word != 4 {
		return nil
	}
	patched := slices.Clone(block)
	exif, link := c.patch(patched, first, map[Tag]int{orientation: 1, imageWidth: width, imageLength: height})
	if link == nil {
		return nil
	}
	if ParseEXIF(block).Orientation() >= 5 {
		c.swapResolution(patched, first)
	}
	if exif != 0 {
		c.patch(patched, exif, map[Tag]int{orientation: 1, pixelWidth: width, pixelHeight: height})
	}
	if next := c.number(link); next != 0 {
		// The thumbnail would give away what a crop has removed.
		d, _, _ := c.directory(next, 0)
		rest := patched[min(d.Int(thumbnailOffset, 0), len(patched)):]
		if bytes.HasPrefix(rest, []byte{0xff, 0xd8}) {
			clear(rest[:min(d.Int(thumbnailLength, 0), len(rest))])
		}
		// Without compression it lies in strips, which follow their directory.
		offsets, counts := d[stripOffsets].integers(), d[stripByteCounts].integers()
		for i, end := 0, next; i < min(len(offsets), len(counts)) && offsets[i] >= end && offsets[i] < c.Size(); i++ {
			end = min(offsets[i]+counts[i], c.Size())
			clear(patched[offsets[i]:end])
		}
	}
	clear(link)
	return patched
}

// FitEXIF returns a block of at most limit bytes, and whether it has all the fields of the given one.
// The maker note goes first, as it cannot be moved, and then the largest fields.
func FitEXIF(block []byte, limit int) (fitted []byte, whole bool) {
	if len(block) <= limit {
		return block, true
	}
	d := ParseEXIF(block)
	// Often only the thumbnail made it too large. The zeros that are left of that can go with nothing moved.
	if bytes.Equal(ParseEXIF(block[:limit]).EXIF(), d.EXIF()) && len(bytes.TrimRight(block, "\x00")) <= limit {
		return block[:limit], true
	}
	whole = !d.hasMakerNote()
	delete(d[ExifDirectory].Sub, makerNote)
	type place struct {
		in  Directory
		tag Tag
	}
	var places []place
	for _, in := range []Directory{d, d[ExifDirectory].Sub, d[GPSDirectory].Sub, d[ExifDirectory].Sub[interop].Sub} {
		for _, tag := range slices.Sorted(maps.Keys(in)) {
			places = append(places, place{in, tag})
		}
	}
	slices.SortStableFunc(places, func(a, b place) int { return cmp.Compare(len(b.in[b.tag].Data), len(a.in[a.tag].Data)) })
	for excess := len(d.EXIF()) - limit; excess > 0 && len(places) > 0; places, whole = places[1:], false {
		if p := places[0]; p.in[p.tag].Sub == nil {
			// A field takes an entry of 12 bytes, and values that do not fit in the last 4 of those.
			excess -= max(len(p.in[p.tag].Data)+8, 12)
			delete(p.in, p.tag)
		}
	}
	return d.EXIF(), whole
}

// patch sets those of the tags that the directory at offset has, in dst, which
// is a copy of c. It returns the offset of the EXIF directory or 0, and the
// bytes of the link to the next directory or nil.
func (c *container) patch(dst []byte, offset int64, values map[Tag]int) (exif int64, link []byte) {
	table, start, err := c.entries(offset)
	if err != nil {
		return 0, nil
	}
	for table = dst[start:][:len(table)]; len(table) > 4; table = table[12:] {
		tag := Tag(c.number(table[:2]))
		if tag == ExifDirectory {
			exif = c.number(table[8:12])
		}
		if v, ok := values[tag]; ok {
			clear(table[2:12])
			c.order.PutUint32(table[4:], 1)
			if v <= math.MaxUint16 {
				c.order.PutUint16(table[2:], typeShort)
				c.order.PutUint16(table[8:], uint16(v))
			} else {
				c.order.PutUint16(table[2:], typeLong)
				c.order.PutUint32(table[8:], uint32(v))
			}
		}
	}
	return exif, table
}

// swapResolution exchanges the two resolutions of a directory that patch has read.
func (c *container) swapResolution(dst []byte, offset int64) {
	table, start, _ := c.entries(offset)
	values := map[Tag][]byte{}
	for table = dst[start:][:len(table)]; len(table) > 4; table = table[12:] {
		values[Tag(c.number(table[:2]))] = table[2:12]
	}
	if x, y := values[XResolution], values[YResolution]; x != nil && y != nil {
		for i := range x {
			x[i], y[i] = y[i], x[i]
		}
	}
}
