package bmp

import (
	"encoding/binary"
	"image"
	"reflect"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

func TestExpandRuns(t *testing.T) {
	// A run of five, a literal three, the end of the row, a jump, and a run that is too long.
	data := []byte{5, 0x12, 0, 3, 0x34, 0x50, 0, 0, 0, 2, 6, 1, 9, 0x77, 0, 1}
	got := make([]byte, 24)
	if err := expandRuns(slices.Collect(slices.Chunk(got, 8)), data, 4); err != nil {
		t.Fatal(err)
	}
	want := []byte{
		1, 2, 1, 2, 1, 3, 4, 5,
		0, 0, 0, 0, 0, 0, 0, 0,
		0, 0, 0, 0, 0, 0, 7, 7,
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBMPMasks(t *testing.T) {
	pixels := []byte{0, 51, 102, 255, 0, 255, 0, 0}
	for name, test := range map[string]struct {
		size, compression uint32
		masks             [4]uint32
		want              [][]float32
	}{
		"GIMP's order":   {56, bmpMasks, [4]uint32{0xff000000, 0xff0000, 0xff00, 0}, [][]float32{{1, 0}, {0.4, 0}, {0.2, 1}}},
		"alpha":          {108, bmpMasks, [4]uint32{0xff, 0xff00, 0xff0000, 0xff000000}, [][]float32{{0, 0}, {0.2, 1}, {0.4, 0}, {1, 0}}},
		"alpha of zeros": {124, bmpMasks, [4]uint32{0xff000000, 0xff0000, 0xff00, 0xff}, [][]float32{{1, 0}, {0.4, 0}, {0.2, 1}}},
		"unused byte":    {40, bmpPlain, [4]uint32{}, [][]float32{{0.4, 0}, {0.2, 1}, {0, 0}}},
	} {
		t.Run(name, func(t *testing.T) {
			head, err := binary.Append(nil, binary.LittleEndian, header{
				Magic: [2]byte{'B', 'M'}, PixelsAt: bmpFileHeader + test.size, HeaderSize: test.size,
				Width: 1, Height: -2, Planes: 1, Bits: 32, Compression: test.compression, Masks: test.masks,
			})
			if err != nil {
				t.Fatal(err)
			}
			want := raster.New(1, 2, 3)
			if len(test.want) == 4 {
				want.Alpha = raster.NewPlane(1, 2)
			}
			for c, p := range codec.Planes(want) {
				copy(p.Pix, test.want[c])
			}
			page, err := decode(append(head[:bmpFileHeader+test.size], pixels...), image.Config{Width: 1, Height: 2})
			if err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(page.Image, want) {
				t.Errorf("got %v, want %v", page.Image, want)
			}
		})
	}
}
