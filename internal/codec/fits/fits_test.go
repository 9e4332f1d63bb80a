package fits

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/codectest"
	"github.com/deblur/deblur/raster"
)

var files = codectest.Opener(Open)

func samplesOf(page *codec.Page) []float32 { return page.Image.(*raster.Image).Planes[0].Pix }

func encoded(t *testing.T, page *codec.Page) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := NewEncoder(&file, codec.Options{Pages: 1})(page); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestIntegersAreReadAndWrittenAsAstropyDoes(t *testing.T) {
	for name, last := range map[string][]float32{
		"u8.fits": {0, 1 << 63, 3 << 62, 5}, "i8.fits": {-1 << 63, 1 << 62, -3, 5}, "u4.fits": {0, 1 << 31, 3 << 30, 5}, "i1.fits": {-128, 64, -3, 5},
	} {
		t.Run(name, func(t *testing.T) {
			data := codectest.File(t, name)
			page := files.Page(t, data)
			if got, want := samplesOf(page), append([]float32{0, 1, 2, 99}, last...); !slices.Equal(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
			codectest.ExpectWarning(t, page, "")
			written := encoded(t, page)
			if !bytes.Equal(written[recordSize:], data[recordSize:]) || files.Page(t, written).Numbers != page.Numbers {
				t.Errorf("they are written as %x", written[recordSize:][:64])
			}
		})
	}
}

func TestABlankOf64Bits(t *testing.T) {
	data := codectest.File(t, "blank.fits")
	page := files.Page(t, data)
	if got := samplesOf(page); got[0] != 7 || !math.IsNaN(float64(got[1])) {
		t.Errorf("got %v", got)
	}
	if written := encoded(t, page); !bytes.Equal(written[recordSize:], data[recordSize:]) || !bytes.Contains(written, []byte("BLANK   =  9223372036854775807")) {
		t.Errorf("it is written as %q", bytes.Fields(bytes.TrimRight(written, "\x00")))
	}
}

func TestAnExtensionHasTheHeaderThatAstropyJoins(t *testing.T) {
	for _, name := range []string{"inherits", "declines"} {
		page, want := files.Page(t, codectest.File(t, name+".fits")), string(codectest.File(t, name+".header"))
		if got := strings.Join(page.Cards, ""); got != want {
			t.Errorf("%s: got\n%s\nwant\n%s", name, got, want)
		}
		if written := string(encoded(t, page)); strings.Index(written, want+"END ")%cardSize != 0 || len(written)%recordSize != 0 {
			t.Errorf("%s: it is written as\n%s", name, written)
		}
	}
}

func TestAWrongDataSumIsDamage(t *testing.T) {
	data := codectest.File(t, "summed.fits")
	codectest.ExpectWarning(t, files.Page(t, data), "")
	for i := range 35 {
		flipped := slices.Clone(data)
		if flipped[recordSize+i] ^= 1 << (i % 8); files.Page(t, flipped).Damage == "" {
			t.Errorf("a flipped bit in sample %d was not noticed", i)
		}
	}
}
