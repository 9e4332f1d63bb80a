package restore

import (
	"image"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

func TestTilesLoseNothing(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		photo, psf string
		boundary   blur.Boundary
	}{
		{"coffee", "motion:15", blur.Unknown}, {"camera", "disk:4", blur.Unknown}, {"chelsea", "none", blur.Unknown},
		{"camera", "motion:11:40", blur.Zero}, {"camera", "gaussian:2", blur.Reflect},
	} {
		psf, sharp := psfOf(c.psf), sample.Photo(t, c.photo)
		seen := must(Degrade(t.Context(), sharp, Damage{PSF: psf, Boundary: c.boundary, Noise: 2.55}))
		whole := must(undo(t.Context(), seen, psf, Options{Boundary: c.boundary, Tile: NoTiles}))
		tiled := must(undo(t.Context(), seen, psf, Options{Boundary: c.boundary, Tile: 160, Threads: 1}))
		if loss := psnr(sharp, whole.Image) - psnr(sharp, tiled.Image); !(loss < 0.05) || tiled.Tiles < 4 || whole.Tiles != 1 {
			t.Errorf("%v: %d tiles lose %.3f dB", c, tiled.Tiles, loss)
		}
		if again := must(undo(t.Context(), seen, psf, Options{Boundary: c.boundary, Tile: 160, Threads: 3})); !reflect.DeepEqual(again, tiled) {
			t.Errorf("%v: the threads change the result", c)
		}
	}
}

func TestCropIsAPartOfTheWhole(t *testing.T) {
	t.Parallel()
	psf, part := psfOf("motion:15:20"), image.Rect(90, 0, 200, 77)
	seen, sharp := photograph(t, "astronaut", 300, Damage{PSF: psf, Noise: 2})
	whole, cropped := must(undo(t.Context(), seen, psf, Options{})), must(undo(t.Context(), seen, psf, Options{Crop: part}))
	agreement, loss := psnr(whole.Image.Crop(part), cropped.Image), psnr(sharp.Crop(part), whole.Image.Crop(part))-psnr(sharp.Crop(part), cropped.Image)
	if !(agreement > 40 && loss < 0.2) || whole.Lambda != cropped.Lambda {
		t.Errorf("they agree to %.1f dB and the crop loses %.2f, with λ %v and %v", agreement, loss, whole.Lambda, cropped.Lambda)
	}
}

// A seam is a line, so it shows in the median of a column or row of the
// difference from the untiled result, which noise and stars do not move.
func TestNoSeamOnARampWithStars(t *testing.T) {
	t.Parallel()
	for spec, size := range map[string]image.Point{"motion:15": {900, 400}, "disk:6": {700, 700}, "motion:101": {2200, 300}, "motion:101:60": {900, 1500}} {
		psf, sky, random := psfOf(spec), raster.New(size.X, size.Y, 1), rand.New(rand.NewPCG(1, 2))
		for i := range sky.Planes[0].Pix {
			sky.Planes[0].Pix[i] = 0.1 + 0.3*float32(i%size.X)/float32(size.X) + 0.2*float32(i/size.X)/float32(size.Y)
			if random.IntN(3000) == 0 {
				sky.Planes[0].Pix[i] = 1
			}
		}
		seen := must(Degrade(t.Context(), sky, Damage{PSF: psf, Noise: 0.5}))
		whole, tiled := must(undo(t.Context(), seen, psf, Options{Tile: NoTiles})), must(undo(t.Context(), seen, psf, Options{Tile: 256}))
		columns, rows := make([][]float64, size.X), make([][]float64, size.Y)
		for i, v := range tiled.Image.Planes[0].Pix {
			levels := 255 * float64(v-whole.Image.Planes[0].Pix[i])
			columns[i%size.X], rows[i/size.X] = append(columns[i%size.X], levels), append(rows[i/size.X], levels)
		}
		median := stats.Median[float64]
		for _, lines := range [][][]float64{columns, rows} {
			for i, line := range lines[1:] {
				if step := median(line) - median(lines[i]); !(math.Abs(step) < 0.1) || tiled.Tiles < 3 {
					t.Fatalf("%s, %d tiles: a step of %.2f grey levels at %d", spec, tiled.Tiles, step, i)
				}
			}
		}
	}
}
