package main

import (
	"image"
	"math/rand/v2"

	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/merge"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

// drawMerge shows the sharpest of six shaken and noisy frames, that one restored alone, and all six merged.
func drawMerge() {
	scene, random, frames := load("photos/astronaut"), rand.New(rand.NewPCG(1, 1)), merge.Pictures{}
	for i := range 6 {
		view := image.Rect(20, 0, 460, 440).Add(image.Pt(random.IntN(16), random.IntN(8)))
		damage := restore.Damage{PSF: sample.Shake(random, 12+8*random.Float64()), Linear: true, Photons: 1500, Seed: uint64(i)}
		frames = append(frames, &picturefile.Picture{Image: saved(must(restore.Degrade(ctx, scene, damage)).Crop(view))})
	}
	result := must(merge.Frames(ctx, frames, merge.Options{}))
	base := frames[result.Base].Image
	draw("merge", image.Rect(70, 30, 330, 290), nil, base, restored(base, restore.Options{}), result.Picture.Image)
}
