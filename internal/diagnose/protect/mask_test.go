package protect

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

// blurred returns a photo under a disk, with a little noise, but for a part that stays sharp.
func blurred(t *testing.T, sharp image.Rectangle) (raster.Plane, blur.PSF) {
	scene, random := sample.Photo(t, "camera").Planes[0].Crop(image.Rect(128, 200, 428, 500)), rand.New(rand.NewPCG(1, 1))
	psf, _ := blur.Disk(4)
	lens, err := blur.NewOperator(psf, blur.Frame{Width: scene.Width, Height: scene.Height, Boundary: blur.Reflect}, 1)
	seen := scene.Clone()
	if err != nil || lens.Apply(seen, scene) != nil {
		t.Fatal(err)
	}
	for i := range seen.Pix {
		if image.Pt(i%seen.Width, i/seen.Width).In(sharp) {
			seen.Pix[i] = scene.Pix[i]
		}
		seen.Pix[i] += 0.003 * float32(random.NormFloat64())
	}
	return seen, psf
}

// keptShare returns the share of a region that Runs yields, which Shares must agree with.
func keptShare(t *testing.T, m Mask, r image.Rectangle) float64 {
	count, shares := 0, make([]float32, r.Dx())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		m.Shares(shares, r.Min.X, y)
		for start, end := range m.Runs(y, r.Min.X, r.Max.X) {
			if count += end - start; vec.Sum(shares[start-r.Min.X:end-r.Min.X]) != float64(end-start) {
				t.Fatalf("row %d: a run from %d to %d is not wholly kept", y, start, end)
			}
		}
	}
	return float64(count) / float64(r.Dx()*r.Dy())
}

func TestBarsAreKeptAndThePictureIsNot(t *testing.T) {
	seen, _ := blurred(t, image.Rectangle{})
	clear(seen.Pix[:30*seen.Width])
	m := (Mask{}).WithOverlays(&raster.Image{Planes: []raster.Plane{seen}}, 1, 1)
	if bar, rest := keptShare(t, m, image.Rect(0, 0, 300, 30)), keptShare(t, m, image.Rect(0, 40, 300, 300)); bar != 1 || rest != 0 {
		t.Errorf("kept %.2f of the bar and %.2f of the rest", bar, rest)
	}
}

func TestTheBorderOfAPrintIsKeptAtAnyTilt(t *testing.T) {
	photo, _ := blurred(t, image.Rectangle{})
	if m := (Mask{}).WithOverlays(&raster.Image{Planes: []raster.Plane{photo}}, 1, 1); m.Inner() != photo.Bounds() {
		t.Errorf("a photo alone is cut to %v", m.Inner())
	}
	random := rand.New(rand.NewPCG(2, 2))
	for _, degrees := range []float64{0, 1, -3} {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		beyond := func(x, y int) float64 {
			u, v := float64(x)-149.5, float64(y)-149.5
			return max(math.Abs(cos*u+sin*v), math.Abs(cos*v-sin*u)) - 110
		}
		scan := photo.Clone()
		for i := range scan.Pix {
			if d := beyond(i%300, i/300); d > 0 {
				scan.Pix[i] = map[bool]float32{true: 0.85, false: 0.97}[d < 20] + 0.006*float32(random.NormFloat64())
			}
		}
		m, shares := (Mask{}).WithOverlays(&raster.Image{Planes: []raster.Plane{scan}}, 1, 1), make([]float32, 300)
		for y := range 300 {
			m.Shares(shares, 0, y)
			for x, share := range shares {
				if d := beyond(x, y); d > 0 && (share != 1 || image.Pt(x, y).In(m.Inner())) || d < -5 && share != 0 {
					t.Fatalf("at %v°, %v of (%d, %d) is kept, which is %.1f beyond the picture", degrees, share, x, y, d)
				}
			}
		}
	}
}

func TestThreeSidesOfABorderVouchForASofterFourth(t *testing.T) {
	scan, _ := blurred(t, image.Rectangle{})
	random, picture := rand.New(rand.NewPCG(3, 3)), image.Rect(40, 40, 260, 260)
	for i := range scan.Pix {
		switch at := image.Pt(i%300, i/300); {
		case !at.In(picture):
			scan.Pix[i] = map[bool]float32{true: 0.85, false: 0.97}[at.In(picture.Inset(-20))] + 0.006*float32(random.NormFloat64())
		case at.Y >= picture.Max.Y-3: // the scene is paler along that side
			scan.Pix[i] += 0.4 * (0.85 - scan.Pix[i])
		}
	}
	if inner := (Mask{}).WithOverlays(&raster.Image{Planes: []raster.Plane{scan}}, 1, 1).Inner(); !inner.In(picture) || !picture.Inset(8).In(inner) {
		t.Errorf("the picture is taken to lie in %v", inner)
	}
}

func TestOnlyASharpPartIsKept(t *testing.T) {
	for _, sharp := range []image.Rectangle{{}, image.Rect(100, 150, 300, 300)} {
		seen, psf := blurred(t, sharp)
		m, found, err := (Mask{}).WithOverlays(&raster.Image{Planes: []raster.Plane{seen}}, 1, 1).WithSharpParts(t.Context(), Blurred{
			Size: seen.Bounds().Size(), PSF: psf.Plane(), Threads: 1,
			Read: func(_ int, window image.Rectangle) ([]raster.Plane, raster.Plane) {
				return []raster.Plane{seen.Crop(window)}, raster.Plane{}
			},
		})
		if err != nil || found == sharp.Empty() || found && keptShare(t, m, sharp) < 0.95 || keptShare(t, m, image.Rect(0, 0, 300, 110)) > 0 {
			t.Errorf("with %v sharp: found %v, %v", sharp, found, err)
		}
	}
}
