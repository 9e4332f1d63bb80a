package align

import (
	"image"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/deblur/deblur/internal/planar"
)

// The numbers of parameters of an affine map and of a homography.
const affine, projective = 6, 8

// gaussNewton returns the change of the reference's coordinates that suits the clues of a region best, and about how far it moves a pixel.
func gaussNewton(clues []clue, region image.Rectangle, parameters int) (change Homography, distance float64) {
	const damping = 1e-3 // of the mean curvature, for what the scene leaves open, as a lone edge or a disk does
	middleX, middleY, unit := middleOf(region)
	hessian, gradient := make([]float64, parameters*parameters), make([]float64, parameters)
	for _, c := range clues {
		if c.xx+c.yy == 0 {
			continue
		}
		x, y := (c.x-middleX)/unit, (c.y-middleY)/unit
		across, down := [projective]float64{x, y, 1, 0, 0, 0, -x * x, -x * y}, [projective]float64{0, 0, 0, x, y, 1, -x * y, -y * y}
		for i := range parameters {
			gradient[i] += across[i]*c.bx + down[i]*c.by
			a, d := across[i]*c.xx+down[i]*c.xy, across[i]*c.xy+down[i]*c.yy
			for j := i; j < parameters; j++ {
				hessian[i*parameters+j] += a*across[j] + d*down[j]
			}
		}
	}
	h, change := mat.NewSymDense(parameters, hessian), Translation(0, 0)
	ridge := damping * h.Trace() / float64(parameters)
	for i := range parameters {
		h.SetSym(i, i, h.At(i, i)+ridge)
	}
	var factors mat.Cholesky
	var step mat.VecDense
	if !factors.Factorize(h) || factors.SolveVecTo(&step, mat.NewVecDense(parameters, gradient)) != nil {
		return change, 0
	}
	for i := range parameters {
		change[i] += step.AtVec(i) / unit
	}
	return change.about(region), step.Norm(2)
}

// flowed returns a flow on the template's cells that has followed some clues, as that of Horn and Schunck (1981) does.
func (t *template) flowed(old flow, clues []clue, strain float64) flow {
	const (
		usualStray             = 4 // pixels of the level, from the homography
		sweeps, overRelaxation = 24, 1.6
	)
	f := flow{corner: t.corner.Mul(1 << t.level), side: cellSide << t.level}
	f.cells = planar.Stack{Pix: make([]float32, 2*len(clues)), Region: image.Rectangle{Max: t.grid}}
	u, v := f.cells.Plane(0).Pix, f.cells.Plane(1).Pix
	for i := range clues {
		c := &clues[i]
		right, down := old.at(c.x, c.y)
		u[i], v[i] = float32(right), float32(down)
		c.bx, c.by = c.bx+c.xx*right+c.xy*down, c.by+c.xy*right+c.yy*down
	}
	stiffness, anchor := 1/math.Pow(strain*float64(f.side), 2), 1/math.Pow(usualStray*float64(int(1)<<t.level), 2)
	for range sweeps {
		for y, i := 0, 0; y < t.grid.Y; y++ {
			above, below := min(y, 1)*t.grid.X, min(t.grid.Y-1-y, 1)*t.grid.X
			for x := 0; x < t.grid.X; x, i = x+1, i+1 {
				left, right, c := min(x, 1), min(t.grid.X-1-x, 1), &clues[i]
				bx := c.bx + stiffness*float64(u[i-left]+u[i+right]+u[i-above]+u[i+below])
				by := c.by + stiffness*float64(v[i-left]+v[i+right]+v[i-above]+v[i+below])
				xx, yy := c.xx+4*stiffness+anchor, c.yy+4*stiffness+anchor
				inverse := 1 / (xx*yy - c.xy*c.xy)
				u[i] += overRelaxation * (float32((yy*bx-c.xy*by)*inverse) - u[i])
				v[i] += overRelaxation * (float32((xx*by-c.xy*bx)*inverse) - v[i])
			}
		}
	}
	return f
}
