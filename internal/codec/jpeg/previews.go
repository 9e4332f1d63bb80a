package jpeg

import (
	"bytes"
	"iter"
)

// BlankPreviews overwrites with zeros each JPEG picture that lies in data, but for its first marker.
func BlankPreviews(data []byte) {
	for start, end := range picturesIn(data) {
		clear(data[start+2 : end])
	}
}

// picturesIn yields where each JPEG picture in data starts and ends. Makers keep theirs in layouts
// of their own, so they are found by their segments. Some spoil the first byte on purpose.
func picturesIn(data []byte) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for from := 1; from < len(data); {
			at := bytes.Index(data[from:], []byte{markerStart, 0xff})
			if at < 0 {
				return
			}
			from += at + 1
			length := pictureLength(data[from:])
			if length > 0 && !yield(from-2, from+length) {
				return
			}
			from += length
		}
	}
}

// pictureLength returns that of the picture whose first segment starts data, or 0 if there is none.
func pictureLength(data []byte) int {
	const mostSegments = 256 // before the scan; this bounds the work on a block full of false starts
	rest := data
	for range mostSegments {
		if len(rest) < 4 || rest[0] != 0xff || rest[1] < markerFrame || int(big.Uint16(rest[2:])) > len(rest)-2 {
			break
		}
		if rest[1] == markerScan {
			_, after, _ := bytes.Cut(rest, []byte{0xff, markerEnd}) // without an end it was cut off with the block
			return len(data) - len(after)
		}
		rest = rest[2+int(big.Uint16(rest[2:])):]
	}
	return 0
}
