package jpeg

import "bytes"

// BlankPreviews overwrites with zeros each JPEG picture that lies in data. Makers keep theirs in layouts
// of their own, so they are found by their segments. Some spoil the first byte on purpose.
func BlankPreviews(data []byte) {
	for {
		at := bytes.Index(data, []byte{markerStart, 0xff})
		if at < 0 {
			return
		}
		data = data[at+1:]
		length := pictureLength(data)
		clear(data[:length])
		data = data[length:]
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
