package restore

import (
	"bytes"
	"image"
	"math"
	"reflect"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

// rolled returns a photo with the blur of a camera that rolled about its middle, where it stays sharp.
func rolled(t *testing.T, name string, damage Damage) (seen, sharp *raster.Image, field *blur.Field) {
	const side, columns = 220, 5
	var nodes []blur.PSF
	for i := range columns * columns {
		x, y := float64(i%columns-columns/2), float64(i/columns-columns/2)
		nodes = append(nodes, must(blur.Motion(1+5*math.Hypot(x, y), math.Atan2(x, y)*180/math.Pi)))
	}
	sharp = sample.Photo(t, name).Crop(image.Rect(0, 0, side, side).Add(image.Pt(140, 60)))
	damage.Field = must(blur.NewField(image.Pt(side, side), columns, nodes))
	return must(Degrade(t.Context(), sharp, damage)), sharp, damage.Field
}

func restoreField(t *testing.T, seen *raster.Image, field *blur.Field, options Options) *Result {
	options.Blur = Known{Field: field}
	return must(must(Prepare(t.Context(), seen, options)).Restore(t.Context(), options.Crop))
}

func TestEveryRecipeUndoesAField(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		photo   string
		damage  Damage
		options Options
		light   Light
	}{
		"gaussian": {"camera", Damage{Noise: 2}, Options{}, StoredLight},
		"camera":   {"astronaut", Damage{Linear: true, Photons: 8000}, Options{}, LinearLight},
		"photons":  {"camera", Damage{Photons: 3000}, Options{NoiseModel: Poisson}, StoredLight},
		"best":     {"camera", Damage{Noise: 2}, Options{Quality: Best}, StoredLight},
		"periodic": {"camera", Damage{Noise: 2, Boundary: blur.Periodic}, Options{Boundary: blur.Periodic}, StoredLight},
	} {
		seen, sharp, field := rolled(t, c.photo, c.damage)
		result := restoreField(t, seen, field, c.options)
		gain := psnr(sharp, result.Image) - psnr(sharp, seen)
		if !(gain > 5) || result.Light != c.light || result.Kept > 0 {
			t.Errorf("%s: a gain of %.2f dB in %v light, with %.2f kept", name, gain, result.Light, result.Kept)
		}
		if c.damage.Noise > 0 && !(math.Abs(result.Noise/c.damage.Noise-1) < 0.2) {
			t.Errorf("%s: the noise is %.2f, want %g", name, result.Noise, c.damage.Noise)
		}
	}
}

func TestFieldInTilesAndCrops(t *testing.T) {
	t.Parallel()
	seen, sharp, field := rolled(t, "camera", Damage{Noise: 2})
	whole, tiled := restoreField(t, seen, field, Options{Tile: NoTiles}), restoreField(t, seen, field, Options{Tile: 120, Threads: 1})
	if loss := psnr(sharp, whole.Image) - psnr(sharp, tiled.Image); !(loss < 0.1) || tiled.Tiles < 4 {
		t.Errorf("%d tiles lose %.2f dB", tiled.Tiles, loss)
	}
	if !reflect.DeepEqual(tiled, restoreField(t, seen, field, Options{Tile: 120, Threads: 3})) {
		t.Error("the threads change the result")
	}
	part := image.Rect(130, 90, 220, 170)
	if agreement := psnr(whole.Image.Crop(part), restoreField(t, seen, field, Options{Crop: part}).Image); !(agreement > 40) {
		t.Errorf("a crop agrees to %.1f dB", agreement)
	}
}

func TestSavedFieldGivesTheSamePicture(t *testing.T) {
	t.Parallel()
	seen, _, field := rolled(t, "camera", Damage{Noise: 2})
	var file bytes.Buffer
	if err := field.AsEstimated().WriteCSV(&file); err != nil {
		t.Fatal(err)
	}
	saved := must(ReadBlur(&file, 0)).(Known).Field
	if !reflect.DeepEqual(restoreField(t, seen, saved, Options{}).Image, restoreField(t, seen, field, Options{EstimatedPSF: true}).Image) {
		t.Error("the pictures differ")
	}
}

func TestNoPartOfAFieldPassesForSharp(t *testing.T) {
	t.Parallel()
	sharp := sample.Photo(t, "camera")
	across, down := psfOf("motion:21"), psfOf("motion:21:90")
	field := must(blur.NewField(sharp.Bounds().Size(), 6, []blur.PSF{down, across, across, down, down, across}))
	seen := must(Degrade(t.Context(), sharp, Damage{Field: field, Noise: 1}))
	if kept := restoreField(t, seen, field, Options{Light: StoredLight, MaxIterations: 1}).Kept; kept > 0 {
		t.Errorf("%.3f of the picture was left blurred", kept)
	}
}
