package restore

import (
	"image"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/regularize"
)

func TestPreparedGivesWhatOneCallGives(t *testing.T) {
	t.Parallel()
	psf, crop := psfOf("motion:9:20"), image.Rect(10, 30, 70, 80)
	seen, _ := photograph(t, "astronaut", 128, Damage{PSF: psf, Noise: 2, Impulses: 0.01})
	prepared := must(Prepare(t.Context(), seen, Options{Blur: Known{PSF: psf}}))
	for i, adjust := range []Adjustment{
		Strength(1.5), func(o *Options) { o.Noise = new(5.0) }, func(o *Options) { o.NoRobust = true },
		func(o *Options) { o.NoiseModel = Poisson }, func(o *Options) { o.Light = LinearLight }, func(*Options) {},
	} {
		options := Options{Crop: crop}
		adjust(&options)
		if !reflect.DeepEqual(must(prepared.Restore(t.Context(), crop, adjust)), must(undo(t.Context(), seen, psf, options))) {
			t.Errorf("adjustment %d gives another result", i)
		}
	}
	if _, err := prepared.Restore(t.Context(), crop.Add(image.Pt(100, 0))); err == nil {
		t.Error("a crop outside the picture was accepted")
	}
}

func TestStagesTellWhatRan(t *testing.T) {
	t.Parallel()
	psf := psfOf("gaussian:1.5")
	seen, sharp := photograph(t, "chelsea", 128, Damage{PSF: psf, Noise: 3})
	short := must(undo(t.Context(), seen, psf, Options{Quality: Best, MaxIterations: 2}))
	if first := short.Stages[0]; first.Name != "brightness" || first.Prior != "tv" || first.Iterations != 2 || len(short.Stages) < 4 ||
		slices.ContainsFunc(short.Stages, func(s Stage) bool { return s.Iterations > 2 }) {
		t.Errorf("stages %+v", short.Stages)
	}
	filtered := must(denoise(t.Context(), seen, Options{}))
	if filtered.Stages[0].Prior != "learned" || filtered.Solve.Iterations != 0 || filtered.Solve.Stop != Filtered {
		t.Errorf("plain denoising reports %+v and %+v", filtered.Stages, filtered.Solve)
	}
	if tv := must(denoise(t.Context(), seen, Options{Penalty: regularize.Penalty{On: regularize.Gradient}})); tv.Quality != Fast || tv.Stages[0].Prior != "tv" {
		t.Errorf("denoising by total variation ran %+v", tv.Stages)
	}
	best := func(kind regularize.Kind) float64 {
		return psnr(sharp, must(undo(t.Context(), seen, psf, Options{Quality: Best, Penalty: regularize.Penalty{Kind: kind}})).Image)
	}
	if loss := best(regularize.TV) - best(regularize.Tikhonov); !(loss < 0.5) {
		t.Errorf("starting from a penalty on pixels loses %.2f dB", loss)
	}
}

func TestMemoryPredictsWhatIsInUse(t *testing.T) {
	seen := repeated(t, "astronaut", 900, 700)
	for _, psf := range []blur.PSF{psfOf("motion:15"), psfOf("disk:12")} {
		options := Options{Blur: Known{PSF: psf}, Light: LinearLight, Threads: 2, MaxIterations: 1}
		prepared := must(Prepare(t.Context(), seen, options))
		var before, after runtime.MemStats
		measure := func(stats *runtime.MemStats) {
			runtime.GC()
			runtime.ReadMemStats(stats)
		}
		measure(&before)
		must(prepared.Restore(t.Context(), image.Rectangle{}, func(o *Options) {
			o.Progress = func(done float64) {
				if done > 0.9 && after.HeapAlloc == 0 {
					measure(&after)
				}
			}
		}))
		if ratio := float64(options.memory(seen.Bounds().Size())) / float64(after.HeapAlloc-before.HeapAlloc); ratio < 0.9 || ratio > 1.8 {
			t.Errorf("a PSF %d wide: foretold %.2f times what was in use", psf.Width(), ratio)
		}
	}
}
