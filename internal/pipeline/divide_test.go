package pipeline

import (
	"image"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/tile"
	"github.com/deblur/deblur/raster"
)

func TestWorkIsFittedToTheLimit(t *testing.T) {
	size := image.Pt(4000, 3000)
	for _, reach := range []image.Point{{15, 1}, {61, 61}, {201, 201}} {
		within := func(limit int64, threads int) Division {
			return Predict(Settings{Crop: image.Rectangle{Max: size}, MemoryLimit: limit, Threads: threads}, size, 3, reach, false)
		}
		least, most := within(1, 16).Bytes, within(0, 16).Bytes
		for limit := least; limit < most; limit += limit / 3 {
			if d := within(limit, 16); d.Bytes > limit || len(d.Tiles) != len(within(limit, 1).Tiles) {
				t.Errorf("%v within %d: %d tiles take %d bytes", reach, limit, len(d.Tiles), d.Bytes)
			}
		}
		if least >= most {
			t.Errorf("%v: the least is %d bytes, and the most %d", reach, least, most)
		}
	}
}

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // a sync.Pool lets go only at the second
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// The picture has lamps and holes, which call for the most memory.
func TestStagesTakeTheMemoryThatTheyDeclare(t *testing.T) {
	psf, _ := blur.Disk(6)
	for _, channels := range []int{1, 3} {
		picture, random := raster.New(240, 200, channels), rand.New(rand.NewPCG(1, 1))
		mask := raster.NewPlane(240, 200)
		for _, p := range picture.Planes {
			for i := range p.Pix {
				p.Pix[i] = min(0.3+float32(i%240/20%2)*0.7+0.02*random.Float32(), 1)
			}
		}
		mask.Pix[5000] = 1
		for name, c := range map[string]struct {
			observation.Assumptions
			Settings
		}{
			"stored":   {Assumptions: observation.Assumptions{Light: observation.StoredLight}},
			"camera":   {Assumptions: observation.Assumptions{Light: observation.LinearLight, Inexact: true}},
			"photons":  {Assumptions: observation.Assumptions{Poisson: true, SensorNoise: -1}},
			"denoiser": {Assumptions: observation.Assumptions{Light: observation.LinearLight}, Settings: Settings{Denoiser: Learned}},
		} {
			model, err := observation.Fit(t.Context(), validity.Open(validity.Input{Picture: picture, Mask: mask, Robust: true}), observation.Blur{Kind: observation.Given, PSF: psf}, c.Assumptions)
			if err != nil {
				t.Fatal(err)
			}
			c.Strength, c.MaxIterations, c.Crop, c.TileSide = 1, 2, picture.Bounds(), tile.Whole
			p := NewPlan(model, c.Settings)
			d, before := p.Divide(), liveBytes()
			w := newWorker(&Tile{Plan: p, threads: 1}, p.stages())
			if err := w.run(t.Context(), picture.Bounds(), picture.Bounds(), func(float64) {}); err != nil {
				t.Fatal(err)
			}
			if ratio := float64(d.Bytes) / float64(liveBytes()-before); ratio < 1 || ratio > 2 {
				t.Errorf("%s in %d channels declares %.2f times what it holds", name, channels, ratio)
			}
			runtime.KeepAlive(w)
		}
	}
}
