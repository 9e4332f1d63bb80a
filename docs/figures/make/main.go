// Make draws the pictures of the manual. Run it from the top of the repository:
//
//	go run ./docs/figures/make
package main

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"log"

	"github.com/disintegration/imaging"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

var ctx = context.Background()

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func load(name string) *raster.Image {
	return raster.FromImage(must(imaging.Open("testdata/" + name + ".png")))
}

// saved rounds and clips a picture as an 8-bit file does.
func saved(m *raster.Image) *raster.Image { return raster.FromImage(m.Image8()) }

// draw puts one part of each picture side by side, and prints their PSNR if the truth is known.
func draw(name string, part image.Rectangle, truth *raster.Image, pictures ...*raster.Image) {
	const gap = 6
	sheet := imaging.New(len(pictures)*(part.Dx()+gap)-gap, part.Dy(), color.White)
	fmt.Print(name)
	for i, m := range pictures {
		sheet = imaging.Paste(sheet, m.Crop(part).Image8(), image.Pt(i*(part.Dx()+gap), 0))
		if truth != nil {
			fmt.Printf("  %.1f dB", must(metrics.Compare(saved(truth), saved(m))).PSNR)
		}
	}
	fmt.Println()
	if err := imaging.Save(sheet, "docs/figures/"+name+".png"); err != nil {
		log.Fatal(err)
	}
}

func restored(picture *raster.Image, options restore.Options) *raster.Image {
	return must(must(restore.Prepare(ctx, picture, options)).Restore(ctx, image.Rectangle{})).Image
}

// trial damages a scene and draws it beside its restorations.
func trial(name string, scene *raster.Image, corner image.Point, spec string, damage restore.Damage, options ...restore.Options) {
	damage.PSF = must(blur.Parse(spec))
	pictures := []*raster.Image{saved(must(restore.Degrade(ctx, scene, damage)))}
	for _, o := range options {
		o.Blur = restore.Known{PSF: damage.PSF}
		pictures = append(pictures, restored(pictures[0], o))
	}
	draw(name, image.Rect(0, 0, 260, 220).Add(corner), scene, pictures...)
}

// withLamps dims a scene and adds small lamps ten times as bright as white.
func withLamps(scene *raster.Image) *raster.Image {
	for _, p := range scene.Planes {
		for i := range p.Pix {
			x, y := i%p.Width%90-45, (i/p.Width+i%p.Width/90*35)%100-50
			if p.Pix[i] *= 0.7; x*x+y*y <= 6 {
				p.Pix[i] = 10
			}
		}
	}
	return scene
}

// missedFocus blurs a scene less and less from left to right, and returns that, its restoration and the map of its blur.
func missedFocus(scene *raster.Image) (seen, result, widths *raster.Image) {
	var nodes []blur.PSF
	for i := range 12 {
		nodes = append(nodes, must(blur.Disk(max(6.5-0.7*float64(i), 0.3))))
	}
	field := must(blur.NewField(scene.Bounds().Size(), len(nodes), nodes))
	seen = saved(must(restore.Degrade(ctx, scene, restore.Damage{Field: field, Linear: true, Photons: 40000})))
	prepared := must(restore.Prepare(ctx, seen, restore.Options{Blur: restore.Search{Family: restore.LocalBlur}}))
	grey, _ := prepared.BlurMap()
	widths = raster.New(scene.Bounds().Dx(), scene.Bounds().Dy(), 3)
	for _, p := range widths.Planes {
		for y := range p.Height {
			grey.ReadRow(p.Row(y), 0, 0, y)
		}
	}
	return seen, must(prepared.Restore(ctx, image.Rectangle{})).Image, widths
}

func main() {
	drawVolume()
	drawMerge()
	clock := load("photos/clock_motion")
	draw("clock", image.Rect(80, 50, 340, 250), nil, clock, restored(clock, restore.Options{}))

	cat := load("photos/chelsea")
	soft, result, widths := missedFocus(cat)
	draw("local", image.Rect(60, 20, 380, 290), cat, soft, result, widths)

	fast, best, plain := restore.Options{}, restore.Options{Quality: restore.Best}, restore.Options{NoRobust: true}
	face := image.Pt(100, 20)
	trial("best", load("photos/astronaut"), face, "motion:15:30", restore.Damage{Noise: 5}, fast, best)
	trial("denoise", load("photos/chelsea"), image.Pt(110, 60), "none", restore.Damage{Noise: 25}, fast, best)
	trial("lamps", withLamps(load("photos/camera")), image.Pt(130, 60), "motion:15:30", restore.Damage{Noise: 2}, plain, fast)
	trial("impulses", load("photos/astronaut"), face, "disk:3", restore.Damage{Noise: 2, Impulses: 0.1}, plain, fast)
	trial("photons", load("photos/camera"), image.Pt(130, 60), "gaussian:1.5", restore.Damage{Photons: 40}, fast, restore.Options{NoiseModel: restore.Poisson})
}
