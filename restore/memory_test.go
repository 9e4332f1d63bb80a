package restore

import (
	"errors"
	"image"
	"testing"

	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/raster"
)

func TestPackedPicturesGiveTheSameLevels(t *testing.T) {
	seen, _ := photograph(t, "astronaut", 200, Damage{PSF: psfOf("disk:3"), Noise: 2})
	paint(seen, image.Rect(0, 0, 200, 20), 0) // a bar, which is put back
	seen.Alpha = seen.Planes[0].Clone()
	paint(&raster.Image{Planes: []raster.Plane{seen.Alpha}}, image.Rect(0, 0, 200, 190), 1)
	packed := raster.NewPacked(seen.Bounds().Size(), 3, true, 8)
	raster.Copy(packed, seen, image.Point{})
	options, crop := Options{Blur: Known{PSF: psfOf("disk:3")}, Tile: 64}, image.Rect(30, 10, 190, 200)
	want := must(must(Prepare(t.Context(), raster.Unpack(packed, packed.Bounds()), options)).Restore(t.Context(), crop)).Image
	prepared, canvas := must(PrepareRows(t.Context(), packed, options)), raster.NewCanvas(crop.Size(), 3, true, 8)
	must(prepared.RestoreOnto(t.Context(), canvas, crop))
	got := raster.Unpack(canvas, canvas.Bounds())
	if scores := must(metrics.Compare(saved(want), got)); scores.RMSE > 0.001 || mean(got.Alpha.Pix) != mean(want.Alpha.Pix) {
		t.Errorf("they differ by %v levels, or in alpha", scores.RMSE)
	}
	if _, err := prepared.RestoreOnto(t.Context(), canvas, image.Rectangle{}); err == nil {
		t.Error("a canvas of another size was taken")
	}
}

func TestTheNeedOfARefusalIsEnough(t *testing.T) {
	seen, _ := photograph(t, "camera", 128, Damage{PSF: psfOf("disk:3"), Noise: 2})
	_, err := undo(t.Context(), seen, psfOf("disk:3"), Options{MemoryLimit: 1000})
	lack, ok := errors.AsType[*MemoryError](err)
	if !ok {
		t.Fatalf("got the error %v", err)
	}
	must(undo(t.Context(), seen, psfOf("disk:3"), Options{MemoryLimit: lack.Need}))
}
