package pipeline

import "github.com/deblur/deblur/internal/diagnose/observation"

// isChecked reports whether the blur may be wrong, for all of the picture or for a part.
func (p *Plan) isChecked() bool { return p.Refine || p.holdsBack() }

// check compares the scene with the picture, and repairs what the picture rules out.
func check(p *Plan) *Stage {
	if !p.isChecked() {
		return nil
	}
	needs := Needs{Pixels: 1}
	if p.holdsBack() {
		needs = Needs{Samples: 1, Pixels: 5}
	}
	return &Stage{Needs: needs, Start: quick(func(t *Tile) {
		if p.holdsBack() {
			t.account.HeldBack = t.holdBack()
		} else if r := &t.refinement; t.seen.Clipped > 0 && r.Result.Pix != nil && p.Reader.Ablation.Keeps("repair: whites") {
			keepWhites(r.Result, t.input, p.Reader.ClipLevel, r.Width)
			t.scene.Copy(r.Result)
		}
		if p.Robust && p.Light() == observation.LinearLight {
			t.liftShadows()
		}
	})}
}
