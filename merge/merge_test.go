package merge_test

import (
	"context"
	"errors"
	"image"
	"iter"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/merge"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

func TestNoisyFramesOfAnyExposureBeatOneDenoised(t *testing.T) {
	c := newCamera(t, "astronaut", image.Pt(150, 40), 128)
	frames := c.noisy(6, 16)
	for _, p := range frames[2].Image.Planes {
		for i, v := range p.Pix {
			p.Pix[i] = 0.6*v + 0.05
		}
	}
	var reports []float64
	options := first
	options.Progress = func(f float64) { reports = append(reports, f) }
	result := c.merge(frames, options)
	c.wantGain(result.Picture.Image, c.alone(frames[0]), c.byHand(0), image.Rect(0, 0, 128, 128), 0, 2.5)
	for _, a := range result.Frames {
		if math.Abs(a.Share-1.0/6) > 0.05 {
			t.Errorf("%+v has not counted like the others", a)
		}
	}
	if !slices.IsSorted(reports) || reports[len(reports)-1] != 1 {
		t.Errorf("the progress is %v", reports)
	}
	options.Threads = 1
	if again := c.merge(frames, options); !slices.Equal(again.Picture.Image.Planes[0].Pix, result.Picture.Image.Planes[0].Pix) {
		t.Error("the threads change the result")
	}
}

func TestClippedNoiseDoesNotGreyAWhiteSky(t *testing.T) {
	c := newCamera(t, "camera", image.Pt(150, 30), 64)
	for i, v := range c.scene.Planes[0].Pix {
		c.scene.Planes[0].Pix[i] = min(1.5*v, 1)
	}
	frames := c.noisy(6, 20)
	for _, f := range frames {
		f.Image, f.Depth = raster.FromImage(f.Image.Image8()), 8
	}
	sky := c.merge(frames, first).Picture.Image.Planes[0].Crop(image.Rect(8, 8, 32, 24))
	if mean := 255 * vec.Sum(sky.Pix) / float64(len(sky.Pix)); mean < 252 {
		t.Errorf("white has become %.0f", mean) // the plain mean is 247
	}
}

func TestEachShakenFrameGetsItsOwnBlur(t *testing.T) {
	c := newCamera(t, "camera", image.Pt(150, 70), 192)
	var frames merge.Pictures
	for i, extent := range []float64{9, 12, 14, 20} {
		frames = append(frames, c.expose(c.byHand(i), sample.Shake(c.Rand, extent), 5))
	}
	result := c.merge(frames, first)
	c.wantGain(result.Picture.Image, c.alone(frames[0]), c.byHand(0), image.Rect(12, 12, 180, 180), 2, 1)
	if a, b := result.Frames[0], result.Frames[3]; result.Method != merge.Kernels || b.Blur < 1.3*a.Blur || b.Share >= a.Share || b.Share == 0 {
		t.Errorf("by %s, the shortest shake is %+v and the longest %+v", result.Method, a, b)
	}
}

// Most of this picture is calm, and the noise that the frames bring lies beside its edges.
func TestAShakenBurstLeavesNoGrainBesideEdges(t *testing.T) {
	c := newCamera(t, "camera", image.Pt(150, 70), 192)
	for i := range c.scene.Planes[0].Pix {
		x, y := i%c.scene.Bounds().Dx()-246, i/c.scene.Bounds().Dx()-166
		c.scene.Planes[0].Pix[i] = 0.25 + 0.5*float32(min(max(60-math.Hypot(float64(x), float64(y)), 0), 1))
	}
	var frames merge.Pictures
	for i := range 4 {
		frames = append(frames, c.expose(c.scene.Crop(c.view), must(blur.Motion(float64(9+2*i), float64(45*i))), 3))
	}
	result := c.merge(frames, first)
	// The ring lies just within the disk, where the scene is flat.
	var squares, count float64
	for p, i := result.Picture.Image.Planes[0], 0; i < len(p.Pix); i++ {
		if radius := math.Hypot(float64(i%192-96), float64(i/192-96)); radius > 46 && radius < 54 {
			squares, count = squares+math.Pow(float64(p.Pix[i+1]-p.Pix[i]), 2), count+1
		}
	}
	if grain := 255 * math.Sqrt(squares/count/2); result.Method != merge.Kernels || result.Alone != "" || grain > 0.1 {
		t.Errorf("by %s, frames with noise of 3 levels leave %.2f; %s", result.Method, grain, result.Alone)
	}
}

func TestAPasserByLeavesNoGhost(t *testing.T) {
	for method, psf := range map[merge.Method]blur.PSF{merge.Mean: {}, merge.Kernels: must(blur.Motion(9, 30))} {
		c := newCamera(t, "camera", image.Pt(150, 70), 160)
		walker, frames, truth := c.scene.Planes[0].Crop(image.Rect(270, 300, 300, 340)), merge.Pictures{}, new(raster.Image)
		for i := range 4 {
			view := c.scene.Crop(c.view)
			for y := range walker.Height {
				copy(view.Planes[0].Row(100 + y)[10+32*i:], walker.Row(y))
			}
			if frames = append(frames, c.expose(view, psf, 8)); i == 0 {
				truth, frames[0] = view, c.expose(view, blur.PSF{}, 8)
			}
		}
		result := c.merge(frames, first)
		if result.Method != method || result.Alone != "" {
			t.Errorf("the method is %s, not %s, or %q", result.Method, method, result.Alone)
		}
		c.wantGain(result.Picture.Image, c.alone(frames[0]), truth, image.Rect(4, 94, 144, 146), 0, -0.5)
	}
}

func TestFramesThatAddNothingAreNamedAndTheSharpestOfTheRestIsTheBase(t *testing.T) {
	c := newCamera(t, "camera", image.Pt(150, 70), 80)
	soft := must(blur.Gaussian(1.5, 0))
	frames := merge.Pictures{
		c.expose(c.byHand(1), soft, 4), c.expose(c.scene.Crop(image.Rect(240, 300, 320, 380)), blur.PSF{}, 1),
		c.expose(c.byHand(0), must(blur.Gaussian(0.7, 0)), 4), c.expose(c.byHand(2), soft, 4), {Image: raster.New(80, 80, 3)},
	}
	result := c.merge(append(frames, frames[2]), merge.Options{})
	if result.Base != 2 {
		t.Errorf("the base is frame %d", result.Base+1)
	}
	for i, want := range []merge.Reason{1: merge.Stranger, 4: merge.OtherColour, 5: merge.Repeat} {
		if a := result.Frames[i]; a.LeftOut != want || (a.Share == 0) != (want != "") {
			t.Errorf("%+v, want %q", a, want)
		}
	}
}

func TestTheBaseIsGivenAloneIfNoFrameAgrees(t *testing.T) {
	c := newCamera(t, "camera", image.Pt(260, 380), 96)
	frames := c.noisy(1, 3)
	// The same grass in the wind: the layout agrees, and no blade does.
	for range 3 {
		view := c.byHand(0)
		for i, v := range planar.Pooled(view.Planes[0], 1).Pix {
			view.Planes[0].Pix[i] = v + 0.12*float32(c.NormFloat64())
		}
		frames = append(frames, &picturefile.Picture{Image: view})
	}
	c.wantGain(c.merge(frames, first).Picture.Image, c.alone(frames[0]), c.byHand(0), image.Rect(0, 0, 96, 96), 0, -0.2)

	result := c.merge(merge.Pictures{frames[0], {Image: c.scene.Crop(image.Rect(150, 70, 246, 166))}}, first)
	if result.Alone != merge.NoOther || !slices.Equal(result.Picture.Image.Planes[0].Pix, c.alone(frames[0]).Planes[0].Pix) {
		t.Errorf("beside a stranger, the result is not the base alone: %q", result.Alone)
	}
}

func TestAFinerGridShowsWhatNoFrameDoes(t *testing.T) {
	c := newCamera(t, "text", image.Pt(100, 12), 144)
	shrunk := func(m *raster.Image, halvings int) *raster.Image {
		p := m.Planes[0]
		for range halvings {
			p = planar.Halved(p)
		}
		return &raster.Image{Planes: []raster.Plane{p}}
	}
	var frames merge.Pictures
	for i := range 12 {
		frames = append(frames, c.expose(shrunk(c.moved(float64(i%4)+float64(i/4)/3, float64(i/4)*1.3+float64(i%4)/3, 0), 2), blur.PSF{}, 1))
	}
	options := merge.Options{Base: "1", Enlarge: 2}
	interpolated := c.merge(merge.Pictures{frames[0], frames[0]}, options)
	if interpolated.Alone == "" {
		t.Error("a frame and its copy were merged")
	}
	c.wantGain(c.merge(frames, options).Picture.Image, interpolated.Picture.Image, shrunk(c.byHand(0), 1), image.Rect(4, 4, 68, 68), 0, 1.5)
}

func TestACropIsFollowedAcrossAStillBackground(t *testing.T) {
	c := newCamera(t, "camera", image.Pt(300, 100), 160)
	plate, frames := sample.Photo(t, "text").Crop(image.Rect(150, 50, 214, 82)), merge.Pictures{}
	for i := range 8 {
		view := c.byHand(0)
		for y := range 32 {
			copy(view.Planes[0].Row(40 + 3*i + y)[8+11*i:], plate.Planes[0].Row(y))
		}
		frames = append(frames, c.expose(view, blur.PSF{}, 10))
	}
	result := c.merge(frames, merge.Options{Options: restore.Options{Crop: image.Rect(8, 40, 72, 72)}})
	if want := plate.Bounds().Add(image.Pt(8+11*result.Base, 40+3*result.Base)); result.Crop != want {
		t.Fatalf("in frame %d the part is at %v, not %v", result.Base+1, result.Crop, want)
	}
	c.wantGain(result.Picture.Image, c.alone(frames[result.Base]).Crop(result.Crop), plate, plate.Bounds().Inset(6), 0, 2)
}

func TestStarsAreMatchedAtAnyAngleAndATrailIsLeftOut(t *testing.T) {
	const side, background = 128, 300
	c := newCamera(t, "text", image.Point{}, side)
	type star struct{ x, y, flux float64 }
	stars := []star{{0, 0, 40000}}
	for i := range 36 {
		if x, y := float64(i%6*18-45)+8*c.Float64()-4, float64(i/6*18-45)+8*c.Float64()-4; math.Hypot(x, y) > 18 {
			stars = append(stars, star{x, y, 3000 + 30000*c.Float64()*c.Float64()})
		}
	}
	var frames merge.Pictures
	for n := range 5 {
		frame, haze := raster.New(side, side, 1), 1-0.08*float64(n)
		sin, cos := math.Sincos(float64(n))
		for i := range frame.Planes[0].Pix {
			x, y, light := float64(i%side-side/2), float64(i/side-side/2), background+30*float64(n)
			for _, s := range stars {
				if d := math.Pow(x-cos*s.x+sin*s.y-1.3*float64(n), 2) + math.Pow(y-sin*s.x-cos*s.y, 2); d < 100 {
					light += haze * s.flux / (2 * math.Pi * 2) * math.Exp(-d/4)
				}
			}
			if n == 0 && i/side == 9 {
				light += 500
			}
			frame.Planes[0].Pix[i] = float32(light + math.Sqrt(light)*c.NormFloat64())
		}
		frames = append(frames, &picturefile.Picture{Image: frame, Depth: picturefile.Float, Linear: true})
	}
	result := c.merge(frames, first)
	excess := func(r image.Rectangle) (sum float64) {
		for _, v := range result.Picture.Image.Planes[0].Crop(r).Pix {
			sum += float64(v) - background
		}
		return sum
	}
	if result.Method != merge.Stars || slices.ContainsFunc(result.Frames, func(a merge.Account) bool { return a.Share < 0.08 }) {
		t.Fatalf("by %s: %+v", result.Method, result.Frames)
	}
	if flux := excess(image.Rect(-7, -7, 8, 8).Add(image.Pt(side/2, side/2))); math.Abs(flux/40000-1) > 0.04 {
		t.Errorf("a star of 40000 counts has %.0f", flux)
	}
	if trail := excess(image.Rect(44, 9, 84, 10)) / 40; math.Abs(trail) > 15 {
		t.Errorf("%.0f counts are left of the trail's 500", trail)
	}
}

// A film makes its frames as they are asked for, and notes the memory that is in use at the last of each pass.
type film struct {
	length int
	frame  func(i int) *picturefile.Picture
	used   uint64
}

func (f *film) Frames(context.Context) iter.Seq2[merge.Frame, error] {
	return func(yield func(merge.Frame, error) bool) {
		for i := range f.length {
			if i == f.length-1 {
				var memory runtime.MemStats
				runtime.GC()
				runtime.GC() // which empties the pools
				runtime.ReadMemStats(&memory)
				f.used = max(f.used, memory.HeapAlloc)
			}
			if !yield(merge.Frame{Open: func() (*picturefile.Picture, error) { return f.frame(i), nil }}, nil) {
				return
			}
		}
	}
}

func TestOfManyFramesEachPlaceTakesItsSharpestAndTheMemoryDoesNotGrow(t *testing.T) {
	const side = 96
	c := newCamera(t, "camera", image.Pt(200, 100), side)
	sharp, soft := c.byHand(0), c.expose(c.byHand(0), must(blur.Gaussian(1.5, 0)), 0).Image
	// The air is calm over the top of every fourth frame, and over the bottom of the next.
	frame := func(i int) *picturefile.Picture {
		view, half := soft.Clone(), side*side/2
		if i%4 < 2 {
			copy(view.Planes[0].Pix[i%4*half:][:half], sharp.Planes[0].Pix[i%4*half:])
		}
		return &picturefile.Picture{Image: must(restore.Degrade(t.Context(), view, restore.Damage{Noise: 20, Seed: uint64(i)}))}
	}
	short, long, options := &film{length: 28, frame: frame}, &film{length: 100, frame: frame}, merge.Options{Options: restore.Options{Blur: restore.NoBlur()}}
	must(merge.Frames(t.Context(), short, options))
	result := must(merge.Frames(t.Context(), long, options))
	for _, half := range []image.Rectangle{image.Rect(0, 0, side, 40), image.Rect(0, 56, side, side)} {
		c.wantGain(result.Picture.Image, soft, sharp, half, 0, 4.5) // their plain mean would gain 2.5
	}
	if more := int(long.used) - int(short.used); more > 12*4*side*side {
		t.Errorf("72 more frames take %d bytes more", more)
	}
}

func TestMistakesAreRefused(t *testing.T) {
	c := newCamera(t, "camera", image.Pt(150, 70), 48)
	frames := c.noisy(2, 5)
	for name, options := range map[string]merge.Options{
		"enlarge": {Enlarge: 4}, "base": {Base: "3"}, "outside": {Options: restore.Options{Crop: image.Rect(30, 30, 60, 60)}},
		"tiny crop": {Options: restore.Options{Crop: image.Rect(0, 0, 9, 9)}}, "part": {Options: restore.Options{Only: image.Rect(0, 0, 20, 20)}},
		"strength": {Options: restore.Options{Strength: -1}},
	} {
		if _, err := merge.Frames(t.Context(), frames, options); err == nil {
			t.Errorf("%s passes", name)
		}
	}
	for name, frames := range map[string]merge.Pictures{"one": frames[:1], "nil": {frames[0], nil}, "tiny": {{Image: raster.New(3, 3, 1)}, {Image: raster.New(3, 3, 1)}}} {
		if _, err := merge.Frames(t.Context(), frames, merge.Options{}); err == nil {
			t.Errorf("%s passes", name)
		}
	}
	_, err := merge.Frames(t.Context(), frames, merge.Options{Options: restore.Options{MemoryLimit: 1000}})
	lack, ok := errors.AsType[*restore.MemoryError](err)
	if !ok {
		t.Fatalf("1000 bytes give %v", err)
	}
	c.merge(frames, merge.Options{Options: restore.Options{MemoryLimit: lack.Need}})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := merge.Frames(ctx, frames, merge.Options{Options: restore.Options{Progress: func(float64) { cancel() }}}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled merge gives %v", err)
	}
}

func TestOddFramesGiveNumbers(t *testing.T) {
	c := newCamera(t, "camera", image.Pt(150, 70), 50)
	holed, flat, void := c.noisy(3, 8), merge.Pictures{{Image: raster.New(40, 17, 1)}, {Image: raster.New(40, 17, 1)}}, c.noisy(2, 8)
	for n, frame := range holed {
		frame.Image.Planes[0].Pix[1000+77*n] = float32(math.NaN())
	}
	for i := range void[1].Image.Planes[0].Pix {
		void[1].Image.Planes[0].Pix[i] = float32(math.NaN())
	}
	sizes := append(c.noisy(2, 8), &picturefile.Picture{Image: raster.New(2, 300, 1)}, c.expose(c.scene.Crop(c.view.Inset(-7)), blur.PSF{}, 8))
	for name, frames := range map[string]merge.Pictures{"holed": holed, "flat": flat, "void": void, "sizes": sizes} {
		for _, enlarge := range []int{1, 3} {
			result := c.merge(frames, merge.Options{Base: "1", Enlarge: enlarge})
			picture := result.Picture.Image
			if picture.Bounds().Max != frames[0].Image.Bounds().Max.Mul(enlarge) || slices.ContainsFunc(picture.Planes[0].Pix, func(v float32) bool { return !(v > -1 && v < 2) }) {
				t.Errorf("%s, enlarged %d times: the picture has the wrong size, or wild samples", name, enlarge)
			}
		}
	}
}
