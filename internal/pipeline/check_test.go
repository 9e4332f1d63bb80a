package pipeline

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/inverse"
)

func TestTheCheckTakesBackWhatFailsAndNothingElse(t *testing.T) {
	const side, noise = 256, 0.01
	frame, spoilt := image.Rect(0, 0, side, side), image.Rect(32, 32, 160, 160)
	for test, spoil := range map[Test]func(scene float32, random *rand.Rand) float32{
		Finite:   func(float32, *rand.Rand) float32 { return float32(math.NaN()) },
		Positive: func(float32, *rand.Rand) float32 { return -0.2 },
		Light:    func(scene float32, _ *rand.Rand) float32 { return scene * 0.8 },
		Quiet:    func(scene float32, random *rand.Rand) float32 { return scene + 10*noise*float32(random.NormFloat64()) },
	} {
		plan := &Plan{Settings: Settings{Strength: 1}, Model: observation.Model{Blur: observation.Blur{PSF: blur.PSF{}}, Operator: inverse.Uniform(blur.PSF{}), Terms: observation.Stored{}}}
		plan.Reader.Robust, plan.Levels.Noise = true, noise
		tile, random := &Tile{Plan: plan, window: frame, kept: frame}, rand.New(rand.NewPCG(1, 2))
		tile.input.Resize(frame, 1)
		tile.scene.Resize(frame, 1)
		for i := range tile.scene.Pix {
			tile.input.Pix[i], tile.scene.Pix[i] = 0.5+noise*float32(random.NormFloat64()), 0.5
			if image.Pt(i%side, i/side).In(spoilt) {
				tile.scene.Pix[i] = spoil(0.5, random)
			}
		}
		if err := check(plan).Start(tile)(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		for i := range tile.scene.Pix {
			tile.scene.Pix[i] -= 0.5
		}
		within, beyond := tile.scene.RMS(spoilt.Inset(16)), tile.scene.RMS(image.Rect(200, 0, side, side))
		if verdict := tile.account.Verdict; !(within < 3*noise) || beyond != 0 || verdict[test] < 0.15 {
			t.Errorf("test %d: an error of %.3f is left, and %.3f was made elsewhere; verdict %.2f", test, within, beyond, verdict)
		}
	}
}
