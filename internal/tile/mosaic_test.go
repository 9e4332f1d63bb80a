package tile

import (
	"image"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/deblur/deblur/internal/planar"
)

func TestMosaicIsTheSumOfSharesInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		point := func(name string, least, most image.Point) image.Point {
			return image.Pt(rapid.IntRange(least.X, most.X).Draw(t, name), rapid.IntRange(least.Y, most.Y).Draw(t, name))
		}
		one := image.Pt(1, 1)
		l := Layout{Size: point("size", one, image.Pt(250, 250)), Taps: point("taps", one, image.Pt(9, 9)), Context: 4, Side: 32}
		l.Wanted.Min = point("from", image.Point{}, l.Size.Div(3))
		l.Wanted.Max = point("to", l.Size.Mul(2).Div(3).Add(one), l.Size)
		var got, want planar.Stack
		got.Resize(l.Wanted, 2)
		want.Match(got)
		m := Mosaic{Tiles: l.Cut(), Finish: func(samples planar.Stack, r image.Rectangle) { add(got, samples, r) }}
		numbers := make([]int, len(m.Tiles))
		for i := range numbers {
			numbers[i] = i
		}
		for _, i := range rapid.Permutation(numbers).Draw(t, "order") {
			var scene planar.Stack
			tile := m.Tiles[i]
			scene.Resize(tile.Window(), 2)
			for j := range scene.Pix {
				scene.Pix[j] = float32((i + j) % 7)
			}
			for c := range 2 {
				for y, down := range tile.down.Share {
					for x, across := range tile.across.Share {
						at := tile.Kept().Min.Add(image.Pt(x, y))
						want.Row(c, at.X, at.Y)[0] += down * across * scene.Row(c, at.X, at.Y)[0]
					}
				}
			}
			m.Place(i, scene)
		}
		for i, v := range want.Pix {
			if math.Abs(float64(got.Pix[i]-v)) > 1e-5 {
				t.Fatalf("sample %d is %v, want %v", i, got.Pix[i], v)
			}
		}
	})
}
