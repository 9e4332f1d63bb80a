package main

import (
	"context"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
	"github.com/deblur/deblur/restore"
)

// A group is some constants, with the kind of restoration that they govern.
type group struct {
	constants any // a pointer to a struct of numbers
	damage    restore.Damage
	options   restore.Options
}

var groups = map[string]group{
	"Variation": {constants: &fitted.Variation},
	"Pixels":    {constants: &fitted.Pixels, options: restore.Options{Penalty: regularize.Penalty{Kind: regularize.Tikhonov}}},
	"Estimated": {constants: &fitted.Estimated, options: restore.Options{Blur: restore.Search{Family: restore.ShakeBlur}, Finish: new(false)}},
	"HoldBack":  {constants: &fitted.HoldBack, options: restore.Options{Blur: restore.Search{Family: restore.ShakeBlur}, Finish: new(false)}},
	"Camera":    {&fitted.Camera, restore.Damage{Linear: true, Photons: 6000}, restore.Options{Light: restore.LinearLight}},
	"Patches":   {constants: &fitted.Patches, options: restore.Options{Denoiser: restore.Patches}},
	"Learned":   {constants: &fitted.Learned, options: restore.Options{Quality: restore.Best}},
	"Grain":     {constants: &fitted.Grain, options: restore.Options{Blur: restore.NoBlur()}},
	"Photons":   {&fitted.Photons, restore.Damage{Photons: 300}, restore.Options{NoiseModel: restore.Poisson, Quality: restore.Best}},
}

// The blurs and levels of noise go round in turn. Their counts share no factor.
var (
	blurs  = []string{"motion:15", "gaussian:1.5", "disk:4", "motion:9:60", "motion:25:130", "gaussian:2.5", "disk:2"}
	noises = []float64{0.5, 1, 2, 4, 8}
)

// A trial is a damaged picture whose blur has been found.
type trial struct {
	sharp    *raster.Image
	prepared *restore.Prepared
}

func (g group) cases(ctx context.Context, paths []string) (cases []trial, err error) {
	for i, path := range paths {
		picture, err := picturefile.Open(path)
		if err != nil {
			return nil, err
		}
		sharp := picture.Image.Crop(image.Rect(-160, -160, 160, 160).Add(picture.Image.Bounds().Max.Div(2)))
		damage, options := g.damage, g.options
		damage.Noise, damage.Seed = noises[i%len(noises)], uint64(i)
		if damage.PSF, err = blur.Parse(blurs[i%len(blurs)]); err != nil {
			return nil, err
		}
		if damage.Linear {
			damage.Noise /= 20 // the shadows show it that much more
		}
		denoising := options.Blur == restore.NoBlur()
		if denoising {
			damage.PSF, damage.Noise = blur.PSF{}, 5*damage.Noise
			if i%3 == 0 {
				sharp = &raster.Image{Planes: []raster.Plane{sharp.Luma()}}
			}
		}
		seen, err := restore.Degrade(ctx, sharp, damage)
		if err == nil && denoising && i%2 == 0 {
			err = coarsen(ctx, seen, sharp)
		}
		if err != nil {
			return nil, err
		}
		if options.Blur == nil {
			options.Blur = restore.Known{PSF: damage.PSF}
		}
		prepared, err := restore.Prepare(ctx, seen, options)
		if err != nil {
			return nil, err
		}
		cases = append(cases, trial{sharp, prepared})
	}
	return cases, nil
}

// coarsen gives the noise in seen a grain.
func coarsen(ctx context.Context, seen, sharp *raster.Image) error {
	psf, err := blur.Parse("gaussian:0.7")
	if err != nil {
		return err
	}
	for c, p := range seen.Planes {
		vec.Combine(p.Pix, 2, p.Pix, -2, sharp.Planes[c].Pix)
	}
	grain, err := restore.Degrade(ctx, seen, restore.Damage{PSF: psf})
	if err != nil {
		return err
	}
	for c, p := range seen.Planes {
		vec.Combine(p.Pix, 1, grain.Planes[c].Pix, 1, sharp.Planes[c].Pix)
	}
	return nil
}

func meanPSNR(ctx context.Context, cases []trial) (mean float64, err error) {
	for _, c := range cases {
		result, err := c.prepared.Restore(ctx, image.Rectangle{})
		if err != nil {
			return 0, err
		}
		scores, err := metrics.Compare(c.sharp, result.Image)
		if err != nil {
			return 0, err
		}
		mean += scores.PSNR / float64(len(cases))
	}
	return mean, nil
}
