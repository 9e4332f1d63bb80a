package picturefile

import (
	"bytes"
	"errors"
	"image"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func pictures(t testing.TB) []string {
	return slices.Concat(fixtures(t, "exact/*"), fixtures(t, "lossy/*.[jwbt]*"), fixtures(t, "stacks/*"), fixtures(t, "numbers/*"), fixtures(t, "heif/[^gm]*.[ha]*"), fixtures(t, "tagged/*"), fixtures(t, "*.tif"))
}

// A file may lose its last bytes without harm, but never pixels or pages.
func TestCutOffFilesAreRefusedOrWhole(t *testing.T) {
	for _, name := range pictures(t) {
		t.Run(name, func(t *testing.T) {
			data := fixture(t, name)
			want, _ := decodeAll(data, 1e6)
			for n := len(data) - 1; n > 40; n -= 1 + (len(data)-n)/3 {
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
		// A small HEIC is stored with padding.
		if limit, ok := errors.AsType[*LimitError](err); !ok || limit.Size != image.Pt(21, 19) && !strings.HasSuffix(name, ".heic") {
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
	// Each claims millions of pixels.
	for name, data := range map[string][]byte{
		"PNG":           png,
		"JPEG":          patched("lossy/420.jpg", "\xff\xc0", 3, "\x3e\x80\x3e\x80"),
		"BMP":           patched("exact/rgb-v3.bmp", "BM", 16, "\x80\x3e\x00\x00\x80\x3e"),
		"BMP of runs":   patched("exact/grey-runs.bmp", "BM", 16, "\x80\x3e\x00\x00\x80\x3e"),
		"GIF":           patched("exact/few-interlaced.gif", "GIF8", 2, "\x80\x3e\x80\x3e"),
		"WebP":          patched("lossy/opaque.webp", "VP8 ", 10, "\x80\x3e\x80\x3e"),
		"WebP frame":    patched("lossy/alpha.webp", "VP8 ", 10, "\x80\x3e\x80\x3e"),
		"HEIC":          patched("heif/mirrored0.heic", "ispe", 4, "\x00\x00\x3e\x80\x00\x00\x3e\x80"),
		"AVIF":          patched("heif/av1-420.avif", "ispe", 4, "\x00\x00\x3e\x80\x00\x00\x3e\x80"),
		"FITS":          patched("exact/grey-unsigned.fits", "NAXIS1  =", 0, "999999"+strings.Repeat(" ", 15)),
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
	const headerSize = 10
	scan := slices.Concat(data[bytes.LastIndex(data, []byte{0xff, markerScan}):][:headerSize], make([]byte, 500))
	expectError(t, append(data, bytes.Repeat(scan, 300)...), "200 progressive scans")
}

func TestPNGStartsWithItsHeader(t *testing.T) {
	data := fixture(t, "exact/rgb.png")
	expectError(t, withChunk(data, len(pngSignature), chunk{"CgBI", make([]byte, 4)}), "CgBI")
	expectError(t, withChunk(data, len(pngSignature), chunk{"junk", []byte("any old depth")}), "damaged")
}

func TestSoundFilesAreNotCalledDamaged(t *testing.T) {
	for _, name := range pictures(t) {
		if pages, err := decodeAll(fixture(t, name), 1e6); err != nil || pages[0].Damage != "" {
			t.Errorf("%s: it is called damaged, or gives the error %v", name, err)
		}
	}
}

func TestZerosInCompressedSamplesAreNoticed(t *testing.T) {
	for _, name := range []string{"lossy/420.jpg", "exact/greya-packbits.tif", "exact/rgb16-planar-lzw.tif", "exact/rgb16-big-tiles-deflate.tif", "exact/rgba-lossless.webp"} {
		data := fixture(t, name)
		clear(data[len(data)*6/10:][:96])
		if pages, err := decodeAll(data, 1e6); err == nil && !slices.Contains(pages[0].Warnings, pages[0].Damage) {
			t.Errorf("%s: the warnings are %q", name, pages[0].Warnings)
		}
		if _, _, err := ReadBlur(bytes.NewReader(data), 100); !errors.Is(err, ErrUnreadable) {
			t.Errorf("%s: as a PSF it gives the error %v", name, err)
		}
	}
}
