package tiff

import (
	"bytes"
	"image"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/codec"
)

var leftHalf = codec.View{Stored: image.Pt(20, 10), Part: image.Rect(0, 0, 10, 10)}

func TestACropErasesThePeopleWhomACameraHasRecognised(t *testing.T) {
	const head = 12
	for maker, faces := range map[string]Tag{"Panasonic\x00\x00\x00": 0x61, "FUJIFILM\x0c\x00\x00\x00": 0x4282} {
		blockWith := func(origin int) []byte {
			note := Directory{faces: Bytes([]byte("Sophie Germain")), 0x5000: Bytes([]byte("a long lens"))}.encode(int64(origin+head), 0, 4)
			return Directory{ExifDirectory: {Sub: Directory{makerNote: Bytes(append([]byte(maker), note...))}}}.EXIF()
		}
		block := blockWith(0)
		at := bytes.Index(block, []byte(maker))
		if faces == 0x61 {
			block = blockWith(at)
		}
		got := ViewEXIF(slices.Clone(block), leftHalf, codec.Names{})
		if lens := []byte("a long lens"); bytes.Contains(got, []byte("Sophie")) || bytes.Index(got, lens) != bytes.Index(block, lens) || got[at+head] != 1 {
			t.Errorf("got %q", got)
		}
	}
}

func TestANameOutsideEveryFieldIsErased(t *testing.T) {
	block := append(Directory{software: Text([]byte("firmware 2"))}.EXIF(), "Sophie Germain"...)
	if got := ViewEXIF(block, leftHalf, codec.NewNames([]string{"Sophie Germain"}, nil)); bytes.Contains(got, []byte("Sophie")) || !bytes.Contains(got, []byte("firmware")) {
		t.Errorf("got %q", got)
	}
}
