package pipeline

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/tile"
	"github.com/deblur/deblur/internal/tone"
)

// A Division is a picture cut into tiles, with the workers that share them and the bytes that those take.
type Division struct {
	Tiles   []tile.Tile
	Workers int
	Bytes   int64
}

// Divide cuts the picture as the stages need. The result exceeds the MemoryLimit only if it must.
func (p *Plan) Divide() Division {
	return p.divide(p.Reader.Picture.Bounds().Size(), p.Reader.Picture.Channels(), p.Blur.Reach())
}

// Predict returns the Division of a picture that has not been diagnosed, if it calls for every stage
// that it can. Its blur has some reach, or else is local.
func Predict(s Settings, size image.Point, channels int, reach image.Point, isLocal bool) Division {
	some, _ := blur.Motion(float64(min(reach.X*reach.Y, 3)), 0)
	p := &Plan{Settings: s, Model: observation.Model{Reader: validity.Reader{Input: validity.Input{Robust: true}}, Operator: inverse.Uniform(some), Inexact: true, Terms: observation.Camera{Curve: tone.SRGB}}}
	if isLocal {
		p.Model = observation.Model{Map: new(local.Map)}
	}
	p.Refine = p.Refine && p.IsBlurred()
	return p.divide(size, channels, reach)
}

// divide gives up workers to fit the memory, and only then shrinks the tiles.
// So the threads cannot change the result.
func (p *Plan) divide(size image.Point, channels int, reach image.Point) (d Division) {
	stages := p.stages()
	var scene image.Point
	var shared, each int64
	for l := p.layout(size, reach, stages); ; l.MostSide = min(l.MostSide, max(scene.X, scene.Y)) * 7 / 8 {
		if d.Tiles = l.Cut(); len(d.Tiles) == 0 {
			return Division{}
		}
		scene = d.Tiles[0].Window().Size().Add(reach)
		if shared, each = memory(stages, scene, channels); p.MemoryLimit == 0 || shared+each <= p.MemoryLimit || l.Side != 0 || l.MostSide < leastSide(stages) {
			break
		}
	}
	d.Workers = parallel.Threads(p.Threads)
	// Tiles that no cache can hold wait for memory, so two threads share one.
	if scene.X*scene.Y > 1<<21 {
		d.Workers = (d.Workers + 1) / 2
	}
	d.Workers = min(d.Workers, len(d.Tiles))
	if p.MemoryLimit > 0 {
		d.Workers = int(max(min(int64(d.Workers), (p.MemoryLimit-shared)/each), 1))
	}
	d.Bytes = shared + each*int64(d.Workers)
	return d
}

// memory returns the bytes that all workers share, and those of each.
func memory(stages []*Stage, scene image.Point, channels int) (shared, each int64) {
	for _, stage := range stages {
		seen := scene.Add(image.Pt(2*stage.Margin, 2*stage.Margin))
		shared, each = shared+stage.Shared, each+4*int64(seen.X)*int64(seen.Y)*int64(stage.Samples*channels+stage.Pixels)
		if stage.Network != nil {
			shared, each = shared+stage.Network.Memory(), each+stage.Network.WorkingMemory(seen)
		}
	}
	return shared, each
}

// leastSide is that of the smallest tiles that are worth the memory they save.
func leastSide(stages []*Stage) (side int) {
	for _, stage := range stages {
		side = max(side, stage.Side)
	}
	return side
}

// layout says how to cut a picture if memory is no concern.
func (p *Plan) layout(size, reach image.Point, stages []*Stage) tile.Layout {
	l := tile.Layout{Size: size, Wanted: p.wanted(), Taps: reach, Side: p.TileSide, Overlaps: 10, LeastSide: leastSide(stages)}
	for _, stage := range stages {
		l.Context, l.Rim = l.Context+stage.Overlap, max(l.Rim, stage.Margin)
	}
	if p.Operator != nil && inverse.Varies(p.Operator) {
		l.Overlaps /= 2 // the less the blur varies within a tile, the better its preconditioner fits
	} else if p.Refine {
		l.Overlaps = 6 // what the overlaps then add, the caches save, and the memory is little more than half
	}
	// In any smaller tile, the overlaps would be most of the work.
	l.MostSide = max(1024, 8*max(reach.X, reach.Y))
	if p.Boundary == blur.Periodic {
		l.Side = tile.Whole
	}
	return l
}
