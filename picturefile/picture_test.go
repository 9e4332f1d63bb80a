package picturefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestSaveKeepsDepthAndMetadata(t *testing.T) {
	picture, path := must(Open("testdata/tagged/photo.jpg")), filepath.Join(t.TempDir(), "out.tif")
	picture.Image, picture.Depth = picture.Image.Crop(image.Rect(0, 0, 9, 7)), 16
	if err := picture.Save(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	back := must(Open(path))
	expectPicture(t, back.Image, picture.Image, 0.01)
	if back.Depth != 16 || !bytes.Equal(back.metadata.Profile, fixture(t, "srgb.icc")) || !bytes.Contains(back.metadata.EXIF, []byte("Acme")) {
		t.Errorf("got the depth %d and %q", back.Depth, back.metadata.EXIF)
	}
}

func TestUnchangedPicturesKeepTheirBytes(t *testing.T) {
	for _, name := range pictures(t) {
		data := fixture(t, name)
		file := must(open(data, 0))
		e := Encoding{Format: file.Format, Quality: 50}
		if file.Format.Extension() == "" {
			continue
		}
		var converted, written bytes.Buffer
		err := e.Convert(&converted, file, func(_ int, p *Picture) error {
			p.Image = p.Image.Clone()
			if p.Depth != Float {
				srgb.ToLinear(p.Image)
				srgb.FromLinear(p.Image)
				e.Round(p)
			}
			return nil
		})
		err = errors.Join(err, e.Write(&written, must(decodeAll(data, 0))...))
		if err != nil || !bytes.Equal(converted.Bytes(), data) || !bytes.Equal(written.Bytes(), data) {
			t.Errorf("%s was encoded again (%v)", name, err)
		}
	}
}

func TestOpenRemembersTheFileThatIsGone(t *testing.T) {
	data, path := fixture(t, "lossy/422.jpg"), filepath.Join(t.TempDir(), "a.jpg")
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	picture := must(Open(path))
	if err := errors.Join(os.Truncate(path, 0), picture.Save(t.Context(), path)); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(must(os.ReadFile(path)), data) {
		t.Error("the JPEG was encoded again")
	}
}

func TestOneChangedSampleIsWritten(t *testing.T) {
	const pages, side = 3, 100
	blank := &Picture{Image: raster.New(side, side, 1)}
	stack := encodeAll(t, slices.Repeat([]*Picture{blank}, pages), Encoding{Format: TIFF})
	for changed := range pages {
		var out bytes.Buffer
		err := Encoding{Format: TIFF}.Convert(&out, must(open(stack, 0)), func(i int, p *Picture) error {
			if i == changed {
				p.Image.Planes[0].Pix[1] = 1.0 / 255 // not among those glanced at
			}
			return nil
		})
		got := must(decodeAll(out.Bytes(), 0))
		if err != nil || len(got) != pages {
			t.Fatalf("got %d pages and the error %v", len(got), err)
		}
		for i, p := range got {
			if (p.Image.Planes[0].Pix[1] > 0) != (i == changed) {
				t.Errorf("page %d was changed, and page %d holds %v", changed, i, p.Image.Planes[0].Pix[1])
			}
		}
	}
}

func TestLinear(t *testing.T) {
	for name, want := range map[string]bool{"float.tif": true, "exact/rgb16.png": false, "lossy/420.jpg": false, "tagged/photo.tif": false} {
		if got := decodeOne(t, fixture(t, name)).Linear; got != want {
			t.Errorf("%s: got %v", name, got)
		}
	}
	plain := encode(t, &Picture{Image: raster.New(1, 1, 3)}, Encoding{Format: PNG})
	for c, want := range map[[2]string]bool{
		{"gAMA", "\x00\x01\x86\xa0"}: true, {"gAMA", "\x00\x00\xb1\x8f"}: false, {"cICP", "\x01\x08\x00\x01"}: true, {"cICP", "\x01\x0d\x00\x01"}: false,
	} {
		if got := decodeOne(t, withChunk(plain, pngHeaderEnd, chunk{c[0], []byte(c[1])})).Linear; got != want {
			t.Errorf("%q: got %v", c, got)
		}
	}
	for curve, want := range map[string]bool{
		"curv....\x00\x00\x00\x00":                         true,
		"curv....\x00\x00\x00\x01\x01\x00":                 true,
		"curv....\x00\x00\x00\x01\x02\x33":                 false,
		"curv....\x00\x00\x00\x03\x00\x00\x80\x00\xff\xff": true,
		"curv....\x00\x00\x00\x03\x00\x00\x37\x00\xff\xff": false,
		"curv....\x00\x00\x01\x00\x00\x00":                 false,
		"para....\x00\x00\x00\x00\x00\x01\x00\x00":         true,
		"para....\x00\x03\x00\x00\x00\x02\x66\x66":         false,
	} {
		// The curve replaces the green one of a real profile, and overrules the depth.
		profile := fixture(t, "srgb.icc")
		entry := profile[bytes.Index(profile, []byte("gTRC")):]
		binary.BigEndian.PutUint64(entry[4:], uint64(len(profile))<<32|uint64(len(curve)))
		for _, depth := range []int{16, Float} {
			picture := &Picture{Image: raster.New(1, 1, 3), Depth: depth, metadata: codec.Metadata{Profile: append(profile, curve...)}}
			if got := decodeOne(t, encode(t, picture, Encoding{Format: TIFF})).Linear; got != want {
				t.Errorf("%q at depth %d: got %v", curve, depth, got)
			}
		}
	}
}

func TestMaskOfZerosAndOnes(t *testing.T) {
	m, path := raster.New(3, 1, 1), filepath.Join(t.TempDir(), "mask.png")
	m.Planes[0].Pix, m.Alpha = []float32{0, 1.0 / 255, 1.0 / 255}, raster.Plane{Pix: []float32{1, 1, 0}, Width: 3, Height: 1}
	if err := (&Picture{Image: m}).Save(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	if got := must(Open(path)).Mask().Pix; got[0] != 0 || got[1] < 0.99 || got[2] != 0 {
		t.Errorf("got %v", got)
	}
}

func TestPSFFiles(t *testing.T) {
	want := must(blur.Motion(9, 30))
	for _, name := range []string{"k.csv", "k.png", "k.tif"} {
		var file bytes.Buffer
		write := want.WriteCSV
		if format, err := FormatOf(name); err == nil {
			write = func(w io.Writer) error {
				return Encoding{Format: format}.Write(w, &Picture{Image: want.Image(), Depth: 16})
			}
		}
		if err := write(&file); err != nil {
			t.Fatal(err)
		}
		got, _, err := ReadBlur(bytes.NewReader(file.Bytes()), blur.MaxSide)
		if err != nil || !slices.EqualFunc(got.Plane().Pix, want.Plane().Pix, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-5 }) {
			t.Errorf("%s holds another PSF, or gives the error %v", name, err)
		}
		_, _, err = ReadBlur(&file, 5)
		if limit, ok := errors.AsType[*LimitError](err); !ok || limit.Size.X != want.Width() {
			t.Errorf("%s: got the error %v", name, err)
		}
	}
}

func TestMistakesAreErrors(t *testing.T) {
	picture, folder := &Picture{Image: raster.New(1, 1, 1)}, t.TempDir()
	failure := func(_ *Picture, err error) error { return err }
	for want, err := range map[string]error{
		"imagej.tif: it has 3 pages": failure(Open("testdata/stacks/imagej.tif")),
		"it is a folder":             failure(Open(folder)),
		"no page 1":                  failure(must(open(fixture(t, "float.tif"), 0)).Page(1)),
		"a.gif: its name gives no":   picture.Save(t.Context(), filepath.Join(folder, "a.gif")),
		"is empty":                   new(Picture).Save(t.Context(), filepath.Join(folder, "a.png")),
		"is nil":                     Encoding{Format: PNG}.Write(io.Discard, nil),
		"no picture":                 Encoding{Format: PNG}.Write(io.Discard),
		"holds one picture":          Encoding{Format: PNG}.Write(io.Discard, picture, picture),
		"cannot be written":          Encoding{Format: WebP}.Write(io.Discard, picture),
		"depth must be":              Encoding{Format: TIFF, Depth: 24}.Write(io.Discard, picture),
		"quality must be":            Encoding{Format: JPEG, Quality: 101}.Write(io.Discard, picture),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
	if _, err := Open(filepath.Join(folder, "a.png")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a failed Save has left a file: %v", err)
	}
}
