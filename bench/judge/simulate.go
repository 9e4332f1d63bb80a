package main

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// between returns a number whose logarithm is uniform.
func between(random *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, random.Float64())
}

// anyBlur returns a blur, and its kernel at the centre of the frame.
func anyBlur(random *rand.Rand) (damage restore.Damage, centre raster.Plane) {
	var spec string
	switch kind := random.Float64(); {
	case kind < 0.66:
		return anyShake(random)
	case kind < 0.78:
		spec = fmt.Sprintf("disk:%g", between(random, 2, 9))
	case kind < 0.83:
		spec = fmt.Sprintf("gaussian:%g", between(random, 1.2, 3.5))
	case kind < 0.9:
		spec = fmt.Sprintf("motion:%g:%d", between(random, 6, 45), 15*random.IntN(12))
	default:
		spec = "none"
	}
	damage.PSF, _ = blur.Parse(spec)
	return damage, damage.PSF.Plane()
}

// frame is the size of a photo.
var frame = image.Pt(480, 400)

// anyShake is a path that is seldom quite thin, or quite the same everywhere.
func anyShake(random *rand.Rand) (damage restore.Damage, centre raster.Plane) {
	const poses, nodes = 1500, 3
	extent := between(random, 8, 70)
	sizes := []float64{extent, extent * (0.2 + 0.8*random.Float64())}
	random.Shuffle(2, func(i, j int) { sizes[i], sizes[j] = sizes[j], sizes[i] })
	across, down, rolls := sample.Path(random, poses), sample.Path(random, poses), sample.Path(random, poses)
	roll, softness, seed := max(random.NormFloat64(), 0)*extent/7, max(0.6*random.NormFloat64(), 0), random.Uint64()
	psfs := make([]blur.PSF, nodes*nodes)
	for i := range psfs {
		side := 2*int(extent+roll+6*softness) + 7
		k, lens := raster.NewPlane(side, side), rand.New(rand.NewPCG(seed, 0))
		x, y := roll*float64(i%nodes-1)/2, roll*float64(i/nodes-1)/2
		for t := range poses {
			sample.Splat(k, sizes[0]*across[t]-y*rolls[t]+softness*lens.NormFloat64(), sizes[1]*down[t]+x*rolls[t]+softness*lens.NormFloat64(), 1)
		}
		psfs[i], _ = blur.FromImage(&raster.Image{Planes: []raster.Plane{k}})
		psfs[i] = psfs[i].Trim()
	}
	damage.Field, _ = blur.NewField(frame, nodes, psfs)
	return damage, psfs[len(psfs)/2].Plane()
}

// develop adds contrast and crispness, as a camera does.
func develop(photo *raster.Image, random *rand.Rand) {
	contrast, black, crisp := 0.7*random.Float32(), 0.04*random.Float32(), 0.25*random.Float32()
	for _, p := range photo.Planes {
		for i, v := range p.Pix {
			v = min(max((v-black)/(1-black), 0), 1)
			p.Pix[i] = v + contrast*(v*v*(3-2*v)-v)
		}
		plain := p.Clone().Pix
		for i := p.Width; i < len(plain)-p.Width; i++ {
			p.Pix[i] += crisp * (4*plain[i] - plain[i-1] - plain[i+1] - plain[i-p.Width] - plain[i+p.Width])
		}
	}
}

// photograph returns a part of a scene as one of many cameras would give it.
func photograph(ctx context.Context, scene *raster.Image, damage restore.Damage, random *rand.Rand) (*raster.Image, error) {
	room := scene.Bounds().Size().Sub(frame)
	if room.X < 0 || room.Y < 0 || random.Float64() < 0.1 {
		scene = tiles(frame, random)
	} else {
		scene = scene.Crop(image.Rectangle{Max: frame}.Add(image.Pt(random.IntN(room.X+1), random.IntN(room.Y+1))))
	}
	damage.Seed = random.Uint64()
	if random.Float64() < 0.25 {
		damage.Noise = between(random, 0.5, 4)
		if random.Float64() < 0.7 {
			scene = &raster.Image{Planes: []raster.Plane{scene.Luma()}}
		}
	} else {
		damage.Linear, damage.Photons = true, between(random, 600, 15000)
		addLights(scene, random)
	}
	seen, err := restore.Degrade(ctx, scene, damage)
	if err != nil {
		return nil, err
	}
	if damage.Linear && random.Float64() < 0.6 {
		develop(seen, random)
	}
	var file bytes.Buffer
	if err := jpeg.Encode(&file, seen.Image8(), &jpeg.Options{Quality: 100 - int(between(random, 1, 22))}); err != nil {
		return nil, err
	}
	decoded, err := jpeg.Decode(&file)
	if err != nil {
		return nil, err
	}
	return raster.FromImage(decoded), nil
}

// addLights hides light in the highlights, and may turn the scene into one of lamps at night.
func addLights(scene *raster.Image, random *rand.Rand) {
	exposure, gamma, lamps, hidden := 1.0, 1.0, 0, float32(between(random, 1, 2.2))
	switch kind := random.Float64(); {
	case kind < 0.2:
		exposure, lamps = between(random, 0.25, 0.8), int(between(random, 3, 150))
	case kind < 0.45: // a lit city
		exposure, gamma, lamps = between(random, 1.1, 3.5), between(random, 1.2, 3), int(between(random, 1, 400))
	case kind < 0.6:
		exposure = between(random, 1.05, 1.8)
	}
	for _, p := range scene.Planes {
		for i, v := range p.Pix {
			p.Pix[i] = min(float32(exposure*math.Pow(float64(v), gamma)), 1)
			if p.Pix[i] > 0.99 {
				p.Pix[i] *= hidden
			}
		}
	}
	for range lamps {
		side, brightness := int(between(random, 1, 9)), between(random, 0.8, 5)
		at := image.Pt(random.IntN(scene.Bounds().Dx()-side), random.IntN(scene.Bounds().Dy()-side))
		for _, p := range scene.Planes {
			tint := float32(brightness * between(random, 0.7, 1))
			for y := range side {
				vec.Fill(p.Row(at.Y + y)[at.X:][:side], tint)
			}
		}
	}
}

// tiles draws a wall or a floor, whose pattern a kernel may copy.
func tiles(size image.Point, random *rand.Rand) *raster.Image {
	width, height, joint := int(between(random, 12, 70)), int(between(random, 10, 40)), 1+random.IntN(8)
	shades, mortar, stagger := make([]float32, 997), random.Float32(), random.IntN(2)*width/2
	for i := range shades {
		shades[i] = 0.35 + 0.25*random.Float32()
	}
	wall := raster.New(size.X, size.Y, 1)
	for i := range wall.Planes[0].Pix {
		x, y := i%size.X+i/size.X/height*stagger, i/size.X
		shade := shades[(y/height*61+x/width)%len(shades)]
		if x%width < joint || y%height < joint {
			shade = mortar
		}
		wall.Planes[0].Pix[i] = shade + 0.02*float32(random.NormFloat64())
	}
	return wall
}
