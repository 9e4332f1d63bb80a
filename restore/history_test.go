package restore

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"testing"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

func denoised(t *testing.T, seen *raster.Image, options Options) *raster.Image {
	return must(denoise(t.Context(), seen, options)).Image
}

// redrawn returns a copy of m with f applied to every sample and its place.
func redrawn(m *raster.Image, f func(x, y int, v float64) float64) *raster.Image {
	m = m.Clone()
	for _, p := range m.Planes {
		for i, v := range p.Pix {
			p.Pix[i] = float32(f(i%p.Width, i/p.Width, float64(v)))
		}
	}
	return m
}

func TestACleanPhotoComesBackAlmostAsItWas(t *testing.T) {
	t.Parallel()
	part := image.Rect(100, 40, 356, 296)
	for name, clean := range map[string]*raster.Image{
		"camera":    sample.Photo(t, "camera").Crop(part),
		"astronaut": sample.Photo(t, "astronaut").Crop(part),
		"coffee":    sample.Photo(t, "coffee"), // whole, for the grain of its table
	} {
		if score := psnr(clean, denoised(t, clean, Options{})); !(score > 45) {
			t.Errorf("%s: %.1f dB", name, score)
		}
	}
}

func TestTextureEverywhereIsNotTakenForNoise(t *testing.T) {
	t.Parallel()
	leaves := uniform(160, 1, 0.45)
	for i, width := range []string{"gaussian:0.8", "gaussian:2", "gaussian:4"} {
		layer := must(Degrade(t.Context(), uniform(160, 1, 0), Damage{Noise: float64(int(45) << i), Seed: uint64(i + 1)}))
		vec.Combine(leaves.Planes[0].Pix, 1, leaves.Planes[0].Pix, 1, must(Degrade(t.Context(), layer, Damage{PSF: psfOf(width)})).Planes[0].Pix)
	}
	seen := must(Degrade(t.Context(), leaves, Damage{Noise: 10, Seed: 9}))
	result := must(denoise(t.Context(), seen, Options{}))
	if gain := psnr(leaves, result.Image) - psnr(leaves, seen); !(gain > 1 && math.Abs(result.Noise/10-1) < 0.2) {
		t.Errorf("noise of 10 read as %.1f; gained %.1f dB", result.Noise, gain)
	}
}

func TestAHalftoneLosesItsDots(t *testing.T) {
	t.Parallel()
	scene, _ := photograph(t, "camera", 192, Damage{PSF: psfOf("gaussian:1")})
	dots := redrawn(scene, func(x, y int, v float64) (paper float64) {
		for i := range 16 { // a screen of squares, 5 pixels apart, in which the ink covers 1 − v
			a, b := float64(x)+float64(i%4)/4-0.375, float64(y)+float64(i/4)/4-0.375
			if side := 2 * max(math.Abs(math.Remainder((a+b)/7.07, 1)), math.Abs(math.Remainder((a-b)/7.07, 1))); side*side > 1-v {
				paper += 1.0 / 16
			}
		}
		return paper
	})
	ink := func(v float32) float32 { return 0.1 + 0.8*v }
	seen, truth := must(Degrade(t.Context(), mapped(dots, ink), Damage{PSF: psfOf("gaussian:0.6"), Noise: 2})), mapped(scene, ink)
	smoothed := must(Degrade(t.Context(), seen, Damage{PSF: psfOf("gaussian:2")}))
	if got, plain := psnr(truth, denoised(t, seen, Options{})), psnr(truth, smoothed); !(got > plain-1) {
		t.Errorf("%.1f dB, where a Gaussian filter gives %.1f", got, plain)
	}
}

func TestNoiseThatWasEnlargedGoes(t *testing.T) {
	t.Parallel()
	enlarged := func(m *raster.Image) *raster.Image {
		large := image.NewRGBA(image.Rect(0, 0, 288, 288))
		draw.CatmullRom.Scale(large, large.Rect, m.Image8(), m.Bounds(), draw.Src, nil)
		return raster.FromImage(large)
	}
	small, clean := photograph(t, "astronaut", 96, Damage{Noise: 12})
	seen, truth := enlarged(small), enlarged(clean)
	if gain := psnr(truth, denoised(t, seen, Options{})) - psnr(truth, seen); !(gain > 3) {
		t.Errorf("gained %.1f dB", gain)
	}
}

