package tiff

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/deblur/deblur/internal/codec"
)

// ViewEXIF moves the subject of an EXIF block, in place, and erases the fields that name people whom the view leaves out.
// The result is a new block, without the maker note, only if a name lies outside every field.
func ViewEXIF(block []byte, view codec.View, gone codec.Names) []byte {
	const subjectArea, subjectLocation = 37396, 41492
	c, first, err := openBlock(block)
	if err != nil || !view.Moves() {
		return block
	}
	c.edit(block, first, 0, func(tag Tag, kind int, value []byte) (keep bool) {
		switch {
		case tag == subjectArea || tag == subjectLocation:
			return kind == typeShort && moveSubject(value, c.order, view)
		case tag == makerNote && view.Cropped():
			c.forgetFaces(block, value)
		}
		return typeSizes[kind] > 1 || !gone.InBytes(value)
	})
	if gone.InBytes(block) {
		return ParseEXIF(block).Descriptive().EXIF()
	}
	return block
}

func moveSubject(value []byte, order binary.ByteOrder, view codec.View) (shown bool) {
	numbers := make([]int, len(value)/2)
	for i := range numbers {
		numbers[i] = int(order.Uint16(value[2*i:]))
	}
	numbers = view.SubjectArea(numbers)
	for i, number := range numbers {
		order.PutUint16(value[2*i:], uint16(number))
	}
	return numbers != nil
}

// forgetFaces erases the people whom a camera has recognised. Panasonic and Fujifilm name them in their maker notes.
func (c *container) forgetFaces(block, note []byte) {
	const head, panasonicFaces, fujifilmFaces = 12, 0x61, 0x4282
	allBut := func(faces Tag) func(Tag, int, []byte) bool {
		return func(tag Tag, _ int, _ []byte) bool { return tag != faces }
	}
	switch {
	case len(note) < head:
	case bytes.HasPrefix(note, []byte("Panasonic")):
		c.edit(block, int64(cap(block)-cap(note)+head), 0, allBut(panasonicFaces))
	case bytes.HasPrefix(note, []byte("FUJIFILM")): // whose offsets count from the note
		own := &container{SectionReader: io.NewSectionReader(bytes.NewReader(note), 0, int64(len(note))), order: little, word: 4, budget: int64(len(note))}
		own.edit(note, own.number(note[head-4:head]), 0, allBut(fujifilmFaces))
	}
}

// edit lets visit change the values of a directory and of those below it, and erases the fields that
// it does not keep. No other value moves. The container must read from block, and not be a BigTIFF.
func (c *container) edit(block []byte, offset int64, depth int, visit func(tag Tag, kind int, value []byte) (keep bool)) {
	const entrySize = 12
	table, start, err := c.entries(offset)
	if err != nil {
		return
	}
	table = block[start:][:len(table)]
	count := len(table) / entrySize
	for i := count - 1; i >= 0; i-- {
		entry := table[i*entrySize:]
		tag, kind, at := Tag(c.number(entry[:2])), int(c.number(entry[2:4])), c.number(entry[8:12])
		if kind >= len(typeSizes) {
			continue
		}
		size, value := c.number(entry[4:8])*int64(typeSizes[kind]), entry[8:12]
		switch {
		case tag.holdsDirectory() && depth < 2:
			c.edit(block, at, depth+1, visit)
			continue
		case size > 4 && at+size <= int64(len(block)):
			value = block[at:]
		case size > 4:
			continue
		}
		if c.budget -= size; c.budget >= 0 && !visit(tag, kind, value[:size]) {
			clear(value[:size])
			clear(entry[copy(entry, entry[entrySize:]):])
			count--
		}
	}
	c.order.PutUint16(block[offset:], uint16(count))
}
