package picturefile

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"

	"github.com/deblur/deblur/internal/codec"
	owntiff "github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/raster"
)

var writableFormats = []Format{PNG, JPEG, TIFF, BMP, FITS}

func encode(t testing.TB, page *Picture, e Encoding) []byte {
	t.Helper()
	return encodeAll(t, []*Picture{page}, e)
}

func encodeAll(t testing.TB, pages []*Picture, e Encoding) []byte {
	t.Helper()
	var out bytes.Buffer
	e.Recode = true
	if err := e.Write(&out, pages...); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func convert(t testing.TB, data []byte, e Encoding) []byte {
	t.Helper()
	pages, err := decodeAll(data, 1e6)
	if err != nil {
		t.Fatal(err)
	}
	return encodeAll(t, pages, e)
}

// The photo is large enough to be written in several bands and strips.
func TestOtherDecodersReadWhatIsWritten(t *testing.T) {
	photo := sample.Photo(t, "coffee").Crop(image.Rect(0, 0, 599, 397))
	decoders := map[Format]func(io.Reader) (image.Image, error){PNG: png.Decode, TIFF: tiff.Decode, BMP: bmp.Decode}
	for _, e := range []Encoding{{Format: PNG, Depth: 8}, {Format: PNG, Depth: 16}, {Format: TIFF, Depth: 8}, {Format: TIFF, Depth: 16}, {Format: BMP, Depth: 8}} {
		for _, m := range []*raster.Image{photo, {Planes: photo.Planes[:1]}, {Planes: photo.Planes, Alpha: photo.Planes[1]}} {
			t.Run(fmt.Sprint(e.Format, e.Depth, len(codec.Planes(m))), func(t *testing.T) {
				decoded, err := decoders[e.Format](bytes.NewReader(encode(t, &Picture{Image: m}, e)))
				if err != nil {
					t.Fatal(err)
				}
				expectPicture(t, raster.FromImage(decoded), m, 0)
			})
		}
	}
}

func TestRoundTripsKeepDepthAndChannels(t *testing.T) {
	for _, name := range slices.Concat(fixtures(t, "exact/*.png"), fixtures(t, "*.tif")) {
		page := decodeOne(t, fixture(t, name))
		for _, e := range []Encoding{{Format: TIFF}, {Format: PNG}} {
			if e.Format == PNG && page.Depth != 8 && page.Depth != 16 {
				continue
			}
			back := decodeOne(t, encode(t, page, e))
			expectPicture(t, back.Image, page.Image, 0)
			if back.Depth != page.Depth || e.Losses(page) != nil {
				t.Errorf("%s as %s: the depth is %d and the losses are %q", name, e.Format, back.Depth, e.Losses(page))
			}
		}
	}
}

func TestRoundGivesWhatIsWritten(t *testing.T) {
	for _, e := range []Encoding{{Format: PNG}, {Format: BMP}, {Format: TIFF}, {Format: TIFF, Depth: 8}} {
		page := decodeOne(t, fixture(t, "float.tif"))
		written := decodeOne(t, encode(t, page, e))
		e.Round(page)
		expectPicture(t, page.Image, written.Image, 0)
	}
}

func TestJPEGIsAsGoodAsTheStandardLibrarys(t *testing.T) {
	photo := sample.Photo(t, "astronaut")
	errorOf := func(data []byte, m *raster.Image) float64 {
		decoded, err := jpeg.Decode(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		scores, err := metrics.Compare(m, raster.FromImage(decoded))
		if err != nil {
			t.Fatal(err)
		}
		return scores.RMSE
	}
	// The tallest has more bands than there are restart markers.
	for _, size := range []image.Point{{17, 48}, {33, 49}, {301, 500}} {
		colour := photo.Crop(image.Rectangle{Max: size})
		for _, m := range []*raster.Image{colour, {Planes: colour.Planes[:1]}} {
			var other bytes.Buffer
			if err := jpeg.Encode(&other, m.Image8(), &jpeg.Options{Quality: 95}); err != nil {
				t.Fatal(err)
			}
			if got, want := errorOf(encode(t, &Picture{Image: m}, Encoding{Format: JPEG}), m), errorOf(other.Bytes(), m); got > 1.05*want {
				t.Errorf("%v: the error is %v, against %v", size, got, want)
			}
		}
	}
}

func TestJPEGKeepsItsSubsampling(t *testing.T) {
	for name, want := range map[string]image.YCbCrSubsampleRatio{
		"lossy/420.jpg": image.YCbCrSubsampleRatio420, "lossy/422.jpg": image.YCbCrSubsampleRatio422,
		"lossy/rgb.jpg": image.YCbCrSubsampleRatio444, "heif/limited.heic": image.YCbCrSubsampleRatio444,
	} {
		decoded, err := jpeg.Decode(bytes.NewReader(convert(t, fixture(t, name), Encoding{Format: JPEG})))
		if err != nil {
			t.Fatal(err)
		}
		if got := decoded.(*image.YCbCr).SubsampleRatio; got != want {
			t.Errorf("%s became %v", name, got)
		}
	}
}

// The fixtures are from Astropy.
func TestFITSComesBackAsItWas(t *testing.T) {
	const record = 2880
	for _, name := range []string{"exact/grey-unsigned.fits", "exact/rgb16-cube.fits", "numbers/scaled.fits"} {
		want := fixture(t, name)
		if got := convert(t, want, Encoding{Format: FITS}); !bytes.Equal(got[record:], want[record:]) {
			t.Errorf("%s: the samples have changed", name)
		}
	}
	for name, cards := range map[string][]string{
		"numbers/scaled.fits":    {"BITPIX  = +16 ", "BSCALE  = +5E-01 ", "BZERO   = +-100 ", "OBJECT  = 'M 57", "HISTORY flat-fielded"},
		"numbers/extension.fits": {"BITPIX  = +-32 ", "EXPTIME = +120.0"},
	} {
		header := convert(t, fixture(t, name), Encoding{Format: FITS})[:record]
		for _, card := range cards {
			if !regexp.MustCompile(card).Match(header) || bytes.Contains(header, []byte("CHECKSUM")) {
				t.Errorf("%s: want %q and no old checksum in %s", name, card, header)
			}
		}
	}
}

func TestTIFFIsCompressedOnlyAsImageJReadsIt(t *testing.T) {
	const compressionTag, predictorTag, none, deflate = 259, 317, 1, 8
	for name, want := range map[string]int{"exact/rgb.png": deflate, "exact/rgb16.png": none, "numbers/int16.tif": deflate, "numbers/float64.tif": none, "float.tif": none} {
		tags := owntiff.ParseEXIF(convert(t, fixture(t, name), Encoding{Format: TIFF}))
		if got := tags.Int(compressionTag, 0); got != want || tags.Int(predictorTag, none) != none {
			t.Errorf("%s: the tags are %v", name, tags)
		}
	}
}

func TestJPEGLaysAlphaOnWhite(t *testing.T) {
	m, want := raster.New(1, 1, 1), raster.New(1, 1, 1)
	m.Alpha, want.Planes[0].Pix[0] = raster.Plane{Pix: []float32{0.2}, Width: 1, Height: 1}, 0.8
	expectPicture(t, decodeOne(t, encode(t, &Picture{Image: m, Depth: 8}, Encoding{Format: JPEG})).Image, want, 1)
}

func TestLosses(t *testing.T) {
	for _, test := range []struct {
		name string
		Encoding
		want string
	}{
		{"float.tif", Encoding{Format: PNG}, "cannot hold floats"},
		{"float.tif", Encoding{Format: TIFF, Depth: 16}, "are clipped"},
		{"12-bit.tif", Encoding{Format: PNG}, "widened to 16"},
		{"exact/rgb16.png", Encoding{Format: BMP}, "8 bits a sample, not 16"},
		{"exact/rgb.png", Encoding{Format: JPEG, Depth: 16}, "8 bits a sample, not 16"},
		{"exact/rgba.png", Encoding{Format: JPEG}, "no transparency"},
		{"numbers/scaled.fits", Encoding{Format: TIFF}, "a FITS header"},
		{"stacks/ome.tif", Encoding{Format: PNG}, "ImageJ or OME"},
		{"tagged/photo.jpg", Encoding{Format: BMP}, "XMP"},
		{"exact/rgb16.png", Encoding{Format: JPEG, Depth: 8}, ""},
	} {
		pages, err := decodeAll(fixture(t, test.name), 1e6)
		if err != nil {
			t.Fatal(err)
		}
		got := strings.Join(test.Losses(pages[0]), "\n")
		if !strings.Contains(got, test.want) || test.want == "" && got != "" {
			t.Errorf("%s as %v: got %q, want %q", test.name, test.Encoding, got, test.want)
		}
	}
}

func TestBigTIFFOnlyWhenNeeded(t *testing.T) {
	stack, err := open(fixture(t, "stacks/imagej.tif"), 1e6)
	if err != nil {
		t.Fatal(err)
	}
	stack.contents.Sizes = slices.Repeat([]image.Point{{2048, 2048}}, 400) // 1.7 GB of 8 bits
	for depth, want := range map[int]string{0: "II*", 16: "II*", Float: "II+"} {
		var out bytes.Buffer
		write, err := Encoding{Format: TIFF, Depth: depth}.newEncoder(&out, stack.contents)
		if err == nil {
			err = write(&Picture{Image: raster.New(1, 1, 1), Depth: 8})
		}
		if err != nil || !strings.HasPrefix(out.String(), want) {
			t.Errorf("depth %d: got %.3q and the error %v, want %q", depth, out.String(), err, want)
		}
	}
}
