package restore

import (
	"image"
	"testing"

	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

// repeated fills a picture of any size with copies of a sample.
func repeated(t testing.TB, name string, width, height int) *raster.Image {
	src := sample.Photo(t, name)
	m := raster.New(width, height, len(src.Planes))
	for c, p := range m.Planes {
		for y := range height {
			for x, row := 0, src.Planes[c].Row(y%src.Bounds().Dy()); x < width; x += len(row) {
				copy(p.Row(y)[x:], row)
			}
		}
	}
	return m
}

func BenchmarkRestore(b *testing.B) {
	const width, height = 2000, 1500
	for _, spec := range []string{"motion:15", "disk:8"} {
		b.Run(spec, func(b *testing.B) {
			psf := psfOf(spec)
			sharp := repeated(b, "coffee", width, height)
			seen := must(Degrade(b.Context(), sharp, Damage{PSF: psf, Noise: 2.55}))
			var result *Result
			for b.Loop() {
				result = must(undo(b.Context(), seen, psf, Options{}))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*width*height), "ns/pixel")
			b.ReportMetric(float64(result.Solve.Iterations), "iterations")
		})
	}
}

// BenchmarkAnotherCrop times a 512×512 part of a prepared picture of 12 megapixels.
func BenchmarkAnotherCrop(b *testing.B) {
	psf := psfOf("motion:15")
	seen := must(Degrade(b.Context(), repeated(b, "coffee", 4000, 3000), Damage{PSF: psf, Noise: 2.55}))
	prepared := must(Prepare(b.Context(), seen, Options{Blur: Known{PSF: psf}}))
	for b.Loop() {
		must(prepared.Restore(b.Context(), image.Rect(1700, 1300, 2212, 1812), Strength(1.5)))
	}
}
