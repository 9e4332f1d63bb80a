package align

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// search returns the translation, anywhere in a level of a frame, at which its detail correlates best with the template's.
func (t *template) search(frame raster.Plane) Homography {
	part := detailOf(t.luma.Crop(image.Rectangle{Max: t.grid.Mul(cellSide)}.Add(t.corner)))
	frame = detailOf(frame.Clone())
	plan := fft.NewPlan(frame.Width+part.Width, frame.Height+part.Height, 1)
	products, energies := raster.NewPlane(plan.Width, plan.Height), raster.NewPlane(plan.Width, plan.Height)
	plan.Correlate(products, frame, plan.Kernel(part, 0, 0))
	vec.Mul(frame.Pix, frame.Pix, frame.Pix)
	vec.Fill(part.Pix, 1)
	plan.Correlate(energies, frame, plan.Kernel(part, 0, 0))
	const faint = 0.05 // of the most energy. It keeps a flat part, or a sliver of overlap, from matching.
	floor, best, at := faint*vec.Max(energies.Pix), float32(0), 0
	for i, product := range products.Pix {
		if product > 0 && product*product > best*(energies.Pix[i]+floor) {
			best, at = product*product/(energies.Pix[i]+floor), i
		}
	}
	size := part.Bounds().Max
	shift := image.Pt(at%plan.Width, at/plan.Width).Add(size).Mod(products.Bounds()).Sub(size).Sub(t.corner).Mul(1 << t.level)
	return Translation(float64(shift.X), float64(shift.Y))
}

// detailOf replaces p by what stands out from its surroundings. The root keeps one lamp from outweighing all the rest.
func detailOf(p raster.Plane) raster.Plane {
	const reach = 4
	FillUnknown(p)
	for i, around := range planar.Pooled(p, reach).Pix {
		d := float64(p.Pix[i] - around)
		p.Pix[i] = float32(math.Copysign(math.Sqrt(math.Abs(d)), d))
	}
	return p
}

// FillUnknown replaces each NaN by a guess from the other samples.
func FillUnknown(p raster.Plane) {
	if sum := vec.Sum(p.Pix); sum == sum {
		return
	}
	known := make([]float32, len(p.Pix))
	for i, v := range p.Pix {
		if v == v {
			known[i] = 1
		}
	}
	validity.Fill(p, known)
}
