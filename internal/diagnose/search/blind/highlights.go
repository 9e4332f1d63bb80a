package blind

import (
	"github.com/deblur/deblur/internal/ablation"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// WithoutLamps returns a picture whose lamps are holes, unless they are too few to matter or leave too little else.
// It spoils p. A wide lamp draws a clipped blot whose rim is crisp under any blur, and which hides the path.
func WithoutLamps(p Picture) (_ Picture, ok bool) {
	const rim = 5
	clipped := raster.NewPlane(p.Luma.Width, p.Luma.Height)
	for i := range clipped.Pix {
		if p.Flaws.Pix[i] > 0 {
			clipped.Pix[i] = 1
		}
	}
	flaws, hidden := planar.Pooled(clipped, rim), 0
	for i, near := range flaws.Pix {
		flaws.Pix[i] = min(p.Flaws.Pix[i], 0)
		if near > 0.02 {
			flaws.Pix[i] = -1
			hidden++
		}
	}
	if share := float64(hidden) / float64(len(flaws.Pix)); share < fewestLamps || share > mostHidden {
		return p, false
	}
	sound := append(clipped.Pix[:0], flaws.Pix...)
	vec.Shift(sound, 1)
	validity.Fill(p.Luma, sound)
	p.Flaws = flaws
	return p, true
}

// HasLamps reports whether enough of the picture is clipped to matter.
func (p *Pyramid) HasLamps() bool { return clippedShare(p.levels[0].flaws) > fewestLamps }

func clippedShare(flaws raster.Plane) float64 {
	var count int
	for range vec.Large(flaws.Pix, clipped) {
		count++
	}
	return float64(count) / float64(max(len(flaws.Pix), 1))
}

// whitenPaper takes white for what it says, where there is too much of it to be lamps.
func whitenPaper(flaws raster.Plane, trial *ablation.Trial) {
	if clippedShare(flaws) > mostLamps && trial.Keeps("reading: paper is not clipped") {
		vec.Clamp(flaws.Pix, flaws.Pix, -1, 0)
	}
}
