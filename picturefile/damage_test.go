package picturefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func pictures(t testing.TB) []string {
	return slices.Concat(fixtures(t, "exact/*"), fixtures(t, "lossy/*.[jwb]*"), fixtures(t, "stacks/*"), fixtures(t, "tagged/*"), fixtures(t, "*.tif"))
}

// A file may lose its last bytes without harm, but never pixels or pages.
func TestCutOffFilesAreRefusedOrWhole(t *testing.T) {
	for _, name := range pictures(t) {
		t.Run(name, func(t *testing.T) {
			data := fixture(t, name)
			want, _ := decodeAll(data, 1e6)
			for n := len(data) - 1; n > headSize; n -= 1 + (len(data)-n)/3 {
				got, err := decodeAll(data[:n], 1e6)
				if err != nil {
					if !strings.Contains(err.Error(), "cut off") {
						t.Errorf("%d of %d bytes: %v", n, len(data), err)
					}
					continue
				}
				if len(got) != len(want) {
					t.Fatalf("%d of %d bytes give %d pages", n, len(data), len(got))
				}
				for i := range got {
					expectPicture(t, got[i].Image, want[i].Image, 0)
				}
			}
		})
	}
}

func TestLimitIsCheckedFromTheHeader(t *testing.T) {
	for _, name := range pictures(t) {
		_, err := open(fixture(t, name), 21*19-1)
		if limit, ok := errors.AsType[*LimitError](err); !ok || limit.Size != image.Pt(21, 19) {
			t.Errorf("%s: got the error %v", name, err)
		}
	}
}

func TestFalseSizesAllocateLittle(t *testing.T) {
	patched := func(name, after string, skip int, with string) []byte {
		data := fixture(t, name)
		copy(data[bytes.Index(data, []byte(after))+len(after)+skip:], with)
		return data
	}
	header := chunk{"IHDR", []byte("\x00\x00\x3e\x80\x00\x00\x3e\x80\x08\x02\x00\x00\x00")}
	png := append(header.appendTo([]byte(pngSignature)), fixture(t, "exact/rgb.png")[pngHeaderEnd:]...)
	// Each claims 16000×16000 pixels.
	for name, data := range map[string][]byte{
		"PNG":           png,
		"JPEG":          patched("lossy/420.jpg", "\xff\xc0", 3, "\x3e\x80\x3e\x80"),
		"BMP":           patched("exact/rgb-v3.bmp", "BM", 16, "\x80\x3e\x00\x00\x80\x3e"),
		"BMP of runs":   patched("exact/grey-runs.bmp", "BM", 16, "\x80\x3e\x00\x00\x80\x3e"),
		"GIF":           patched("exact/few-interlaced.gif", "GIF8", 2, "\x80\x3e\x80\x3e"),
		"WebP":          patched("lossy/opaque.webp", "VP8 ", 10, "\x80\x3e\x80\x3e"),
		"WebP frame":    patched("lossy/alpha.webp", "VP8 ", 10, "\x80\x3e\x80\x3e"),
		"lossless WebP": patched("tagged/photo.webp", "VP8L", 5, "\x7f\xfe\x9f\x0f"),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		expectError(t, data, "damaged")
		runtime.ReadMemStats(&after)
		if n := after.TotalAlloc - before.TotalAlloc; n > 4<<20 {
			t.Errorf("%s: %d bytes were allocated", name, n)
		}
	}
}

func TestScansAreCountedPastAFalseEnd(t *testing.T) {
	data := fixture(t, "lossy/progressive.jpg")
	const comment = 0xfe
	data = segment{comment, []byte{0xff, markerEnd}}.appendTo(data[:len(data)-2])
	expectError(t, append(data, bytes.Repeat([]byte{0xff, markerScan, 0, 2}, 300)...), "200 progressive scans")
}

func TestPNGStartsWithItsHeader(t *testing.T) {
	data := fixture(t, "exact/rgb.png")
	expectError(t, withChunk(data, len(pngSignature), chunk{"CgBI", make([]byte, 4)}), "CgBI")
	expectError(t, withChunk(data, len(pngSignature), chunk{"junk", []byte("any old depth")}), "damaged")
}

// FuzzFile requires that whatever can be read can be written and read again.
func FuzzFile(f *testing.F) {
	for i, name := range slices.Concat(pictures(f), fixtures(f, "refused/*")) {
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
