package picturefile

import (
	"bytes"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

func fixture(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func fixtures(t testing.TB, pattern string) []string {
	t.Helper()
	names, _ := filepath.Glob(filepath.Join("testdata", pattern))
	if len(names) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	for i, name := range names {
		names[i] = filepath.ToSlash(name[len("testdata/"):])
	}
	return names
}

func open(data []byte, maxPixels int64) (*File, error) {
	return ReadFile(bytes.NewReader(data), maxPixels)
}

func decodeAll(data []byte, maxPixels int64) ([]*Picture, error) {
	file, err := open(data, maxPixels)
	if err != nil {
		return nil, err
	}
	pages := make([]*Picture, len(file.Sizes))
	for i := range pages {
		if pages[i], err = file.Page(i); err != nil {
			return nil, err
		}
	}
	return pages, nil
}

func decodeOne(t testing.TB, data []byte) *Picture {
	t.Helper()
	pages, err := decodeAll(data, 1e7)
	if err != nil || len(pages) != 1 {
		t.Fatalf("got %d pages and the error %v", len(pages), err)
	}
	return pages[0]
}

// reference reads a PNG without this package.
func reference(t testing.TB, name string) *raster.Image {
	t.Helper()
	decoded, err := png.Decode(bytes.NewReader(fixture(t, name)))
	if err != nil {
		t.Fatal(err)
	}
	m := raster.FromImage(decoded)
	if strings.Contains(name, "greya") {
		m.Planes = m.Planes[:1]
	}
	return m
}

// expectPicture compares pictures to within so many levels of 255.
func expectPicture(t testing.TB, got, want *raster.Image, levels float64) {
	t.Helper()
	if got.Bounds() != want.Bounds() || len(got.Planes) != len(want.Planes) || got.HasAlpha() != want.HasAlpha() {
		t.Fatalf("got %v with %d planes, want %v with %d", got.Bounds(), len(codec.Planes(got)), want.Bounds(), len(codec.Planes(want)))
	}
	for c, p := range codec.Planes(got) {
		for i, v := range codec.Planes(want)[c].Pix {
			if !(255*math.Abs(float64(p.Pix[i]-v)) <= levels+1e-4) {
				t.Fatalf("sample %d of plane %d is %v levels, want %v", i, c, 255*p.Pix[i], 255*v)
			}
		}
	}
}

func expectError(t testing.TB, data []byte, want string) {
	t.Helper()
	if _, err := decodeAll(data, 500e6); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}

func TestLosslessFilesAreExact(t *testing.T) {
	for _, name := range fixtures(t, "exact/*") {
		t.Run(name, func(t *testing.T) {
			stem, depth := name[:strings.IndexAny(name, "-.")], 8
			if strings.HasSuffix(stem, "16") {
				depth = 16
			}
			page := decodeOne(t, fixture(t, name))
			expectPicture(t, page.Image, reference(t, stem+".png"), 0)
			if page.Depth != depth {
				t.Errorf("the depth is %d, want %d", page.Depth, depth)
			}
		})
	}
}

func TestLossyFilesAgreeWithOtherDecoders(t *testing.T) {
	for _, name := range fixtures(t, "lossy/*.[jwbt]*") {
		t.Run(name, func(t *testing.T) {
			page := decodeOne(t, fixture(t, name))
			expectPicture(t, page.Image, reference(t, strings.TrimSuffix(name, filepath.Ext(name))+".png"), 3)
			losses := Encoding{Format: PNG}.Losses(page)
			if ink := strings.Contains(name, "k."); page.Warnings != nil || ink != strings.Contains(strings.Join(losses, ""), "CMYK") {
				t.Errorf("the warnings are %q, and the losses %q", page.Warnings, losses)
			}
		})
	}
}

func TestJPEGsThatLackPartsAreWhole(t *testing.T) {
	var file bytes.Buffer
	if err := jpeg.Encode(&file, reference(t, "exact/rgb.png").Image8(), nil); err != nil {
		t.Fatal(err)
	}
	whole := file.Bytes()
	const markerHuffman = 0xc4
	tables, scan := bytes.Index(whole, []byte{0xff, markerHuffman}), bytes.Index(whole, []byte{0xff, markerScan})
	for name, data := range map[string][]byte{"end marker": whole[:len(whole)-2], "Huffman tables": slices.Concat(whole[:tables], whole[scan:])} {
		t.Run(name, func(t *testing.T) { expectPicture(t, decodeOne(t, data).Image, decodeOne(t, whole).Image, 0) })
	}
}

func TestHEICAndAVIFAgreeWithLibheif(t *testing.T) {
	for _, name := range fixtures(t, "heif/*.[ha]*") {
		t.Run(name, func(t *testing.T) {
			levels, depth := 1.5, 8
			switch {
			case strings.Contains(name, "420"), strings.Contains(name, "tagged"):
				levels = 8 // libheif repeats halved colour, which is interpolated here
			case strings.Contains(name, "-bit"):
				levels, depth = 0.4, 16
			}
			page := decodeOne(t, fixture(t, name))
			want := reference(t, strings.TrimSuffix(name, filepath.Ext(name))+".png")
			expectPicture(t, page.Image, want, levels)
			if named := strings.Contains(strings.Join(page.Warnings, ""), "gain map"); page.Depth != depth || named != (name == "heif/grid.heic") {
				t.Errorf("the depth is %d and the warnings are %q", page.Depth, page.Warnings)
			}
		})
	}
}

func TestMeasurementsKeepTheirNumbers(t *testing.T) {
	for _, name := range fixtures(t, "numbers/*") {
		t.Run(name, func(t *testing.T) {
			want := reference(t, "exact/grey.png")
			for i, v := range want.Planes[0].Pix {
				if want.Planes[0].Pix[i] = float32(4 * math.Round(255*float64(v))); !strings.Contains(name, "uint") {
					want.Planes[0].Pix[i] -= 512
				}
			}
			data := fixture(t, name)
			for _, data := range [][]byte{data, convert(t, data, Encoding{Format: TIFF}), convert(t, data, Encoding{Format: FITS})} {
				expectPicture(t, decodeOne(t, data).Image, want, 0)
			}
		})
	}
}

func TestFloatsKeepTheirScale(t *testing.T) {
	want := reference(t, "exact/rgb.png")
	for _, p := range want.Planes {
		for i, v := range p.Pix {
			p.Pix[i] = float32(math.Round(255*float64(v)))/64 - 1
		}
	}
	page := decodeOne(t, fixture(t, "float.tif"))
	expectPicture(t, page.Image, want, 0)
	if page.Depth != Float {
		t.Errorf("the depth is %d", page.Depth)
	}
}

func TestTwelveBits(t *testing.T) {
	page := decodeOne(t, fixture(t, "12-bit.tif"))
	expectPicture(t, page.Image, reference(t, "12-bit.png"), 255.0/65535)
	if page.Depth != 12 {
		t.Errorf("the depth is %d", page.Depth)
	}
}

func TestStacksKeepEveryPage(t *testing.T) {
	want := reference(t, "exact/rgb.png")
	for _, name := range fixtures(t, "stacks/*") {
		t.Run(name, func(t *testing.T) {
			for _, data := range [][]byte{fixture(t, name), convert(t, fixture(t, name), Encoding{Format: TIFF})} {
				pages, err := decodeAll(data, 1e6)
				if err != nil {
					t.Fatal(err)
				}
				got := &raster.Image{}
				for _, page := range pages {
					got.Planes = append(got.Planes, page.Image.Planes...)
				}
				expectPicture(t, got, want, 0)
			}
		})
	}
}

func TestDataBehindAPictureIsIgnored(t *testing.T) {
	for _, name := range []string{"lossy/progressive.jpg", "lossy/opaque.webp", "exact/rgb.png", "exact/few-interlaced.gif"} {
		data := fixture(t, name)
		trailer := slices.Concat(fixture(t, "tagged/photo.jpg"), bytes.Repeat([]byte{0xff, markerScan, 0, 2}, 300))
		expectPicture(t, decodeOne(t, slices.Concat(data, trailer)).Image, decodeOne(t, data).Image, 0)
	}
}

func TestSmallGIFFrameLiesOnItsScreen(t *testing.T) {
	palette := color.Palette{color.White, color.Black}
	var data bytes.Buffer
	if err := gif.EncodeAll(&data, &gif.GIF{
		Image: []*image.Paletted{image.NewPaletted(image.Rect(1, 0, 2, 1), palette)}, Delay: []int{0},
		Config: image.Config{ColorModel: palette, Width: 3, Height: 1},
	}); err != nil {
		t.Fatal(err)
	}
	middle := raster.Plane{Pix: []float32{0, 1, 0}, Width: 3, Height: 1}
	expectPicture(t, decodeOne(t, data.Bytes()).Image, &raster.Image{Planes: []raster.Plane{middle}, Alpha: middle}, 0)
}

func TestRefusalsNameTheCause(t *testing.T) {
	for name, want := range map[string]string{
		"animation.gif": "is an animation", "animation.png": "is an animation", "animation.webp": "is an animation",
		"arithmetic.jpg": "uses arithmetic",
	} {
		expectError(t, fixture(t, "refused/"+name), want)
	}
	for head, want := range map[string]string{
		"\x00\x00\x00\x18ftypheic\x00\x00\x00\x00mif1heic": "HEIC",
		"\x00\x00\x00\x1cftypavif\x00\x00\x00\x00avifmif1": "AVIF",
		"\x00\x00\x00\x1cftypmif1\x00\x00\x00\x00mif1avif": "AVIF",
		"SIMPLE  =                    T":                   "FITS",
		"1,2,1\n":                                          ErrNotPicture.Error(),
		"":                                                 ErrNotPicture.Error(),
	} {
		expectError(t, []byte(head), want)
	}
}
