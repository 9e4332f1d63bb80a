package picturefile

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// The tests build the parts of PNG and JPEG files without the codecs.

const (
	pngSignature = "\x89PNG\r\n\x1a\n"
	pngHeaderEnd = 33

	markerStart, markerEnd, markerScan, markerEXIF = 0xd8, 0xd9, 0xda, 0xe1
)

type chunk struct {
	name string
	data []byte
}

func (c chunk) appendTo(dst []byte) []byte {
	body := append([]byte(c.name), c.data...)
	dst = append(binary.BigEndian.AppendUint32(dst, uint32(len(c.data))), body...)
	return binary.BigEndian.AppendUint32(dst, crc32.ChecksumIEEE(body))
}

func withChunk(png []byte, at int, c chunk) []byte {
	return append(c.appendTo(slices.Clone(png[:at])), png[at:]...)
}

type segment struct {
	marker byte
	data   []byte
}

func (s segment) appendTo(dst []byte) []byte {
	return append(binary.BigEndian.AppendUint16(append(dst, 0xff, s.marker), uint16(len(s.data)+2)), s.data...)
}
