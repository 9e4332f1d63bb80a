package tiff

import (
	"bytes"
	"io"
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

// Descriptive returns the fields of d that say where a picture comes from,
// rather than how it is stored.
func (d Directory) Descriptive() Directory {
	const name, maker, model, pageName, software, date, artist, copyright = 269, 271, 272, 285, 305, 306, 315, 33432
	kept := Directory{}
	for _, tag := range []Tag{name, Description, maker, model, pageName, software, date, artist, copyright, ExifDirectory, GPSDirectory} {
		if f, ok := d[tag]; ok {
			kept[tag] = f
		}
	}
	return kept
}

// UprightEXIF returns a copy of an EXIF block for an upright picture of the
// given size, without the link to the thumbnail of the old one. Nothing moves,
// because makers' notes hold offsets of their own. The result is nil if the
// block is damaged.
func UprightEXIF(block []byte, width, height int) []byte {
	c, first, err := openBlock(block)
	if err != nil || c.word != 4 {
		return nil
	}
	patched := slices.Clone(block)
	set := func(offset int64, values map[Tag]int) (exif int64, next []byte) {
		table, start, err := c.entries(offset)
		if err != nil {
			return 0, nil
		}
		for table = patched[start:][:len(table)]; len(table) > 4; table = table[12:] {
			tag := Tag(c.number(table[:2]))
			if tag == ExifDirectory {
				exif = c.number(table[8:12])
			} else if v, ok := values[tag]; ok && c.number(table[2:4]) == typeShort {
				c.order.PutUint16(table[8:], uint16(v))
			} else if ok && c.number(table[2:4]) == typeLong {
				c.order.PutUint32(table[8:], uint32(v))
			}
		}
		return exif, table
	}
	exif, next := set(first, map[Tag]int{Orientation: 1, imageWidth: width, imageLength: height})
	if next == nil {
		return nil
	}
	clear(next)
	if exif != 0 {
		set(exif, map[Tag]int{Orientation: 1, PixelWidth: width, PixelHeight: height})
	}
	return patched
}
