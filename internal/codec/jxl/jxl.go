// Package jxl reads JPEG XL files through djxl.
package jxl

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"image"
	"io"
	"os"
	"path/filepath"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/jpeg"
	"github.com/deblur/deblur/internal/codec/png"
	"github.com/deblur/deblur/internal/delegate"
)

// djxlBytes is what it takes for a pixel.
const djxlBytes = 48

// Open reads the size of a picture, so that one past the limits is never decoded.
func Open(data *io.SectionReader) (codec.Contents, error) {
	if _, err := delegate.Djxl.Find(); err != nil {
		return codec.Contents{}, err
	}
	boxes := boxesOf(data)
	size, err := sizeOf(boxes["jxlc"])
	if err != nil {
		return codec.Contents{}, err
	}
	return codec.Contents{Sizes: []image.Point{size}, Peak: djxlBytes, Decode: func(int) (*codec.Page, error) { return decode(data, boxes, size) }}, nil
}

// boxesOf returns the first of each kind in a file (ISO/IEC 18181-2). The start of the codestream is always that of jxlc.
func boxesOf(data *io.SectionReader) map[string]*io.SectionReader {
	boxes := map[string]*io.SectionReader{}
	var head [16]byte
	for at := int64(0); at < data.Size(); {
		n, _ := data.ReadAt(head[:], at)
		if at == 0 && head[0] == 0xff {
			return map[string]*io.SectionReader{"jxlc": data}
		}
		kind, start, length := string(head[4:8]), int64(8), int64(binary.BigEndian.Uint32(head[:]))
		switch length {
		case 0:
			length = data.Size() - at
		case 1:
			start, length = 16, int64(binary.BigEndian.Uint64(head[8:]))
		}
		if kind == "jxlp" {
			kind, start = "jxlc", start+4 // after the number of the part
		}
		if int64(n) < start && n < len(head) || length < start || length > data.Size()-at {
			break
		}
		if boxes[kind] == nil {
			boxes[kind] = io.NewSectionReader(data, at+start, length-start)
		}
		at += length
	}
	return boxes
}

// sizeOf reads the SizeHeader of a codestream (ISO/IEC 18181-1).
func sizeOf(codestream *io.SectionReader) (size image.Point, err error) {
	var head [11]byte
	if codestream == nil {
		return size, io.ErrUnexpectedEOF
	}
	if n, _ := codestream.ReadAt(head[:], 0); n < 4 || head[0] != 0xff || head[1] != 0x0a {
		return size, errors.New("it has no header")
	}
	at := 16
	bits := func(n int) (v int) {
		for i := range n {
			v, at = v|int(head[at/8]>>(at%8)&1)<<i, at+1
		}
		return v
	}
	small := bits(1) == 1
	side := func() int {
		if small {
			return 8 * (1 + bits(5))
		}
		return 1 + bits([]int{9, 13, 18, 30}[bits(2)])
	}
	size.Y = side()
	if ratio := [][2]int{{}, {1, 1}, {12, 10}, {4, 3}, {3, 2}, {16, 9}, {5, 4}, {2, 1}}[bits(3)]; ratio[0] == 0 {
		size.X = side()
	} else {
		size.X = size.Y * ratio[0] / ratio[1]
	}
	return size, nil
}

// decode takes the JPEG that the file was made from, if it holds one, and otherwise a PNG.
func decode(data *io.SectionReader, boxes map[string]*io.SectionReader, size image.Point) (*codec.Page, error) {
	name, open := "picture.png", png.Open
	if boxes["jbrd"] != nil {
		name, open = "picture.jpg", jpeg.Open
	}
	var converted []byte
	err := delegate.WithInput(data, func(in *delegate.Input) error {
		return delegate.WithFolder(func(folder string) (err error) {
			out := filepath.Join(folder, name)
			call := delegate.Call{Program: delegate.Djxl, Input: in, Args: []string{in.Path, out, "--quiet"}, Memory: 4 * djxlBytes * int64(size.X) * int64(size.Y)}
			if _, err = call.Run(context.Background(), func(*bufio.Reader) error { return nil }); err == nil {
				converted, err = os.ReadFile(out)
			}
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	contents, err := open(io.NewSectionReader(bytes.NewReader(converted), 0, int64(len(converted))))
	if err != nil {
		return nil, err
	}
	page, err := contents.Decode(0)
	if err == nil && boxes["jbrd"] == nil {
		describe(page, boxes)
	}
	return page, err
}

// describe adds the metadata that an older djxl leaves out of a PNG.
func describe(page *codec.Page, boxes map[string]*io.SectionReader) {
	page.Orientation = 1 // djxl has turned it, and that of the EXIF does not count
	read := func(kind string) (data []byte) {
		if box := boxes[kind]; box != nil {
			data, _ = io.ReadAll(io.NewSectionReader(box, 0, min(box.Size(), 64<<20))) // djxl has just read it
		}
		return data
	}
	if exif := read("Exif"); page.EXIF == nil && len(exif) > 4 {
		page.EXIF = exif[min(4+int64(binary.BigEndian.Uint32(exif)), int64(len(exif))):]
	}
	if page.XMP == nil {
		page.XMP = read("xml ")
	}
	if boxes["brob"] != nil && page.EXIF == nil && page.XMP == nil {
		page.LeaveOut("the compressed metadata, which only a newer djxl reads,")
	}
}
