package heif

import (
	"bytes"
	"image"
	"image/png"
	"io"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/codectest"
	"github.com/deblur/deblur/raster"
)

var files = codectest.Opener(Open)

// shownAt returns the stored pixel that an EXIF orientation shows at a place.
func shownAt(orientation int, size image.Point, x, y int) (int, int) {
	right, bottom := size.X-1, size.Y-1
	p := [...]image.Point{1: {x, y}, {right - x, y}, {right - x, bottom - y}, {x, bottom - y}, {y, x}, {y, bottom - x}, {right - y, bottom - x}, {right - y, x}}[orientation]
	return p.X, p.Y
}

func TestPicturesAgreeWithOtherDecoders(t *testing.T) {
	names, _ := filepath.Glob("testdata/*-*.[ha]*")
	if len(names) < 20 {
		t.Fatalf("there are only %d files", len(names))
	}
	for _, name := range names {
		name = filepath.Base(name)
		t.Run(name, func(t *testing.T) {
			stem, _, _ := strings.Cut(name, "-")
			reference, err := png.Decode(bytes.NewReader(codectest.File(t, stem+".png")))
			if err != nil {
				t.Fatal(err)
			}
			page := files.Page(t, codectest.File(t, name))
			got, want := raster.Unpack(page.Image, page.Image.Bounds()), raster.FromImage(reference)
			if size := got.Bounds().Size(); size.X*size.Y != len(want.Planes[0].Pix) || got.HasAlpha() != want.HasAlpha() || page.Damage != "" {
				t.Fatalf("got %v, alpha %t and the warnings %q", size, got.HasAlpha(), page.Warnings)
			}
			// Rounding to 8 bits makes half a level. The decoders of HEVC round on their way too, as does libavif before it divides by alpha.
			levels := 0.51
			if strings.HasSuffix(name, ".heic") || stem == "premultiplied" {
				levels = 1.5
			}
			for c, p := range codec.Planes(got) {
				for i, v := range codec.Planes(want)[c].Pix {
					x, y := shownAt(page.Orientation, got.Bounds().Size(), i%want.Bounds().Dx(), i/want.Bounds().Dx())
					if own := p.Row(y)[x]; math.Abs(255*float64(own-v)) > levels {
						t.Fatalf("sample %d of plane %d is %v levels, want %v", i, c, 255*own, 255*v)
					}
				}
			}
		})
	}
}

func TestColourCodesComeFromTheStreamIfTheContainerHasNone(t *testing.T) {
	const rec2020, pq = 9, 16
	for _, name := range []string{"pq-unstated.heic", "pq-unspecified.heic"} {
		if got := files.Page(t, codectest.File(t, name)).Colour["cICP"]; !bytes.Equal(got, []byte{rec2020, pq, 0, 1}) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestCompressedXMP(t *testing.T) {
	for _, wrapper := range []string{"zlib", "raw", "gzip"} {
		if got := files.Page(t, codectest.File(t, "xmp."+wrapper+".heic")).XMP; !bytes.Equal(got, codectest.File(t, "packet.xmp")) {
			t.Errorf("%s: got %q", wrapper, got)
		}
	}
}

func TestWarnings(t *testing.T) {
	for name, words := range map[string]string{
		"motion.google.heic": "video", "motion.samsung.heic": "video", "motion.appended.heic": "video",
		"xmp.unknown.heic": "XMP", "full-disputed.heic": "read as full", "doubled-layer.avif": "resized", "progressive-libavif.avif": "",
		"xmp.zlib.heic": "", "pq-unspecified.heic": "", "grid-alpha-by-tile.avif": "", "limited-libavif.avif": "",
	} {
		t.Run(name, func(t *testing.T) { codectest.ExpectWarning(t, files.Page(t, codectest.File(t, name)), words) })
	}
}

func TestAMissingLayerIsNoticed(t *testing.T) {
	data := codectest.File(t, "second-layer.avif")
	if data[bytes.Index(data, []byte("lsel"))+5] = 3; !files.Notices(data) {
		t.Error("a fourth layer of three was found")
	}
	// Zeros from the head of the last layer on look like padding.
	data = codectest.File(t, "progressive-libavif.avif")
	for at := len(data) - 1; !bytes.HasSuffix(data[:at], []byte("mdat")); at-- {
		if data[at] = 0; !files.Notices(data) {
			t.Fatalf("zeros from %d on were not noticed", at)
		}
	}
}

func TestLayersAreCountedInThePeak(t *testing.T) {
	peak := func(name string) float64 {
		data := codectest.File(t, name)
		contents, err := Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
		if err != nil {
			t.Fatal(err)
		}
		return contents.Peak - contents.Held
	}
	if plain, layered := peak("420-libavif.avif"), peak("opaque-alpha.avif"); plain != 14 || layered < plain+6 {
		t.Errorf("one layer takes %v bytes a pixel, and two take %v", plain, layered)
	}
}

func TestLostDataAreNoticed(t *testing.T) {
	for _, name := range []string{"left-cropped.heic", "420-libavif.avif", "grid-alpha-by-tile.avif"} {
		for back := 16; back < 100; back += 7 {
			data := codectest.File(t, name)
			if clear(data[len(data)-back:][:16]); !files.Notices(data) {
				t.Errorf("%s: zeros from %d bytes before the end were not noticed", name, back)
			}
		}
	}
}
