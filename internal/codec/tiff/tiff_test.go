package tiff

// Files from other programs are tested in package picturefile.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

func read(data []byte) ([]*Page, error) {
	return Read(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
}

// build returns a file with the data at offset 8 and a page for each set of
// changes to a grey picture of 2×1 bytes.
func build(data []byte, changes ...Directory) []byte {
	file := append(appendOffset([]byte("II*\x00"), int64(8+len(data)), 4), data...)
	for i, change := range changes {
		d := Directory{
			imageWidth: Long(2), imageLength: Long(1), bitsPerSample: Shorts(8), photometric: Shorts(blackIsZero),
			stripOffsets: Long(8), stripByteCounts: Long(len(data)),
		}
		maps.Copy(d, change)
		at, next := int64(len(file)), int64(0)
		if i < len(changes)-1 {
			next = at + int64(len(d.encode(0, 0, 4)))
		}
		file = append(file, d.encode(at, next, 4)...)
	}
	return file
}

func written(t testing.TB, bits int, maxBytes int64, pictures ...*raster.Image) []byte {
	t.Helper()
	var out bytes.Buffer
	w := NewWriter(&out, len(pictures), maxBytes)
	for _, m := range pictures {
		if err := w.Write(m, bits, codec.Numbers{}, nil); err != nil {
			t.Fatal(err)
		}
	}
	return out.Bytes()
}

// noise returns a picture with 1 to 4 samples a pixel that the depth holds exactly.
func noise(width, height, samples, bits int) *raster.Image {
	random, m := rand.New(rand.NewPCG(1, 2)), raster.New(width, height, samples)
	for _, p := range m.Planes {
		for i := range p.Pix {
			if p.Pix[i] = float32(1000 * random.NormFloat64()); bits != 32 {
				p.Pix[i] = float32(random.IntN(1<<bits)) / float32(int(1)<<bits-1)
			}
		}
		if bits == 32 {
			p.Pix[0] = float32(math.NaN())
		}
	}
	if samples%2 == 0 {
		m.Planes, m.Alpha = m.Planes[:samples-1], m.Planes[samples-1]
	}
	return m
}

func samplesOf(m *raster.Image) (samples []float32) {
	for _, p := range m.Planes {
		samples = append(samples, p.Pix...)
	}
	return append(samples, m.Alpha.Pix...)
}

func TestRoundTrip(t *testing.T) {
	for _, bits := range []int{8, 10, 12, 15, 16, 32} {
		for _, maxBytes := range []int64{0, 5e9} {
			want := []*raster.Image{noise(1, 1, 1, bits), noise(7, 5, 2, bits), noise(301, 300, 3, bits), noise(3, 2, 4, bits)}
			pages, err := read(written(t, bits, maxBytes, want...))
			if err != nil || len(pages) != len(want) {
				t.Fatalf("%d bits: got %d pages and the error %v", bits, len(pages), err)
			}
			for i, page := range pages {
				got, depth, err := page.Decode()
				if err != nil || depth != bits || got.Bounds() != want[i].Bounds() || slices.Compare(samplesOf(got), samplesOf(want[i])) != 0 {
					t.Errorf("%d bits: page %d has changed; its depth is %d and the error %v", bits, i, depth, err)
				}
			}
		}
	}
}

func TestSamples(t *testing.T) {
	for name, test := range map[string]struct {
		data []byte
		Directory
		want []float32 // of all pages
	}{
		"four bits":     {[]byte{0x3f}, Directory{bitsPerSample: Shorts(4)}, []float32{0.2, 1}},
		"premultiplied": {[]byte{51, 102, 0, 0}, Directory{samplesPerPixel: Shorts(2), extraSamples: Shorts(1)}, []float32{0.5, 0, 0.4, 0}},
		"PackBits":      {[]byte{128, 255, 51}, Directory{compression: Shorts(32773)}, []float32{0.2, 0.2}},
		"halved colour": {[]byte{0, 51, 102, 255, 128, 128}, Directory{photometric: Shorts(yCbCr), samplesPerPixel: Shorts(3)}, []float32{0, 0.2, 0, 0.2, 0, 0.2}},
		"MetaMorph stack": {[]byte{0, 51, 102, 255}, Directory{stripByteCounts: Long(2), stackPlanes: {kind: typeRational, Data: make([]byte, 16)}},
			[]float32{0, 0.2, 0.4, 1}},
	} {
		pages, err := read(build(test.data, test.Directory))
		var got []float32
		for _, page := range pages {
			m, _, err := page.Decode()
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			got = append(got, samplesOf(m)...)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v and the error %v, want %v", name, got, err, test.want)
		}
	}
}

func TestOtherVariantsAreNamed(t *testing.T) {
	for want, change := range map[string]Directory{
		"type 999 compression": {compression: Shorts(999)},
		"more than one bit":    {compression: Shorts(3)},
		"other than CMYK":      {photometric: Shorts(separated), samplesPerPixel: Shorts(4), inkSet: Shorts(2)},
		"CIELAB":               {photometric: Shorts(8), samplesPerPixel: Shorts(3)},
		"complex":              {sampleFormat: Shorts(6), bitsPerSample: Shorts(64)},
		"24-bit samples":       {bitsPerSample: Shorts(24)},
		"(2 channels a pixel)": {samplesPerPixel: Shorts(2)},
		"colour of 2 channels": {photometric: Shorts(rgb), samplesPerPixel: Shorts(2)},
		"different depths":     {photometric: Shorts(rgb), samplesPerPixel: Shorts(3), bitsPerSample: Shorts(5, 6, 5)},
		"predictor 3":          {compression: Shorts(5), predictor: Shorts(3)},
		"sparse":               {stripOffsets: Long(0), stripByteCounts: Long(0)},
	} {
		_, err := read(build(make([]byte, 16), nil, change))
		if _, ok := errors.AsType[codec.UnsupportedError](err); !ok || !strings.Contains(err.Error(), want) || !strings.HasSuffix(err.Error(), "on page 2") {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func TestRawFilesAreRecognised(t *testing.T) {
	for name, change := range map[string]Directory{
		"DNG": {dngVersion: Bytes([]byte{1, 4, 0, 0})},
		"NEF": {subfileType: Long(1), subDirectories: Long(8)},
		"PEF": {photometric: Shorts(32803)},
	} {
		if _, err := read(build(make([]byte, 2), change)); !errors.Is(err, codec.ErrRaw) {
			t.Errorf("%s: got the error %v", name, err)
		}
	}
}

func TestDamageIsFoundBeforeDecoding(t *testing.T) {
	data, wide := make([]byte, 1000), Directory{imageWidth: Long(1000)}
	circle := build(data, nil)
	copy(circle[len(circle)-4:], circle[4:8])
	colour := build(data, Directory{photometric: Shorts(rgb), samplesPerPixel: Shorts(3), bitsPerSample: Shorts(8, 8, 8)})
	repeated := func(v int) Field { return Shorts(slices.Repeat([]int{v}, 100)...) }
	for _, test := range []struct {
		want string
		file []byte
	}{
		{"circle", circle},
		{"ends too early", colour[:len(colour)-1]},
		{"ends too early", build(data, Directory{stripByteCounts: Long(5000)})},
		{"too little data", build(data, Directory{imageWidth: Long(16000), imageLength: Long(16000), compression: Shorts(deflateScheme)})},
		{"too little data", build(data, wide, wide, wide)},
		{"overlap", build(data, Directory{imageLength: Long(100), rowsPerStrip: Long(1), stripOffsets: repeated(8), stripByteCounts: repeated(1000)})},
		{"are missing", build(data, Directory{imageLength: Long(2), rowsPerStrip: Long(1)})},
		{"impossible size", build(data, Directory{tileWidth: Long(1 << 30), tileLength: Long(16)})},
		{"palette", build(data, Directory{photometric: Shorts(palette), colorMap: Shorts(1, 2, 3)})},
		{"lacks some of its 9 pages", build(data, Directory{Description: Text([]byte("ImageJ=1.54\nimages=9\n"))})},
	} {
		if _, err := read(test.file); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got the error %v, want %q", err, test.want)
		}
	}
}

func TestRational(t *testing.T) {
	for v, want := range map[float64]string{300: "300/1", 9.2345: "92345/10000", 1.0 / 3: "333333333/1000000000"} {
		data := Rational(v).Data
		if got := fmt.Sprint(little.Uint32(data), "/", little.Uint32(data[4:])); got != want {
			t.Errorf("%v is %s, want %s", v, got, want)
		}
	}
}

func TestUprightEXIFRewritesAnyType(t *testing.T) {
	block := Directory{orientation: {kind: typeByte, Data: []byte{6}}, ExifDirectory: {Sub: Directory{pixelWidth: Shorts(5)}}}.EXIF()
	d := ParseEXIF(UprightEXIF(block, 70000, 1))
	if width := d[ExifDirectory].Sub.Int(pixelWidth, 0); d.Orientation() != 1 || width != 70000 {
		t.Errorf("the orientation is %d and the width %d", d.Orientation(), width)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(written(f, 12, 0, noise(3, 2, 2, 12), noise(1, 1, 3, 12)))
	f.Add(written(f, 32, 5e9, noise(3, 2, 1, 32)))
	data := []byte("\x80\x00\x20\x50\x10\x26\xa0\xbf")
	f.Add(build(data, Directory{bitsPerSample: Shorts(1), photometric: Shorts(palette), colorMap: Shorts(0, 1, 2, 3, 4, 5)}))
	f.Add(build(data, Directory{tileWidth: Long(1), tileLength: Long(1), tileOffsets: Shorts(8, 9), tileByteCounts: Shorts(1, 1)}))
	f.Add(build(data, Directory{stripByteCounts: Long(2), Description: Text([]byte(`{"shape": [3, 1, 2], "truncated": true}`))}))
	for _, scheme := range []int{2, 3, 4, 5, 7, 32773, 50000} {
		f.Add(build(data, Directory{bitsPerSample: Shorts(1), compression: Shorts(scheme)}))
	}
	f.Add(build(data, Directory{bitsPerSample: Shorts(1), compression: Shorts(3), t4Options: Long(1)}))
	f.Add(build(data, Directory{photometric: Shorts(yCbCr), samplesPerPixel: Shorts(3)}))
	f.Fuzz(func(t *testing.T, data []byte) {
		pages, _ := read(data)
		for _, page := range pages {
			if int64(page.Width)*int64(page.Height) > 1<<14 {
				continue
			}
			if m, _, err := page.Decode(); err == nil && (m.Validate() != nil || m.Bounds().Dx() != page.Width || m.Bounds().Dy() != page.Height) {
				t.Errorf("a page of %d×%d gave %v: %v", page.Width, page.Height, m.Bounds(), m.Validate())
			}
		}
	})
}

func FuzzEXIF(f *testing.F) {
	f.Add(Directory{
		orientation: Shorts(6), XResolution: Rational(300), YResolution: Rational(150), Description: Text([]byte("a picture")),
		ExifDirectory: {Sub: Directory{pixelWidth: Long(5), interop: {Sub: Directory{1: Text([]byte("R98"))}}}},
	}.EXIF())
	f.Add(build([]byte{0xff, 0xd8, 0, 0}, nil, Directory{thumbnailOffset: Long(8), thumbnailLength: Long(4)}))
	f.Fuzz(func(t *testing.T, block []byte) {
		if upright := UprightEXIF(block, 3, 2); upright != nil && len(upright) != len(block) {
			t.Errorf("%d bytes became %d", len(block), len(upright))
		}
		ViewEXIF(UprightEXIF(block, 3, 2), leftHalf, codec.NewNames([]string{"picture"}, nil))
		kept := ParseEXIF(block).Descriptive()
		if back := ParseEXIF(kept.EXIF()); len(back) != len(kept) {
			t.Errorf("%d fields came back as %d", len(kept), len(back))
		}
	})
}

func TestUprightEXIFClearsAThumbnailOfPlainSamples(t *testing.T) {
	const samples = "a tiny view"
	layout := func(at int) []byte {
		return build(nil, nil, Directory{stripOffsets: Long(at), stripByteCounts: Long(len(samples))})
	}
	block := layout(len(layout(0)))
	if got := UprightEXIF(append(block, samples...), 2, 1); !bytes.Equal(got[len(block):], make([]byte, len(samples))) {
		t.Errorf("%q is left", got[len(block):])
	}
}
