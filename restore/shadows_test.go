package restore

import (
	"testing"
)

func TestAWrongPSFLeavesNoBlackBesideALamp(t *testing.T) {
	t.Parallel()
	const background = 0.2
	scene := uniform(96, 3, background)
	for _, p := range scene.Planes {
		for k := range 16 {
			p.Row(46 + k/4)[46+k%4] = 3
		}
	}
	seen := saved(must(Degrade(t.Context(), scene, Damage{PSF: psfOf("motion:13"), Linear: true, Noise: 0.05})))
	var darkest float32 = 1
	for _, v := range restored(t, seen, psfOf("motion:13:15"), Options{Light: LinearLight, EstimatedPSF: true}).Planes[1].Pix {
		darkest = min(darkest, v)
	}
	if darkest < background/2 {
		t.Errorf("a background of %v fell to %.2f", background, darkest)
	}
}
