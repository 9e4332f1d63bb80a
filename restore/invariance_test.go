package restore

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// modes are the ways in which a picture can be restored, each with the blur of its picture.
var modes = map[string]struct {
	psf     string
	options Options
}{
	"given":    {"motion:9", Options{Blur: Known{PSF: psfOf("motion:9")}}},
	"best":     {"disk:2", Options{Blur: Known{PSF: psfOf("disk:2")}, Quality: Best}},
	"finished": {"disk:2", Options{Blur: Known{PSF: psfOf("disk:2")}, Finish: new(true)}},
	"denoise":  {"none", Options{Blur: NoBlur()}},
	"patches":  {"none", Options{Blur: NoBlur(), Denoiser: Patches}},
	"local":    {"disk:2.5", Options{Blur: Search{Family: LocalBlur}}},
	"search":   {"motion:11", Options{Blur: Search{Family: MotionBlur}}},
}

const modeSide = 96

// A trial is a picture in an instrument's counts, and what one mode makes of it.
type trial struct {
	*testing.T
	random       *rand.Rand
	seen, result *raster.Image
	options      Options
}

func (c trial) restored(picture *raster.Image) *raster.Image {
	result, _ := preparedAndRestored(c.T, picture, c.options)
	return result
}

// expect allows a result to differ from the first, within a region, by a share of what that has changed.
func (c trial) expect(what string, other *raster.Image, region image.Rectangle, share float64) {
	c.Helper()
	if off := distance(other.Crop(region), c.result.Crop(region)) / distance(c.seen.Crop(region), c.result.Crop(region)); !(off <= share) {
		c.Errorf("%s moves the result by %.3f of the change, more than %v", what, off, share)
	}
}

func distance(a, b *raster.Image) float64 {
	var sum float64
	for c, p := range a.Clone().Planes {
		vec.Combine(p.Pix, 1, p.Pix, -1, b.Planes[c].Pix)
		sum += vec.Dot(p.Pix, p.Pix)
	}
	return math.Sqrt(sum)
}

func flipped(m *raster.Image) *raster.Image {
	m = m.Clone()
	for _, p := range m.Planes {
		for y := range p.Height {
			slices.Reverse(p.Row(y))
		}
	}
	return m
}

func TestEveryModeReadsAPictureInOneWay(t *testing.T) {
	for name, mode := range modes {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			seen, _ := photograph(t, "camera", modeSide, Damage{PSF: psfOf(mode.psf), Noise: 4, Seed: uint64(len(name))})
			c := trial{T: t, random: rand.New(rand.NewPCG(uint64(len(name)), 1)), options: mode.options}
			c.seen = mapped(seen, func(v float32) float32 { return 500 + 2000*v })
			c.result = c.restored(c.seen)
			for _, property := range []func(trial){scaleAndOffset, oneWildSample, aFill, aFlip} {
				property(c)
			}
		})
	}
}

func scaleAndOffset(c trial) {
	a := float32(math.Pow(10, 8*c.random.Float64()-6))
	b := a * float32(20000*c.random.Float64()-10000)
	result := c.restored(mapped(c.seen, func(v float32) float32 { return a*v + b }))
	c.expect("a scale and an offset", mapped(result, func(v float32) float32 { return (v - b) / a }), c.seen.Bounds(), 0.02)
}

func oneWildSample(c trial) {
	spoilt, wild := c.seen.Clone(), []float32{65535, -99999, 3e38, float32(math.NaN())}
	at := c.random.IntN(modeSide * modeSide)
	spoilt.Planes[0].Pix[at] = wild[c.random.IntN(len(wild))]
	result := c.restored(spoilt)
	result.Planes[0].Pix[at] = c.result.Planes[0].Pix[at]
	c.expect("one wild sample", result, c.seen.Bounds(), 0.2)
}

// aFill puts the picture in a corner of a frame of zeros, as a mosaic has them.
func aFill(c trial) {
	frame := raster.New(modeSide+16+c.random.IntN(16), modeSide+16+c.random.IntN(16), 1)
	for y := range modeSide {
		copy(frame.Planes[0].Row(y), c.seen.Planes[0].Row(y))
	}
	result := c.restored(frame)
	c.expect("a fill", result, c.seen.Bounds().Inset(8), 0.35)
	if beyond := result.Crop(image.Rect(modeSide, 0, frame.Bounds().Dx(), modeSide)).Planes[0]; vec.Largest(beyond.Pix) != 0 {
		c.Errorf("the fill has become up to %v", vec.Largest(beyond.Pix))
	}
}

// aFlip changes the grids of blocks and patches, so the result is only about the same.
func aFlip(c trial) {
	c.expect("a flip", flipped(c.restored(flipped(c.seen))), c.seen.Bounds(), 0.35)
}

func TestSeparateChannelsDoNotKnowEachOther(t *testing.T) {
	for name, mode := range modes {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dyes := &raster.Image{}
			for i, scene := range []string{"camera", "coffee", "chelsea"} {
				seen, _ := photograph(t, scene, modeSide, Damage{PSF: psfOf(mode.psf), Noise: 3, Seed: uint64(i)})
				dyes.Planes = append(dyes.Planes, mapped(seen, func(v float32) float32 { return 100 + v*float32(int(300)<<i) }).Planes[0])
			}
			c := trial{T: t, seen: dyes, options: mode.options}
			c.result = c.restored(dyes)
			turned := c.restored(&raster.Image{Planes: slices.Concat(dyes.Planes[1:], dyes.Planes[:1])})
			share := 0.01
			if name == "search" {
				share = 0.1 // one blur is fitted to all, and the blur map sees them together
			}
			c.expect("another order", &raster.Image{Planes: slices.Concat(turned.Planes[2:], turned.Planes[:2])}, dyes.Bounds(), share)
		})
	}
}