func page(lines ...string) *raster.Image {
	sheet := image.NewGray(image.Rect(0, 0, 256, 128))
	draw.Draw(sheet, sheet.Rect, image.White, image.Point{}, draw.Src)
	for row := range 7 {
		pen := font.Drawer{Dst: sheet, Src: image.Black, Face: basicfont.Face7x13, Dot: fixed.P(5+row, 16+17*row)}
		pen.DrawString(lines[row%len(lines)])
	}
	return mapped(raster.FromImage(sheet), func(v float32) float32 { return 0.1 + 0.8*v })
}

func TestTheRippleBesideCompressedLettersGoes(t *testing.T) {
	t.Parallel()
	clean := page("File  Edit  View  Window  Help", "Save the picture before closing?")
	var file bytes.Buffer
	if err := jpeg.Encode(&file, clean.Image8(), &jpeg.Options{Quality: 50}); err != nil {
		t.Fatal(err)
	}
	saved := must(must(picturefile.ReadFile(&file, 1<<20)).Picture())
	result := denoised(t, saved.Image, Options{Quantisation: saved.Quantisation})
	ripple := func(m *raster.Image) (sum float64) {
		for i, v := range clean.Planes[0].Pix {
			if v > 0.5 {
				sum += math.Pow(float64(m.Planes[0].Pix[i]-v), 2)
			}
		}
		return math.Sqrt(sum)
	}
	if left := ripple(result) / ripple(saved.Image); !(left < 0.6 && psnr(clean, result) > psnr(clean, saved.Image)) {
		t.Errorf("%.2f of the ripple is left, at %.1f dB from %.1f", left, psnr(clean, result), psnr(clean, saved.Image))
	}
}

func TestADottedLineIsNoRowOfBadPixels(t *testing.T) {
	t.Parallel()
	clean := redrawn(page("Chapter"), func(x, y int, v float64) float64 {
		if x > 70 && x%12 == 0 && y%17 == 15 {
			return 0.1
		}
		return v
	})
	result := denoised(t, must(Degrade(t.Context(), clean, Damage{Noise: 5})), Options{})
	for x := 72; x < 250; x += 12 {
		if dot := result.Planes[0].Row(49)[x]; !(dot < 0.3) {
			t.Errorf("the dot at %d is at %.2f", x, dot)
		}
	}
}

func TestASensorsStripesGo(t *testing.T) {
	t.Parallel()
	seen, clean := photograph(t, "camera", 224, Damage{Noise: 6})
	for _, across := range []image.Point{{0, 1}, {1, 0}} {
		offset := func(x, y int) float64 {
			return rand.New(rand.NewPCG(uint64(x*across.X+y*across.Y), 1<<40)).NormFloat64() * 4 / 255
		}
		result := denoised(t, redrawn(seen, func(x, y int, v float64) float64 { return v + offset(x, y) }), Options{})
		var left, all float64
		for i, v := range result.Planes[0].Pix {
			o := offset(i%224, i/224)
			left, all = left+o*float64(v-clean.Planes[0].Pix[i]), all+o*o
		}
		if !(math.Abs(left/all) < 0.25) {
			t.Errorf("across %v: %.2f of the stripes are left", across, left/all)
		}
	}
}

func TestAPanoramaHasNoSeamWhereItsEdgesMeet(t *testing.T) {
	t.Parallel()
	const side = 160
	waves := redrawn(uniform(side, 1, 0), func(x, y int, _ float64) float64 {
		return 0.5 + 0.2*math.Sin(2*math.Pi*float64(x)/side+float64(y)/20)
	})
	seen := must(Degrade(t.Context(), waves, Damage{Noise: 25}))
	result := denoised(t, seen, Options{WrapsAround: true}).Planes[0]
	step := func(left int) (sum float64) {
		for y := range side {
			right, truth := (left+1)%side, waves.Planes[0].Row(y)
			sum += math.Abs(float64(result.Row(y)[right] - result.Row(y)[left] - truth[right] + truth[left]))
		}
		return sum
	}
	if join, inside := step(side-1), (step(40)+step(80)+step(120))/3; !(join < 1.5*inside) {
		t.Errorf("steps of %.2f at the join and %.2f elsewhere", join, inside)
	}
}
