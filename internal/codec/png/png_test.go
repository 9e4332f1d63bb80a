package png

import (
	"bytes"
	"compress/zlib"
	"image"
	"image/png"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/raster"
)

// FuzzPlainIsAsImagePNG takes its bytes for filtered rows of 5 pixels.
func FuzzPlainIsAsImagePNG(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 2))
	for kind := range uint8(8) {
		rows := make([]byte, 2000)
		for i := range rows {
			rows[i] = byte(random.IntN(1 + 255*(i/50%2)))
		}
		f.Add(kind, rows)
	}
	f.Fuzz(func(t *testing.T, kind uint8, rows []byte) {
		depth, colourType := 8+8*(kind&1), kind&(pngColour|pngAlpha)
		length := 1 + 5*int(depth/8*(1+colourType&pngColour+colourType/pngAlpha))
		height := min(len(rows)/length, 255)
		var file, compressed bytes.Buffer
		deflater := zlib.NewWriter(&compressed)
		for y := range height {
			deflater.Write(append([]byte{byte(y+int(rows[y])) % 5}, rows[y*length:][:length-1]...))
		}
		deflater.Close()
		file.WriteString(signature)
		for _, c := range []chunk{{"IHDR", []byte{0, 0, 0, 5, 0, 0, 0, byte(height), depth, colourType, 0, 0, 0}}, {"IDAT", compressed.Bytes()}, {"IEND", nil}} {
			c.write(&file)
		}
		contents, err := Open(io.NewSectionReader(bytes.NewReader(file.Bytes()), 0, int64(file.Len())))
		if height == 0 {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		page, err := contents.Decode(0)
		other, otherErr := png.Decode(&file)
		if err != nil || otherErr != nil {
			t.Fatal(err, otherErr)
		}
		got, want := raster.Unpack(page.Image.(*raster.Packed), image.Rect(0, 0, 5, height)), raster.FromImage(other)
		for c, p := range got.Planes {
			if !slices.Equal(p.Pix, want.Planes[c].Pix) || want.HasAlpha() && !slices.Equal(got.Alpha.Pix, want.Alpha.Pix) {
				t.Errorf("channel %d or alpha differs", c)
			}
		}
	})
}
