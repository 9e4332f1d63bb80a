package blur

import (
	"fmt"
	"image"
	"math/rand/v2"
	"testing"
)

func TestFieldAgainstDenseMatrix(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	separable, _ := Gaussian(1, 6)
	shift, _ := New(5, 3, []float64{14: 1})
	nodes := []PSF{randomPSF(random, 10, 9), {}, shift, separable, randomPSF(random, 4, 3), randomPSF(random, 9, 11)}
	for boundary := Unknown; boundary <= Reflect; boundary++ {
		for i, window := range []image.Rectangle{image.Rect(0, 0, 31, 14), image.Rect(0, 2, 9, 14), image.Rect(24, 7, 28, 10)} {
			if boundary == Periodic && i > 0 {
				continue
			}
			for _, columns := range []int{1, 3, 6} {
				t.Run(fmt.Sprint(boundary, window, columns), func(t *testing.T) {
					field, _ := NewField(image.Pt(31, 14), columns, nodes)
					frame := Frame{31, 14, boundary, window}
					a, err := NewFieldOperator(field, frame, 1)
					if err != nil {
						t.Fatal(err)
					}
					psfs, reach := map[image.Point]PSF{}, window.Inset(-6)
					for j := range reach.Dx() * reach.Dy() {
						from := reach.Min.Add(image.Pt(j%reach.Dx(), j/reach.Dx()))
						psfs[from] = field.At(from.X, from.Y)
					}
					dense := denseMatrix(field.Mean().size(), frame, window, a.Scene(), func(from, offset image.Point) float64 {
						tap := offset.Add(psfs[from].size().Div(2))
						return psfs[from].At(tap.X, tap.Y)
					})
					expectMatrix(t, random, a, dense)
				})
			}
		}
	}
}
