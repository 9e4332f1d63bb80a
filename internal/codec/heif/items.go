package heif

import (
	"bytes"
	"errors"
	"image"
	"io"
	"slices"

	"github.com/deblur/deblur/internal/codec"
)

// A file is a collection of items, one of which is the picture (ISO/IEC 23008-12).
type file struct {
	*io.SectionReader
	primary *item
	items   map[int64]*item
	inline  []byte // the data of items that lie among the boxes

	hasVideo bool
}

type item struct {
	kind, contentType string
	encoding          string // of the content, as HTTP names it
	hidden, isInline  bool
	extents           [][2]int64 // offset and length
	properties        []property
	references        map[string][]*item
}

type property struct {
	name string
	data []byte
}

// property returns the first of a name whose content has a prefix, without that.
func (it *item) property(name, prefix string) (c cursor, ok bool) {
	i := slices.IndexFunc(it.properties, func(p property) bool {
		return p.name == name && len(p.data) >= len(prefix) && string(p.data[:len(prefix)]) == prefix
	})
	if c.failed = new(bool); i >= 0 {
		c.rest = it.properties[i].data[len(prefix):]
	}
	return c, i >= 0
}

func (it *item) size() image.Point {
	c, _ := it.property("ispe", "")
	c.versioned()
	return image.Pt(c.small(4), c.small(4))
}

func (it *item) refersTo(kind string, other *item) bool {
	return slices.Contains(it.references[kind], other)
}

// The limits of what is read into memory before the picture's size is known.
const maxBoxes, maxItems = 64 << 20, 1 << 16

func readFile(r *io.SectionReader) (*file, error) {
	var f *file
	for at, seen := int64(0), 0; at+8 <= r.Size() && seen < maxItems; seen++ {
		head := make([]byte, 16)
		_, _ = r.ReadAt(head, at) // a box may be shorter
		c := cursor{head, new(bool)}
		size, name := c.number(4), c.name()
		switch size {
		case 0:
			size = r.Size() - at
		case 1:
			size = c.number(8)
		}
		header := int64(len(head) - len(c.rest))
		switch isWhole := size >= header && size <= r.Size()-at; {
		case f != nil:
			// A phone puts its video in a box of its own or of Samsung's, or just appends that file.
			f.hasVideo = name == "mpvd" || name == "moov" || name == "ftyp" || name == "sefd" && namesVideo(io.NewSectionReader(r, at, size))
			if f.hasVideo || !isWhole {
				return f, nil
			}
		case !isWhole:
			return nil, io.ErrUnexpectedEOF
		case name == "ftyp" && string(c.rest[:4]) == "avis" || name == "moov" && at+size == r.Size():
			return nil, codec.ErrAnimated
		case name == "meta" && size < maxBoxes:
			content := make([]byte, size-header)
			if _, err := io.ReadFull(io.NewSectionReader(r, at+header, size), content); err != nil {
				return nil, err
			}
			f = &file{SectionReader: r, items: map[int64]*item{}}
			if err := f.parse(cursor{content, new(bool)}); err != nil {
				return nil, err
			}
		}
		at += size
	}
	if f == nil {
		return nil, errors.New("it lists no pictures")
	}
	return f, nil
}

// namesVideo looks at the start of Samsung's list of extras.
func namesVideo(extras io.Reader) bool {
	start, _ := io.ReadAll(io.LimitReader(extras, 1<<20)) // what cannot be read names nothing
	return bytes.Contains(start, []byte("MotionPhoto_Data"))
}

func (f *file) item(c *cursor, wide bool) *item {
	id := c.number(2)
	if wide {
		id = id<<16 | c.number(2)
	}
	if len(f.items) > maxItems {
		*c.failed, c.rest, id = true, nil, 0
	}
	if f.items[id] == nil {
		f.items[id] = &item{references: map[string][]*item{}}
	}
	return f.items[id]
}

func (f *file) parse(meta cursor) error {
	meta.versioned()
	for name, c := range meta.boxes() {
		switch name {
		case "pitm":
			version, _ := c.versioned()
			f.primary = f.item(&c, version > 0)
		case "iinf":
			f.parseKinds(c)
		case "iloc":
			f.parseLocations(c)
		case "iref":
			f.parseReferences(c)
		case "iprp":
			f.parseProperties(c)
		case "idat":
			f.inline = c.rest
		}
	}
	if *meta.failed || f.primary == nil {
		return errBoxes
	}
	return nil
}

func (f *file) parseKinds(list cursor) {
	version, _ := list.versioned()
	list.number(2 + 2*min(version, 1))
	for _, c := range list.boxes() {
		version, flags := c.versioned()
		it := f.item(&c, version > 2)
		c.number(2)
		it.hidden, it.kind = flags&1 == 1, c.name()
		c.text()
		it.contentType, it.encoding = c.text(), c.text()
	}
}

func (f *file) parseLocations(c cursor) {
	version, _ := c.versioned()
	sizes := c.small(2)
	offset, length, base, index := sizes>>12, sizes>>8&15, sizes>>4&15, sizes&15*min(version, 1)
	for n := c.number(2 + 2*min(version/2, 1)); n > 0 && len(c.rest) > 0; n-- {
		it := f.item(&c, version > 1)
		it.isInline = c.number(2*min(version, 1))&15 == 1
		c.number(2)
		start, extents := c.number(base), c.number(2)
		if offset+length == 0 {
			extents = min(extents, 1) // more would take no room
		}
		for ; extents > 0 && !*c.failed; extents-- {
			c.number(index)
			it.extents = append(it.extents, [2]int64{start + c.number(offset), c.number(length)})
		}
	}
}

func (f *file) parseReferences(list cursor) {
	version, _ := list.versioned()
	for name, c := range list.boxes() {
		from := f.item(&c, version > 0)
		for n := c.number(2); n > 0 && len(c.rest) > 0; n-- {
			from.references[name] = append(from.references[name], f.item(&c, version > 0))
		}
	}
}

func (f *file) parseProperties(boxes cursor) {
	var all []property
	for name, c := range boxes.boxes() {
		if name == "ipco" {
			for name, content := range c.boxes() {
				all = append(all, property{name, content.rest})
			}
		}
		if name != "ipma" {
			continue
		}
		version, flags := c.versioned()
		for n := c.number(4); n > 0 && len(c.rest) > 0; n-- {
			it, size := f.item(&c, version > 0), 1+flags&1
			for range c.small(1) {
				if i := c.small(size) & (1<<(8*size-1) - 1); i > 0 && i <= len(all) {
					it.properties = append(it.properties, all[i-1])
				}
			}
		}
	}
}

// data returns the content of an item.
func (f *file) data(it *item) (data []byte, err error) {
	size := f.Size()
	if it.isInline {
		size = int64(len(f.inline))
	}
	for _, extent := range it.extents {
		offset, length := extent[0], extent[1]
		if length == 0 {
			length = max(size-offset, 0)
		}
		if offset+length > size || int64(len(data))+length > size {
			return nil, io.ErrUnexpectedEOF
		}
		data = append(data, make([]byte, length)...)
		if part := data[int64(len(data))-length:]; it.isInline {
			copy(part, f.inline[offset:])
		} else if n, err := f.ReadAt(part, offset); n < len(part) {
			return nil, err
		}
	}
	return data, nil
}
