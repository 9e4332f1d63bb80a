package main

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
	"github.com/deblur/deblur/volume"
)

// The stack has planes of side×side, which lie aspect pixels apart.
const side, planes, aspect = 130, 24, 3

func newStack() (pictures []*raster.Image, s volume.Stack, canvases []raster.Canvas) {
	for range planes {
		m := raster.New(side, side, 1)
		pictures, s.Planes, canvases = append(pictures, m), append(s.Planes, m), append(canvases, m)
	}
	return pictures, s, canvases
}

// drawVolume shows threads through a widefield lens, their restoration and their truth.
func drawVolume() {
	truth, sharp, _ := newStack()
	random := rand.New(rand.NewPCG(4, 2))
	for range 22 {
		x, y, z, turn, climb := side*random.Float64(), side*random.Float64(), planes*random.Float64(), 7*random.Float64(), 0.04*random.NormFloat64()
		for range 500 {
			x, y, z, turn = x+math.Cos(turn)/4, y+math.Sin(turn)/4, z+climb, turn+0.03*random.NormFloat64()
			for i := range 75 {
				at, plane := image.Pt(int(x)+i%5-2, int(y)+i/5%5-2), int(z)+i/25-1
				if plane >= 0 && plane < planes && at.In(truth[0].Bounds()) {
					away := math.Pow(float64(at.X)-x, 2) + math.Pow(float64(at.Y)-y, 2) + 3*math.Pow(float64(plane)-z, 2)
					truth[plane].Planes[0].Row(at.Y)[at.X] += float32(0.08 * math.Exp(-away/1.5))
				}
			}
		}
	}
	voxel := volume.Voxel{100, 100, 100 * aspect}
	psf := must(volume.Optics{Aperture: 1.2, Index: 1.33, Emission: 520}.PSF(ctx, voxel, volume.Size{side, side, planes}))
	seen, noisy, canvases := newStack()
	must(0, volume.Blur(ctx, canvases, sharp, psf, blur.Zero))
	for z, plane := range seen {
		*plane = *must(restore.Degrade(ctx, plane, restore.Damage{Photons: 4000, Seed: uint64(z)}))
	}
	result, _, canvases := newStack()
	must(volume.Restore(ctx, canvases, noisy, psf, volume.Options{Voxel: voxel}))
	views := []*raster.Image{twoViews(seen), twoViews(result), twoViews(truth)}
	draw("volume", views[0].Bounds(), nil, views...)
}

// twoViews returns the brightest samples as seen from above and, below that, from the side. It is enlarged twice, and its peak is white.
func twoViews(stack []*raster.Image) *raster.Image {
	const gap = 3
	m := raster.New(2*side, 2*(side+gap+aspect*planes), 1)
	view := m.Planes[0]
	for z, plane := range stack {
		for i, v := range plane.Planes[0].Pix {
			for j := range 4 + 4*aspect {
				y := 2*(i/side) + j/2
				if j >= 4 {
					y = 2*(side+gap+aspect*z) + j/2 - 2
				}
				at := &view.Row(y)[2*(i%side)+j%2]
				*at = max(*at, v)
			}
		}
	}
	peak := slices.Max(view.Pix)
	for i := range view.Pix {
		view.Pix[i] = min(1.3*view.Pix[i]/peak, 1)
	}
	return m
}
