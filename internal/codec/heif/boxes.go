package heif

import (
	"bytes"
	"errors"
	"iter"
)

var errBoxes = errors.New("its boxes are not valid")

// A cursor reads big-endian fields. Past its end it gives zeros, and remembers that it has.
type cursor struct {
	rest   []byte
	failed *bool
}

func (c *cursor) take(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		*c.failed, c.rest = true, nil
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

// number reads so many bytes. It is capped, so that sums and small products cannot overflow.
func (c *cursor) number(size int) int64 {
	var v uint64
	for _, b := range c.take(uint64(size)) {
		v = v<<8 | uint64(b)
	}
	return int64(min(v, 1<<48))
}

func (c *cursor) small(size int) int { return int(min(c.number(size), 1<<30)) }

func (c *cursor) name() string { return string(c.take(4)) }

func (c *cursor) text() string {
	text, rest, _ := bytes.Cut(c.rest, []byte{0})
	c.rest = rest
	return string(text)
}

// versioned reads the start of a full box.
func (c *cursor) versioned() (version, flags int) { return c.small(1), c.small(3) }

// boxes yields the name and content of each box in the rest of c.
func (c *cursor) boxes() iter.Seq2[string, cursor] {
	return func(yield func(string, cursor) bool) {
		for len(c.rest) >= 8 {
			size, name := c.number(4)-8, c.name()
			switch size {
			case -8:
				size = int64(len(c.rest))
			case -7:
				size = c.number(8) - 16
			}
			if !yield(name, cursor{c.take(uint64(size)), c.failed}) {
				return
			}
		}
	}
}
