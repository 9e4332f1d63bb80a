// Package volume restores stacks of planes in three dimensions, as a microscope records them.
//
// It finds the light x = u² that minimises
//
//	likelihood(A·u², y) + λ·φ(u)
//
// by the solver that restores pictures. A spreads light within and between the planes, and light from outside the
// stack is among the unknowns. With the zero [Options], the noise, the camera's offset and λ come from the stack.
package volume

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A Stack is one channel of some planes, which lie evenly along the optical axis.
type Stack struct {
	Planes  []raster.Rows
	Channel int
}

// A Size counts voxels across, down and through the planes.
type Size [3]int

func (s Size) count() int { return s[0] * s[1] * s[2] }

// String returns the form of 256×256×64.
func (s Size) String() string { return fmt.Sprintf("%d×%d×%d", s[0], s[1], s[2]) }

// A Voxel has the distances between samples in nanometres: across, down and through the planes.
type Voxel [3]float64

func (v Voxel) known() bool { return min(v[0], v[1], v[2]) > 0 && max(v[0], v[1], v[2]) < math.Inf(1) }

func (s Stack) size() Size {
	plane := s.Planes[0].Bounds()
	return Size{plane.Dx(), plane.Dy(), len(s.Planes)}
}

func (s Stack) validate() error {
	if len(s.Planes) == 0 {
		return errors.New("the stack has no planes")
	}
	for _, p := range s.Planes {
		if err := raster.Validate(p); err != nil {
			return err
		}
		if p.Bounds() != s.Planes[0].Bounds() || s.Channel < 0 || s.Channel >= p.Channels() {
			return errors.New("the planes of a stack must be alike in size and channels")
		}
	}
	return nil
}

// read fills b from the stack, starting at a corner.
func (s Stack) read(b block, corner Size) {
	for z, p := range b.planes() {
		for y := range p.Height {
			s.Planes[corner[2]+z].ReadRow(p.Row(y), s.Channel, corner[0], corner[1]+y)
		}
	}
}

// A block holds the sample at (x, y, z) in pix[(z·size[1]+y)·size[0]+x].
type block struct {
	pix  []float32
	size Size
}

func newBlock(size Size) block { return block{make([]float32, size.count()), size} }

func (b block) index(at Size) int { return (at[2]*b.size[1]+at[1])*b.size[0] + at[0] }

func (b block) place(i int) Size {
	return Size{i % b.size[0], i / b.size[0] % b.size[1], i / b.size[0] / b.size[1]}
}

func (b block) row(y, z int) []float32 { return b.pix[b.index(Size{0, y, z}):][:b.size[0]] }

func (b block) planes() (planes []raster.Plane) {
	for z, area := 0, b.size[0]*b.size[1]; z < b.size[2]; z++ {
		planes = append(planes, raster.Plane{Pix: b.pix[z*area:][:area], Width: b.size[0], Height: b.size[1]})
	}
	return planes
}

// flat returns b as the solver sees it, with each plane below the one before.
func (b block) flat() planar.Stack {
	return planar.Stack{Pix: b.pix, Region: image.Rect(0, 0, b.size[0], b.size[1]*b.size[2])}
}

// around returns the part of b that reaches so far from a voxel, with a value beyond b.
func (b block) around(centre, reach Size, beyond float32) block {
	part := newBlock(Size{2*reach[0] + 1, 2*reach[1] + 1, 2*reach[2] + 1})
	vec.Fill(part.pix, beyond)
	left := centre[0] - reach[0]
	for i := range part.size[1] * part.size[2] {
		y, z := i%part.size[1], i/part.size[1]
		if from := (Size{0, y + centre[1] - reach[1], z + centre[2] - reach[2]}); from[1] >= 0 && from[1] < b.size[1] && from[2] >= 0 && from[2] < b.size[2] {
			copy(part.row(y, z)[max(-left, 0):], b.row(from[1], from[2])[max(left, 0):])
		}
	}
	return part
}
