package pipeline

import (
	"math"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A Test is something that every result must satisfy.
type Test int

// The tests, in the order in which they are made.
const (
	Finite   Test = iota // it is a number
	Level                // it puts no star of a sky in a dark moat
	Positive             // it needs no negative light
	Light                // it keeps the light of each neighbourhood
	Fit                  // blurred again, it gives the picture
	Quiet                // its flat parts are no noisier than the settings foresee
	Sure                 // its blur is beyond doubt
	tests
)

// A Verdict says for each test how far its failure has taken a result back to the picture, on average, from 0 to 1.
type Verdict [tests]float64

// HeldBack is that share for all tests together.
func (v Verdict) HeldBack() float64 {
	left := 1.0
	for _, share := range v {
		left *= 1 - share
	}
	return 1 - left
}

// isChecked is false where the user asks for the plain minimum of an objective, whatever it looks like.
func (p *Plan) isChecked() bool { return p.Reader.Robust && p.Lambda == nil }

// check compares the scene with the picture. It repairs what the picture rules out, and falls back towards the picture where a test fails.
func check(p *Plan) *Stage {
	needs := Needs{Samples: 1, Pixels: 2}
	if p.mayRing() || p.ShunsMoats && !p.isSky() {
		needs.Pixels = 5
	}
	return &Stage{Needs: needs, Start: quick(func(t *Tile) {
		verdict := &t.account.Verdict
		if verdict[Finite] = t.keepFinite(); min(t.window.Dx(), t.window.Dy()) < checkCell {
			return
		}
		if !p.isChecked() {
			verdict[Level] = t.fillMoats()
			return
		}
		if t.unclipped.Pix != nil && t.seen.Clipped > 0 {
			t.relightLamps()
			t.scene.Copy(t.refinement.Result)
		}
		if (p.Refine || p.mayRing()) && p.Light() == observation.LinearLight {
			t.liftShadows()
		}
		photo, result := t.cellsOf(t.input), t.cellsOf(t.scene)
		if verdict[Level] = t.fillMoats(); !p.isSky() {
			verdict[Positive] = t.fade(negativeLight(photo, result), checkCell)
		}
		verdict[Light] = t.fade(t.lostLight(photo, result), checkCell)
		if p.mayRing() {
			verdict[Fit] = t.fade(t.ringing())
		}
		verdict[Quiet] = t.fade(t.addedNoise(photo, result), checkCell)
		reserve := raster.NewPlane(1, 1)
		reserve.Pix[0] = float32(p.Blur.Reserve)
		verdict[Sure] = t.fade(reserve, checkCell)
	})}
}

// keepFinite puts the picture's samples in place of any that are no numbers, and returns their share.
func (t *Tile) keepFinite() float64 {
	if sum := vec.Sum(t.scene.Pix); sum-sum == 0 {
		return 0
	}
	photo, count := planar.Stack{}, 0
	photo.Match(t.scene)
	photo.Spread(t.input)
	for i := range vec.Large(t.scene.Pix, float32(math.Inf(1))) {
		t.scene.Pix[i] = photo.Pix[i]
		count++
	}
	return float64(count) / float64(len(t.scene.Pix))
}

// fade takes the scene towards the picture by a share for each square cell of the window, and returns the mean of that.
func (t *Tile) fade(shares raster.Plane, cell int) float64 {
	if len(shares.Pix) == 0 || vec.Max(shares.Pix) == 0 {
		return 0
	}
	back, sum := make([]float32, t.kept.Dx()), 0.0
	for y, share := range t.keptRows(shares, cell) {
		sum += vec.Sum(share)
		for c := range t.scene.Channels() {
			x := t.scene.Row(c, t.kept.Min.X, y)[:len(share)]
			vec.Combine(back, 1, t.input.Row(c, t.kept.Min.X, y), -1, x)
			vec.Mul(back, back, share)
			vec.Combine(x, 1, x, 1, back)
		}
	}
	return sum / float64(area(t.kept))
}
