package picturefile

import (
	"bytes"
	"encoding/binary"
	"image"
	"slices"
	"testing"
)

func FuzzFile(f *testing.F) { fuzzFiles(f, slices.Concat(pictures(f), fixtures(f, "refused/*"))) }
func FuzzJPEG(f *testing.F) { fuzzFiles(f, fixtures(f, "*/*.jpg")) }
func FuzzHEIC(f *testing.F) { fuzzFiles(f, fixtures(f, "*/*.heic")) }
func FuzzFITS(f *testing.F) { fuzzFiles(f, fixtures(f, "*/*.fits")) }
func FuzzTIFF(f *testing.F) { fuzzFiles(f, fixtures(f, "*/*.tif")) }

// fuzzFiles requires that whatever can be read can be written and read again.
func fuzzFiles(f *testing.F, seeds []string) {
	for i, name := range seeds {
		f.Add(fixture(f, name), uint8(i))
	}
	f.Fuzz(func(t *testing.T, data []byte, choice uint8) {
		const maxPixels = 1 << 14
		pages, err := decodeAll(data, maxPixels)
		if err != nil {
			return
		}
		page := pages[len(pages)-1]
		if err := page.Image.Validate(); err != nil {
			t.Fatal(err)
		}
		back := decodeOne(t, encode(t, page, Encoding{Format: writableFormats[int(choice)%len(writableFormats)]}))
		if back.Image.Bounds() != page.Image.Bounds() {
			t.Errorf("%v came back as %v", page.Image.Bounds(), back.Image.Bounds())
		}
		// All pages together have their descriptions written again, for a crop.
		for _, p := range pages {
			p.Image = p.Image.Crop(image.Rect(0, 0, 1, 1))
			p.NoteCrop(image.Point{})
		}
		var out bytes.Buffer
		if e := (Encoding{Format: TIFF, Depth: []int{8, 16, Float}[choice%3], Software: "test"}); e.Write(&out, pages...) == nil {
			if all, err := decodeAll(out.Bytes(), maxPixels); err != nil || len(all) != len(pages) {
				t.Errorf("%d pages came back as %d, with the error %v", len(pages), len(all), err)
			}
		}
	})
}

// FuzzPNGChunk reaches what checksums keep from FuzzFile.
func FuzzPNGChunk(f *testing.F) {
	plain := fixture(f, "exact/grey.png")
	for rest := fixture(f, "tagged/photo.png")[pngHeaderEnd:]; len(rest) > 0; {
		size := binary.BigEndian.Uint32(rest)
		f.Add(string(rest[4:8]), rest[8:][:size])
		rest = rest[12+size:]
	}
	f.Add("tEXt", []byte("Raw profile type exif\x00\nexif\n 4\n4d4d002a\n"))
	f.Fuzz(func(t *testing.T, name string, data []byte) {
		pages, err := decodeAll(withChunk(plain, pngHeaderEnd, chunk{name, data}), 1<<14)
		if err == nil {
			expectPicture(t, decodeOne(t, encode(t, pages[0], Encoding{Format: PNG})).Image, pages[0].Image, 0)
		}
	})
}
