package inverse

import (
	"github.com/deblur/deblur/internal/bayer"
	"github.com/deblur/deblur/internal/planar"
)

// Mosaic is the operator M·A, where M keeps the one colour that each site of a sensor measures. It takes a
// scene of three channels to a picture of one. So it is like A if each sample has the weight of three.
type Mosaic struct {
	Flat
	Pattern bayer.Pattern

	colours planar.Stack
}

func (m *Mosaic) Apply(picture, scene planar.Stack) {
	m.colours.Resize(picture.Region, 3)
	m.Flat.Apply(m.colours, scene)
	m.Pattern.Sample(picture, m.colours)
}

func (m *Mosaic) Adjoint(scene, picture planar.Stack) {
	m.colours.Resize(picture.Region, 3)
	m.Pattern.Scatter(m.colours, picture)
	m.Flat.Adjoint(scene, m.colours)
}
