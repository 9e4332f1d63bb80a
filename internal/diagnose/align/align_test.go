package align

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/internal/planar"
)

// waves is a scene that has a value at any point, so a frame of it needs no interpolation.
type waves [40][3]float64

func newWaves(seed uint64) (w waves) {
	random := rand.New(rand.NewPCG(seed, 1))
	for i := range w {
		sin, cos := math.Sincos(7 * random.Float64())
		frequency := 0.06 * math.Pow(16, random.Float64())
		w[i] = [3]float64{frequency * cos, frequency * sin, 7 * random.Float64()}
	}
	return w
}

// frame shows at each pixel the point of the scene that back gives.
func (w waves) frame(side int, noise float64, back func(x, y float64) (u, v float64)) (s planar.Stack) {
	random := rand.New(rand.NewPCG(math.Float64bits(noise), 2))
	s.Resize(image.Rect(0, 0, side, side), 1)
	for i := range s.Pix {
		x, y := back(float64(i%side)+0.5, float64(i/side)+0.5)
		sum := noise * random.NormFloat64()
		for _, wave := range w {
			sum += 0.03 * math.Sin(wave[0]*x+wave[1]*y+wave[2])
		}
		s.Pix[i] = float32(0.5 + sum)
	}
	return s
}

func still(x, y float64) (u, v float64) { return x, y }

func TestAFrameIsAlignedToASmallPartOfAPixel(t *testing.T) {
	const side = 176
	scene := newWaves(1)
	reference := NewReference(SourceOf(scene.frame(side, 0.02, still)), image.Rect(0, 0, side, side), 0)
	for name, back := range map[string]func(x, y float64) (u, v float64){
		"far": func(x, y float64) (u, v float64) { return x + 41.3, y - 27.6 },
		"turned": func(x, y float64) (u, v float64) {
			return (0.99*x - 0.14*y + 15) / (1 + 1e-4*x), (0.14*x + 0.99*y - 9) / (1 + 1e-4*x)
		},
		"wobbling": func(x, y float64) (u, v float64) { return x + 3 + 1.5*math.Sin(y/20), y + math.Cos(x/25) },
	} {
		match, ok := reference.Find(SourceOf(scene.frame(side, 0.021, back)), Translation(0, 0))
		if !ok {
			t.Errorf("%s is not found", name)
			continue
		}
		match.Refine(Supple)
		var squares float64
		for i := range 64 {
			x, y := float64(56+i%8*10), float64(40+i/8*10)
			u, v := back(match.At(x, y))
			squares += (u-x)*(u-x) + (v-y)*(v-y)
		}
		if miss := math.Sqrt(squares / 64); !(miss < 0.2) {
			t.Errorf("%s is off by %.2f pixels", name, miss)
		}
	}
	for seed := range uint64(5) {
		if _, ok := reference.Find(SourceOf(newWaves(seed+2).frame(side, 0.021, still)), Translation(0, 0)); ok {
			t.Errorf("another scene, %d, is found", seed)
		}
	}
}

func TestResamplingGivesTheSceneOrElseNaN(t *testing.T) {
	scene, h := newWaves(1), Translation(-3.3, 2.6).After(rotation(0.1))
	got := scene.frame(48, 0, still)
	Warped(SourceOf(scene.frame(64, 0, still)), Warp{Homography: h}, 1, got)
	for i, want := range scene.frame(48, 0, h.At).Pix {
		x, _ := h.At(float64(i%48)+0.5, float64(i/48)+0.5)
		if v := got.Pix[i]; x < 0 && v == v || x > lobes && !(math.Abs(float64(v-want)) < 0.006) {
			t.Fatalf("pixel %d, from column %.1f, is %g and not %g", i, x, v, want)
		}
	}
}
