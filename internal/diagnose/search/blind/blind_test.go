package blind

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// blurred returns a level that holds a scene under a PSF.
func blurred(t *testing.T, scene raster.Plane, psf blur.PSF, isLight bool) *level {
	a, err := blur.NewOperator(psf, blur.Frame{Width: scene.Width, Height: scene.Height, Boundary: blur.Reflect}, 1)
	seen := scene.Clone()
	if err != nil || a.Apply(seen, scene) != nil {
		t.Fatal(err)
	}
	return newLevel(Picture{Luma: seen, Noise: 0.002, Tone: map[bool]tone.Curve{false: tone.None, true: tone.SRGB}[isLight]}, defaultExtent)
}

// boxes returns a scene of flat rectangles.
func boxes(random *rand.Rand, side int) raster.Plane {
	scene := raster.NewPlane(side, side)
	for range side / 2 {
		r, shade := image.Rect(0, 0, 8+random.IntN(40), 8+random.IntN(40)).Add(image.Pt(random.IntN(side), random.IntN(side)).Sub(image.Pt(20, 20))).Intersect(scene.Bounds()), random.Float32()
		for y := r.Min.Y; y < r.Max.Y; y++ {
			vec.Fill(scene.Row(y)[r.Min.X:r.Max.X], shade)
		}
	}
	return scene
}

func TestDescendFindsAKnownMinimum(t *testing.T) {
	// Without the bound the minimum is (2, −1, 1). With w₁ = 0, it is (1.5, 0, 0.5), where the slope along w₁ is 1.
	h := mat.NewDense(3, 3, []float64{2, 1, 0, 1, 2, 1, 0, 1, 2})
	w := []float32{1, 1, 1}
	descendNonNegative(w, func(dst, w []float32) {
		for i := range dst {
			dst[i] = float32(mat.Dot(h.RowView(i), mat.NewVecDense(3, []float64{float64(w[0]), float64(w[1]), float64(w[2])})))
		}
	}, []float32{3, 1, 1}, 3.5, 200)
	if math.Abs(float64(w[0])-0.75) > 1e-4 || w[1] != 0 || math.Abs(float64(w[2])-0.25) > 1e-4 {
		t.Errorf("got %v", w)
	}
}

func TestKernelGradientAgainstFiniteDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	l, k := blurred(t, boxes(random, 64), sample.Shake(random, 6), false), soften(soften(point(), 0, 0), 0.3, 0)
	c := newLatent(l, l.Bounds(), k.Bounds().Max, false, 1)
	c.sharpen(k, 0.1)
	misfit := func(tap int, change float32) (sum float64) {
		other, r := k.Clone(), c.x.Clone()
		other.Pix[tap] += change
		c.plan.Convolve(r, c.x, c.plan.Kernel(other, k.Width/2, k.Height/2))
		vec.Combine(r.Pix, 1, r.Pix, -1, c.y.Pix)
		for i, weight := range c.weights.Pix[:len(r.Pix)-r.Width] {
			dx, dy := r.Pix[i+1]-r.Pix[i], r.Pix[i+r.Width]-r.Pix[i]
			sum += float64(weight*(dx*dx+dy*dy)) / 2
		}
		return sum
	}
	q := newQuadratic(k)
	q.expand(c)
	for tap, got := range q.linear.Pix {
		if want := (misfit(tap, 0.05) - misfit(tap, -0.05)) / 0.1; math.Abs(float64(got)-want) > 1e-3*float64(vec.Largest(q.linear.Pix)) {
			t.Errorf("tap %d: got %v, want %v", tap, got, want)
		}
	}
}

func TestTheSearchFindsAPathAndTheKernelRankerKnowsIt(t *testing.T) {
	for seed := range uint64(3) {
		random := rand.New(rand.NewPCG(seed, 2))
		psf := sample.Shake(random, 15)
		l := blurred(t, boxes(random, 160), psf, false)
		pyramid := &Pyramid{levels: newPyramid(l, 1), tone: tone.None}
		paths, err := pyramid.Paths(t.Context(), 3, func(float64) {})
		if err != nil || len(paths) == 0 {
			t.Fatal(err)
		}
		best, err := pyramid.Polished(t.Context(), paths[0], tone.None, nil)
		if like := likeness(best.Plane, psf.Plane()); err != nil || like < 0.95 {
			t.Errorf("seed %d: the likeness is %.2f; %v", seed, like, err)
		}
		mirrored := psf.Plane()
		for y := range mirrored.Height {
			slices.Reverse(mirrored.Row(y))
		}
		if likeness(mirrored, psf.Plane()) > likeFormula { // the path is nearly its own mirror image, which is then no wrong kernel
			mirrored = sample.Shake(random, 15).Plane()
		}
		features := featuresOn(l, []raster.Plane{psf.Plane(), mirrored, point()}, 1)
		if right, wrong, none := features[0].promise(), features[1].promise(), features[2].promise(); right < max(wrong, none)+1 {
			t.Errorf("seed %d: the true kernel gets %.1f, its mirror image %.1f and no blur %.1f", seed, right, wrong, none)
		}
	}
}

