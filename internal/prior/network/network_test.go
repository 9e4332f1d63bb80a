package network

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/deblur/deblur/internal/kernel"
	"github.com/deblur/deblur/internal/kernel/kerneltest"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

func stack(region image.Rectangle, channels int, sample func(i int) float32) (s planar.Stack) {
	s.Resize(region, channels)
	for i := range s.Pix {
		s.Pix[i] = sample(i)
	}
	return s
}

func noisy(region image.Rectangle, channels int) Input {
	random := rand.New(rand.NewPCG(1, 2))
	picture := stack(region, channels, func(i int) float32 { return float32(i%region.Dx()/9%2)/2 + 0.05*float32(random.NormFloat64()) })
	return Input{Picture: picture, Levels: Levels{0.05, 0.05, 0.05, 0.05, 0.05, 0.05}}
}

func denoised(t testing.TB, d *Denoiser, m *Model, in Input, views ...View) (dst planar.Stack) {
	dst.Match(in.Picture)
	if err := d.Denoise(t.Context(), m, dst, in, views...); err != nil {
		t.Fatal(err)
	}
	return dst
}

func largestDifference(a, b []float32) float32 {
	difference := make([]float32, len(a))
	vec.Combine(difference, 1, a, -1, b)
	return vec.Largest(difference)
}

// The question is that of training/answers.py.
func TestAnswersAsPyTorchDoes(t *testing.T) {
	region := image.Rect(0, 0, 40, 24)
	in := Input{
		Picture: stack(region, 3, func(i int) float32 { return float32(min(i%40/18, 1))/2 + float32(i*i%101)/500 }),
		Hint:    stack(region, 3, func(i int) float32 { return float32(i*i%13) / 400 }),
		Levels:  Levels{0.03, 0.04, 0.05, 0.06, 0.07, 0.08},
	}
	kerneltest.EachTable(t, func(t *testing.T) {
		for name, model := range map[string]*Model{"noise": Noise(), "deconvolution": Deconvolution()} {
			file, err := os.ReadFile("weights/" + name + ".answer")
			want := make([]float32, len(in.Picture.Pix))
			if err := errors.Join(err, binary.Read(bytes.NewReader(file), binary.LittleEndian, want)); err != nil {
				t.Fatal(err)
			}
			miss, change := largestDifference(denoised(t, new(Denoiser), model, in, 0).Pix, want), largestDifference(in.Picture.Pix, want)
			if !(miss < 1e-5 && change > 0.02) {
				t.Errorf("%s: off by %g in a change of %g", name, miss, change)
			}
		}
	})
}

func TestHalfPrecision(t *testing.T) {
	for bits, want := range map[uint16]float32{0: 0, 0x3c00: 1, 0xc000: -2, 0x7bff: 65504, 0x3555: 0.333251953125, 1: 0x1p-24} {
		if got := fromHalf(bits); got != want {
			t.Errorf("%#x: got %v, want %v", bits, got, want)
		}
	}
}

func TestThreadsAndEarlierWorkDoNotMatter(t *testing.T) {
	used := &Denoiser{Threads: 3}
	for _, size := range []image.Point{{61, 35}, {1, 1}, {3, 50}, {26, 9}} {
		in := noisy(image.Rectangle{Max: size}.Add(image.Pt(-5, 3)), 3)
		if !slices.Equal(denoised(t, used, Noise(), in, 0, 7).Pix, denoised(t, &Denoiser{Threads: 1}, Noise(), in, 0, 7).Pix) {
			t.Errorf("%v: the results differ", size)
		}
	}
}

func TestAViewIsTheResultOfATurnedPicture(t *testing.T) {
	const width, height = 24, 16
	turned := func(s planar.Stack) planar.Stack {
		return stack(image.Rect(0, 0, height, width), 1, func(i int) float32 { return s.Pix[i%height*width+width-1-i/height] })
	}
	in := noisy(image.Rect(0, 0, width, height), 1)
	got := turned(denoised(t, new(Denoiser), Noise(), in, 5))
	in.Picture = turned(in.Picture)
	if !slices.Equal(got.Pix, denoised(t, new(Denoiser), Noise(), in, 0).Pix) {
		t.Error("the results differ")
	}
}

func TestTheResultFollowsGainAndBlackLevel(t *testing.T) {
	const gain, black = 0.01, 0.7
	in := noisy(image.Rect(0, 0, 32, 32), 1)
	want := denoised(t, new(Denoiser), Noise(), in, 0).Pix
	for _, samples := range [][]float32{want, in.Picture.Pix, in.Levels[:]} {
		vec.Combine(samples, gain, samples, 0, samples)
	}
	vec.Shift(want, black)
	vec.Shift(in.Picture.Pix, black)
	if miss := largestDifference(denoised(t, new(Denoiser), Noise(), in, 0).Pix, want); !(miss < gain/1000) {
		t.Errorf("off by %g", miss)
	}
}

func TestPiecesLeaveNoSeam(t *testing.T) {
	in := noisy(image.Rect(0, 0, pieceSide+40, 16), 1)
	whole, part := denoised(t, new(Denoiser), Noise(), in, 0), in
	part.Picture = planar.Stack{}
	part.Picture.Resize(image.Rect(304, 0, 504, 16), 1)
	part.Picture.Copy(in.Picture)
	if miss := largestDifference(denoised(t, new(Denoiser), Noise(), part, 0).Row(0, 380, 8)[:50], whole.Row(0, 380, 8)[:50]); !(miss < 0.001) {
		t.Errorf("off by %g", miss)
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	in := noisy(image.Rect(0, 0, 8, 8), 1)
	if err := new(Denoiser).Denoise(ctx, Noise(), noisy(in.Picture.Region, 1).Picture, in, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkDenoise reports the useful multiply-adds of one thread, also as a share of the most that it can do.
func BenchmarkDenoise(b *testing.B) {
	const side = 512
	perBlock := 9 * (inputs + blockSamples) * widths[0]
	for depth, width := range widths {
		perBlock += 4 * 9 * width * width >> (2 * depth)
		if depth > 0 {
			perBlock += 2 * 4 * width * widths[depth-1] >> (2 * depth)
		}
	}
	d, in := &Denoiser{Threads: 1}, noisy(image.Rect(0, 0, side, side), 3)
	denoised(b, d, Noise(), in, 0) // to allocate
	for b.Loop() {
		denoised(b, d, Noise(), in, 0)
	}
	rate := float64(b.N*perBlock*side*side/4) / b.Elapsed().Seconds()
	b.ReportMetric(rate/1e9, "Gmadd/s")
	if multiplyAdds := kernel.Active.MultiplyAdds; multiplyAdds != nil {
		var peak float64
		for range 5 {
			start := time.Now()
			peak = math.Max(peak, float64(multiplyAdds(1e7))/time.Since(start).Seconds())
		}
		b.ReportMetric(100*rate/peak, "%peak")
	}
}
