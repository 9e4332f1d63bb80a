package raster

import (
	"image"
	"image/color"
	"image/color/palette"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func fill(pix []uint8) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range pix {
		pix[i] = uint8(random.Uint32())
	}
}

func TestRoundTripsAreExact(t *testing.T) {
	r := image.Rect(0, 0, 61, 47)
	grey, grey16, colour, colour16 := image.NewGray(r), image.NewGray16(r), image.NewNRGBA(r), image.NewNRGBA64(r)
	for _, pix := range [][]uint8{grey.Pix, grey16.Pix, colour.Pix, colour16.Pix} {
		fill(pix)
	}
	for _, src := range []image.Image{grey, colour} {
		if !reflect.DeepEqual(FromImage(src).Image8(), src) {
			t.Errorf("%T changed", src)
		}
	}
	for _, src := range []image.Image{grey16, colour16} {
		if !reflect.DeepEqual(FromImage(src).Image16(), src) {
			t.Errorf("%T changed", src)
		}
	}
}

// wrapped hides the type of a picture, which forces the general path.
type wrapped struct{ image.Image }

func TestFastPathsAgreeWithAt(t *testing.T) {
	r, part := image.Rect(0, 0, 20, 20), image.Rect(3, 5, 17, 18)
	colour, grey16, ycbcr := image.NewNRGBA(r), image.NewGray16(r), image.NewYCbCr(r, image.YCbCrSubsampleRatio444)
	fill(colour.Pix)
	fill(grey16.Pix)
	fill(ycbcr.Y)
	copy(ycbcr.Cb, colour.Pix[400:])
	copy(ycbcr.Cr, colour.Pix[800:])
	indexed := image.NewPaletted(r, append(palette.WebSafe[:216:216], slices.Repeat(color.Palette{color.NRGBA{9, 8, 7, 6}}, 40)...))
	fill(indexed.Pix)
	for _, src := range []image.Image{colour.SubImage(part), grey16.SubImage(part), ycbcr.SubImage(part), indexed.SubImage(part)} {
		got, want := FromImage(src), FromImage(wrapped{src})
		for c, p := range want.Planes {
			for i, v := range p.Pix {
				if math.Abs(float64(got.Planes[c].Pix[i]-v)) > 1.5/255 { // image.YCbCr scales to 16 bits by 256, not 257
					t.Fatalf("%T: sample %d of plane %d = %v, want %v", src, i, c, got.Planes[c].Pix[i], v)
				}
			}
		}
	}
}

func TestChromaIsInterpolated(t *testing.T) {
	src := image.NewYCbCr(image.Rect(0, 0, 4, 1), image.YCbCrSubsampleRatio420)
	src.Y, src.Cb, src.Cr = []uint8{100, 100, 100, 100}, []uint8{128, 128}, []uint8{128, 168}
	got := FromImage(src).Image8()
	for x, cr := range []uint8{128, 138, 158, 168} {
		want, _, _ := color.YCbCrToRGB(100, 128, cr)
		if red := got.At(x, 0).(color.NRGBA).R; red != want {
			t.Errorf("red at %d = %d, want %d", x, red, want)
		}
	}
}

func TestIntegersAreClipped(t *testing.T) {
	m := &Image{Planes: []Plane{{[]float32{-1, 0.5, 7, float32(math.NaN())}, 4, 1}}}
	if got, want := m.Image8().(*image.Gray).Pix, []uint8{0, 128, 255, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestValidate(t *testing.T) {
	uneven, short := New(3, 3, 3), New(3, 3, 1)
	uneven.Planes[2] = NewPlane(3, 2)
	short.Planes[0].Pix = short.Planes[0].Pix[:8]
	for i, m := range []*Image{nil, {}, New(0, 3, 1), New(3, 3, 2), uneven, short} {
		if m.Validate() == nil {
			t.Errorf("picture %d passed", i)
		}
	}
	if err := New(1, 1, 3).Validate(); err != nil {
		t.Error(err)
	}
}

func TestARowReachesItsGreatestSampleAndNoMore(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 2000 {
		width, most := 1+random.IntN(100), random.Float32()*1.1
		p, row, peak := NewPacked(image.Pt(width, 2), 3, true, 8+trial%3*4), make([]float32, width), float32(0)
		for c := range 3 {
			for x := range row {
				row[x] = most * random.Float32()
			}
			p.WriteRow(row, c, 0, 1)
			p.ReadRow(row, c, 0, 1)
			peak = max(peak, slices.Max(row))
		}
		p.WriteRow(slices.Repeat([]float32{1}, width), 3, 0, 1)
		if !p.Reaches(1, peak-1e-6) || !p.Reaches(1, peak*random.Float32()) || p.Reaches(1, peak+1e-6) || p.Reaches(0, 1e-6) {
			t.Fatalf("trial %d: a peak of %v is missed", trial, peak)
		}
	}
}
