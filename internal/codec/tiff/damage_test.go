package tiff

import (
	"bytes"
	"compress/zlib"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/codec/codectest"
)

var files = codectest.Opener(Open)

// The standard library's zlib is the judge of what the checksum can tell.
func TestNoFlippedBitInDeflatePassesInSilence(t *testing.T) {
	random, samples := rand.New(rand.NewPCG(1, 2)), make([]byte, 200)
	for i := range samples {
		samples[i] = byte(random.IntN(20))
	}
	var packed bytes.Buffer
	deflater := zlib.NewWriter(&packed)
	_, _ = deflater.Write(samples)
	_ = deflater.Close()
	layout := Directory{imageWidth: Long(20), imageLength: Long(10), compression: Shorts(deflateScheme)}
	want := files.Page(t, build(packed.Bytes(), layout))
	codectest.ExpectWarning(t, want, "")
	for bit := range 8 * packed.Len() {
		flipped := slices.Clone(packed.Bytes())
		flipped[bit/8] ^= 1 << (bit % 8)
		if got, err := files.Decode(build(flipped, layout)); err == nil && got.Damage == "" && !reflect.DeepEqual(got.Image, want.Image) {
			t.Errorf("bit %d changes the picture", bit)
		}
	}
}

func TestSurplusInPackBitsIsDamageUnlessItIsPadding(t *testing.T) {
	const row = "\xfd\x07" // four sevens
	for _, test := range []struct {
		data    string
		rows    int
		warning string
	}{
		{row + row, 2, ""}, {row + row + "\x00", 2, ""}, {row + row + row, 3, ""},
		{row + row + row, 2, "damaged"}, {row + "\x00\x00" + row, 2, "damaged"}, {row + row + "\xff\x07", 3, "damaged"},
	} {
		layout := Directory{imageWidth: Long(4), imageLength: Long(2), rowsPerStrip: Long(test.rows), compression: Shorts(32773)}
		codectest.ExpectWarning(t, files.Page(t, build([]byte(test.data), layout)), test.warning)
	}
}
