package blind

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// scribbles returns short, thin strokes on a grey ground.
func scribbles(random *rand.Rand, side int, ink float32) raster.Plane {
	scene := raster.NewPlane(side, side)
	vec.Fill(scene.Pix, 0.5)
	for range side * side / 150 {
		x, y := 10+random.IntN(side-20), 10+random.IntN(side-20)
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		for step := range 9 {
			scene.Row(y + int(float64(step)*sin))[x+int(float64(step)*cos)] = ink
		}
	}
	return scene
}

func TestARestartFindsAPathAmongDarkOrPaleStrokesFromItsSizeAlone(t *testing.T) {
	for _, ink := range []float32{0.1, 0.9} {
		random := rand.New(rand.NewPCG(1, 2))
		psf := sample.Shake(random, 13)
		pyramid := &Pyramid{levels: newPyramid(blurred(t, scribbles(random, 200, ink), psf, false), 1), tone: tone.None}
		wrong := pyramid.Freed(Guess{PSF: sample.Shake(random, 13)})
		found, ok, err := pyramid.Restarted(t.Context(), wrong)
		if !ok {
			t.Fatal(err)
		}
		if before, after := Likeness(wrong.PSF, psf), Likeness(found.PSF, psf); before > 0.8 || after < 0.9 {
			t.Errorf("with ink of %g, a likeness of %.2f became %.2f", ink, before, after)
		}
	}
}
