package local

import (
	"encoding/json"
	"image"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

func pictureOf(s planar.Stack) Picture {
	return Picture{s.Region.Size(), s.Channels(), func(dst planar.Stack) { dst.Copy(s) }}
}

func TestTheNetworksSeeWhatTheyWereTrainedOn(t *testing.T) {
	const side = 224
	var want struct{ Features, Hints, Summary []float32 }
	if text, err := os.ReadFile("testdata/hints.json"); err != nil || json.Unmarshal(text, &want) != nil {
		t.Fatal(err)
	}
	var pattern planar.Stack
	pattern.Resize(image.Rect(0, 0, side, side), 3)
	for i := range pattern.Pix {
		if pattern.Pix[i] = 0.2 + float32(int64(i)*int64(i)%101)/500; i%side > side/3 {
			pattern.Pix[i] += 0.1
		}
	}
	cells := newGrid(pattern.Region.Size())
	for i := range cells.all {
		cells.all[i].likeliest = [12]class{{0, 0.5}, {15, 0.3}, {300, 0.2}}
	}
	check := func(name string, want []float32, tolerance float64, got func(i int) float32) {
		if len(want) == 0 {
			t.Errorf("no %s are stored", name)
		}
		for i, v := range want {
			if math.Abs(float64(got(i)-v)) > tolerance {
				t.Errorf("%s %d: got %v, want %v", name, i, got(i), v)
			}
		}
	}

	g, features := newClassifier(), make([]float32, network.BlurMap().Maps)
	g.cells = cells.bounds
	for y := 2; y <= 4; y++ {
		g.advance(&Map{picture: pictureOf(pattern), levels: []level{{bounds: pattern.Region}}}, 0, y)
	}
	g.describe(features, 3)
	check("features", want.Features, 0.02, func(i int) float32 { return features[16*i] })

	var h hinter
	h.hint(pattern, pattern.Region, cells)
	hints := slices.Concat(h.careful.Pix, h.bold.Pix, h.disks.Pix)
	// The two transforms give the highest frequency opposite signs, which an oblique line tells apart.
	check("hints", want.Hints, 0.003, func(i int) float32 {
		return hints[i/9*side*side+(100+i/3%3*8)*side+100+i%3*8]
	})
	check("summaries", want.Summary, 1e-4, func(i int) float32 { return cells.all[0].summary()[i] })
}

// halves returns a grey photo, and a copy whose right half is blurred.
func halves(t *testing.T, spec string) (sharp, seen planar.Stack) {
	scene := sample.Photo(t, "astronaut").Luma().Crop(image.Rect(32, 160, 480, 480))
	psf, err := blur.Parse(spec)
	if err != nil {
		t.Fatal(err)
	}
	a, err := blur.NewOperator(psf, blur.Frame{Width: scene.Width, Height: scene.Height, Boundary: blur.Reflect}, 1)
	blurred := scene.Clone()
	if err != nil || a.Apply(blurred, scene) != nil {
		t.Fatal(err)
	}
	for y := range scene.Height {
		copy(blurred.Row(y), scene.Row(y)[:scene.Width/2])
	}
	for i, v := range blurred.Pix {
		blurred.Pix[i] = float32(math.Round(255*float64(v))) / 255
	}
	return planar.Stack{Pix: scene.Pix, Region: scene.Bounds()}, planar.Stack{Pix: blurred.Pix, Region: scene.Bounds()}
}

func decibels(a, b raster.Plane, r image.Rectangle) float64 {
	squares, others := 1e-12, b.Crop(r).Pix
	for i, v := range a.Crop(r).Pix {
		squares += float64((v - others[i]) * (v - others[i]))
	}
	return -10 * math.Log10(squares/float64(len(others)))
}

func sharpened(t *testing.T, m *Map, seen planar.Stack, regions ...image.Rectangle) raster.Plane {
	var s Sharpener
	result := seen.Plane(0).Clone()
	for _, r := range regions {
		change, err := s.Change(t.Context(), m, r)
		if err != nil {
			t.Fatal(err)
		}
		for i, v := range change.Plane(0).Pix {
			result.Row(r.Min.Y + i/r.Dx())[r.Min.X+i%r.Dx()] += v
		}
	}
	return result
}

func TestOnlyTheBlurredHalfIsSharpened(t *testing.T) {
	left, right := image.Rect(0, 0, 192, 320), image.Rect(272, 16, 432, 304)
	for spec, width := range map[string]float64{"disk:4": 8, "motion:13,30": 13, "disk:12": 24} {
		sharp, seen := halves(t, spec)
		m, err := NewMap(t.Context(), pictureOf(seen), 0)
		if err != nil {
			t.Fatal(err)
		}
		widths := m.Mean(Size.Width)
		if still, moved := widths.Row(5)[2], widths.Row(5)[11]; still > 3 || math.Abs(float64(moved)/width-1) > 0.2 {
			t.Errorf("%s: the halves are mapped at %.1f and %.1f pixels", spec, still, moved)
		}
		result := sharpened(t, m, seen, seen.Region)
		gain := decibels(result, sharp.Plane(0), right) - decibels(seen.Plane(0), sharp.Plane(0), right)
		if kept := decibels(result, seen.Plane(0), left); gain < 2.5 || kept < 35 {
			t.Errorf("%s: the blurred half gains %.1f dB, and the sharp one is %.1f dB from what it was", spec, gain, kept)
		}
	}
}

func TestPiecesMeetWithoutASeam(t *testing.T) {
	_, seen := halves(t, "disk:6")
	m, err := NewMap(t.Context(), pictureOf(seen), 0)
	if err != nil {
		t.Fatal(err)
	}
	whole, pieces := sharpened(t, m, seen, seen.Region), sharpened(t, m, seen, image.Rect(0, 0, 333, 320), image.Rect(333, 0, 448, 320))
	if agreement := decibels(whole, pieces, image.Rect(329, 0, 337, 320)); agreement < 50 {
		t.Errorf("along the cut they are %.1f dB apart", agreement)
	}
}
