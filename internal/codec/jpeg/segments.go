// Package jpeg reads and writes JPEG files with their metadata.
//
// It exists because image/jpeg refuses many valid files, writes only 4:2:0, and
// uses neither vectors nor a second core. ITU-T T.81 defines the format.
package jpeg

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"iter"
	"math"
)

// The markers of segments.
const (
	markerFrame           = 0xc0
	markerExtended        = 0xc1
	markerProgressive     = 0xc2
	markerHuffman         = 0xc4
	markerRestart         = 0xd0
	markerStart           = 0xd8
	markerEnd             = 0xd9
	markerScan            = 0xda
	markerQuantisation    = 0xdb
	markerRestartInterval = 0xdd
	markerJFIF            = 0xe0
	markerEXIF            = 0xe1 // and XMP
	markerProfile         = 0xe2 // and the index of further pictures
	markerPhotoshop       = 0xed
	markerAdobe           = 0xee
	markerComment         = 0xfe
)

const maxSegment = 0xffff - 2

var big = binary.BigEndian

type segment struct {
	marker byte
	data   []byte
}

func (s segment) appendTo(dst []byte) []byte {
	return append(big.AppendUint16(append(dst, 0xff, s.marker), uint16(len(s.data)+2)), s.data...)
}

// segmentsOf yields each segment of the first picture in data, with all that follows it. The last is the end marker, if there is one.
func segmentsOf(data []byte) iter.Seq2[segment, []byte] {
	return func(yield func(segment, []byte) bool) {
		for rest := data; ; {
			// Between segments lie the coded scans, and sometimes padding.
			at := bytes.IndexByte(rest, 0xff)
			if at < 0 || at == len(rest)-1 {
				return
			}
			rest = rest[at+1:]
			marker := rest[0]
			if marker == 0xff || marker <= 1 || marker >= markerRestart && marker <= markerStart {
				continue
			}
			if marker == markerEnd {
				yield(segment{marker: marker}, rest[1:])
			}
			if marker == markerEnd || len(rest) < 3 {
				return
			}
			size := int(big.Uint16(rest[1:]))
			if size < 2 || size >= len(rest) || !yield(segment{marker, rest[3 : 1+size]}, rest[1+size:]) {
				return
			}
			rest = rest[1+size:]
		}
	}
}

// usualTables returns the segments with the tables of Annex K, scaled to a quality. image/jpeg has them.
func usualTables(quality int) (quantisation, huffman segment) {
	var file bytes.Buffer
	_ = jpeg.Encode(&file, image.NewRGBA(image.Rect(0, 0, 1, 1)), &jpeg.Options{Quality: quality}) // memory takes anything
	for s := range segmentsOf(file.Bytes()) {
		switch s.marker {
		case markerQuantisation:
			quantisation = s
		case markerHuffman:
			huffman = s
		}
	}
	return quantisation, huffman
}

const blockSide, blockArea = 8, 64

// zigzag has the place in a block of each coefficient, in the order of coding. It runs on
// past the end, so that a damaged run of zeros stays inside the block.
var zigzag = func() (places [128]uint8) {
	order := places[:0]
	for diagonal := range 2*blockSide - 1 {
		for i := range diagonal + 1 {
			x, y := i, diagonal-i
			if diagonal%2 == 1 {
				x, y = y, x
			}
			if max(x, y) < blockSide {
				order = append(order, uint8(y*blockSide+x))
			}
		}
	}
	for len(order) < len(places) {
		order = append(order, blockArea-1)
	}
	return places
}()

// The bases of the DCT and its inverse, as vec.TransformSquares takes them.
var forwardDCT, inverseDCT = func() (forward, inverse [2][blockSide][blockSide]float32) {
	for k := range blockSide {
		for i := range blockSide {
			c := float32(math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/blockSide) * math.Sqrt(float64(min(k+1, 2))/blockSide))
			forward[0][k][i], forward[1][i][k], inverse[0][i][k], inverse[1][k][i] = c, c, c, c
		}
	}
	return forward, inverse
}()

func divideUp(a, b int) int { return (a + b - 1) / b }