func TestTheBendPointsToTheTrueGamma(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 2))
	psf := sample.Shake(random, 15)
	light := blurred(t, boxes(random, 200), psf, false).Plane
	bendUnder := func(power float64) float64 {
		wrong := light.Clone()
		for i, v := range wrong.Pix {
			wrong.Pix[i] = float32(math.Pow(float64(max(v, 0)), power))
		}
		b := BendOf(Picture{Luma: wrong, Tone: tone.None, Noise: 0.002}, psf)
		return b.Value()
	}
	if low, right, high := bendUnder(0.5), bendUnder(1), bendUnder(2); !(low > 3*math.Abs(right) && high < -3*math.Abs(right)) {
		t.Errorf("too low a gamma gives %.3f, the true one %.3f, and too high a one %.3f", low, right, high)
	}
}

func TestStreaksShowTheKernel(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	psf, night := sample.Shake(random, 24), boxes(random, 200)
	vec.Combine(night.Pix, 0.004, night.Pix, 0, night.Pix)
	if found, count := blurred(t, night, psf, true).streaks(); count > 0 && likeness(found, psf.Plane()) > 0.9 {
		t.Fatal("the scene alone shows the kernel")
	}
	for _, at := range []image.Point{{50, 50}, {140, 70}, {90, 150}} {
		night.Row(at.Y)[at.X] = 20
	}
	if found, count := blurred(t, night, psf, true).streaks(); count < 3 || likeness(found, psf.Plane()) < 0.95 {
		t.Error("no streak is like the kernel")
	}
}

func TestStreaksArePooledThoughEachIsSpoilt(t *testing.T) {
	psf, night := sample.Shake(rand.New(rand.NewPCG(3, 3)), 24), raster.NewPlane(330, 220)
	vec.Fill(night.Pix, 0.002)
	for i := range 6 {
		at, companion := image.Pt(55+110*(i%3), 55+110*(i/3)), []image.Point{{7, 0}, {0, 7}, {-7, 2}, {2, -7}, {5, 5}, {-5, -5}}[i]
		night.Row(at.Y)[at.X], night.Row(at.Y + companion.Y)[at.X+companion.X] = 20, 12
	}
	one := blurred(t, night.Crop(image.Rect(0, 0, 110, 110)), psf, true)
	alone := one.Plane.Crop(image.Rect(30, 30, 80, 80))
	if found, count := blurred(t, night, psf, true).streaks(); count < 3 || 1-likeness(found, psf.Plane()) > (1-likeness(alone, psf.Plane()))/2 {
		t.Errorf("all together have a likeness of %.3f, and one alone %.3f", likeness(found, psf.Plane()), likeness(alone, psf.Plane()))
	}
}

func TestCentredKeepsThePictureInPlace(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for range 20 {
		k := sample.Shake(random, 5+30*random.Float64()).Plane()
		shifted := centred(reframe(k, image.Pt(random.IntN(9), random.IntN(9)), image.Pt(151, 151)), 200)
		if right, down := toPSF(shifted).Offset(); math.Hypot(right, down) > 0.1 || likeness(k, shifted) < 0.99 {
			t.Errorf("off centre by (%.2f, %.2f), likeness %.3f", right, down, likeness(k, shifted))
		}
	}
}

func TestVolumeAgainstItsPoses(t *testing.T) {
	random, size := rand.New(rand.NewPCG(5, 5)), image.Pt(400, 300)
	s := shake{{-3, 1, -2 * rollStep, 0.2}, {0, 0, 0, 0.5}, {2, -2, 3 * rollStep, 0.3}}
	levers := []lever{leverAt(0, 0, size), leverAt(400, 150, size), leverAt(130, 290, size)}
	v := newPoseGrid(s, levers)
	kernels, back := make([]float32, 5*v.area()), make([]float32, len(v.weights))
	var product float64
	for i, at := range levers {
		k, probe := raster.NewPlane(v.frame.X, v.frame.Y), kernels[(i+1)*v.area():][:v.area()]
		v.kernel(k, v.weights, i)
		want := s.kernel(at)
		want = reframe(want, want.Bounds().Max.Div(2), v.frame)
		for j := range probe {
			if probe[j] = random.Float32(); math.Abs(float64(k.Pix[j]-want.Pix[j])) > 1e-5 {
				t.Fatalf("patch %d, tap %d: got %v, want %v", i, j, k.Pix[j], want.Pix[j])
			}
		}
		product += vec.Dot(k.Pix, probe)
	}
	if v.adjoint(back, kernels); math.Abs(vec.Dot(back, v.weights)-product) > 1e-5 {
		t.Errorf("the adjoint gives %v, want %v", vec.Dot(back, v.weights), product)
	}
	// A roll of 5 pixels at the corners of 400×300 is 1/50 of a radian.
	if right, down := toPSF(shake{{0, 0, 5, 1}}.kernel(levers[1])).Offset(); math.Hypot(right, down-200.0/50) > 1e-5 {
		t.Errorf("the right edge moves by (%v, %v)", right, down)
	}
}
