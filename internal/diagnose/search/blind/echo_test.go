package blind

import (
	"math"
	"testing"

	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

func TestAnEchoIsDroppedOnlyIfTheSceneRepeats(t *testing.T) {
	const period = 30
	k := raster.NewPlane(45, 9)
	k.Row(4)[6], k.Row(4)[6+period] = 0.7, 0.3
	scene := sample.Photo(t, "camera").Planes[0]
	doubled, railed := scene.Clone(), scene.Clone()
	for i, v := range scene.Pix {
		doubled.Pix[i] = 0.7*v + 0.3*scene.Pix[max(i-period, 0)]
		if i%scene.Width%period < 6 {
			railed.Pix[i] = 0.9
		}
	}
	for want, picture := range map[float64]raster.Plane{0.3: doubled, 0: railed} {
		if got := newLevel(Picture{Luma: picture}, k.Width).withoutEchoes(k).Row(4)[6+period]; math.Abs(float64(got)-want) > 1e-6 {
			t.Errorf("the echo has %.2f of the light, want %v", got, want)
		}
	}
}
