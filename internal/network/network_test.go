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
	"path/filepath"
	"slices"
	"strings"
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

// A scene is a picture with the level of its noise.
type scene struct {
	planar.Stack
	level float32
}

func noisy(region image.Rectangle, channels int) scene {
	random := rand.New(rand.NewPCG(1, 2))
	return scene{stack(region, channels, func(i int) float32 { return float32(i%region.Dx()/9%2)/2 + 0.05*float32(random.NormFloat64()) }), 0.05}
}

func denoised(t testing.TB, r *Runner, s scene, views ...View) (dst planar.Stack) {
	dst.Match(s.Stack)
	in := Show(s.Stack)
	in.Maps = func(values []float32, _ int) { vec.Fill(values[:8], s.level) }
	if err := r.Correct(t.Context(), Denoiser(), dst, in, views...); err != nil {
		t.Fatal(err)
	}
	return dst
}

func largestDifference(a, b []float32) float32 {
	difference := make([]float32, len(a))
	vec.Combine(difference, 1, a, -1, b)
	return vec.Largest(difference)
}

// question is that of training/answers.py.
func question(s Shape) Input {
	pattern := func(i, width int) float32 {
		if i%width > width/3 {
			return 0.1 + float32(i*i%101)/500
		}
		return float32(i*i%101) / 500
	}
	width, height := 3*s.Cell(), 2*s.Cell()
	in := Input{Region: image.Rect(0, 0, width, height)}
	in.Planes = slices.Collect(slices.Chunk(stack(in.Region, s.Planes, func(i int) float32 { return pattern(i, width) }).Pix, width*height))
	in.Maps = func(values []float32, index int) {
		for c := range values {
			values[c] = pattern(((c*height+index/width)/s.Block*width+index%width)/s.Block, width/s.Block) / 4
		}
	}
	return in
}

func TestEveryFileAnswersAsPyTorchDoes(t *testing.T) {
	names, _ := filepath.Glob("weights/*.bin")
	if len(names) == 0 {
		t.Fatal("there are no weights")
	}
	for _, name := range names {
		file, err := os.ReadFile(name)
		answer, answerErr := os.ReadFile(strings.TrimSuffix(name, "bin") + "answer")
		m, parseErr := Parse(string(file))
		want := make([]float32, len(answer)/4)
		if err := errors.Join(err, answerErr, parseErr, binary.Read(bytes.NewReader(answer), binary.LittleEndian, want)); err != nil {
			t.Fatal(name, err)
		}
		kerneltest.EachTable(t, func(t *testing.T) {
			if kernel.Active.ConvolveRounded != nil {
				// A thousandth of white would show nowhere. The scores of a classifier may be larger.
				if miss := largestDifference(answerOf(t, m), want); !(miss < 1e-3*max(vec.Largest(want), 1)) {
					t.Errorf("%s: off by %g with integers", name, miss)
				}
			}
			kernel.Active.ConvolveRounded = nil // for this subtest
			got := answerOf(t, m)
			if miss, largest := largestDifference(got, want), vec.Largest(want); len(got) != len(want) || !(miss < 3e-4*largest) {
				t.Errorf("%s: off by %g in an answer of %g", name, miss, largest)
			}
		})
	}
}

func answerOf(t *testing.T, m *Model) []float32 {
	r := Runner{pass: new(pass)}
	in := question(m.Shape)
	if err := r.run(t.Context(), m, newGrid(in.Region, m.Cell(), 0, in.Region), in); err != nil {
		t.Fatal(err)
	}
	s, size := m.Spread, in.Region.Size().Div(m.Stride())
	return stack(image.Rectangle{Max: size}, m.Outputs, func(i int) float32 {
		x, y, c := i%size.X, i/size.X%size.Y, i/size.X/size.Y
		return r.ends.from(x/s, y/s)[(c*s+y%s)*s+x%s]
	}).Pix
}

func TestAFileMustMatchItsHeader(t *testing.T) {
	const header = `{"planes":1,"block":1,"widths":[2],"descent":[0],"outputs":1,"spread":1,"side":1}`
	file := magic + "\n" + header + "\n" + strings.Repeat("\x00\x3c", 4) // four weights of 1
	m, err := Parse(file)
	if err != nil {
		t.Fatal(err)
	}
	var got []float32
	err = new(Runner).Answer(t.Context(), m, Input{Region: image.Rect(0, 0, 2, 1), Planes: [][]float32{{3, -4}}}, func(_ image.Point, outputs []float32) {
		got = append(got, outputs...)
	})
	if err != nil || !slices.Equal(got, []float32{6, -8}) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, change := range [][2]string{{"network 2", "network 3"}, {"[2]", "[3]"}, {"[2]", "[1]"}, {"[0]", "[]"}, {`"side":1`, `"side":2`}, {"{", ""}} {
		if _, err := Parse(strings.Replace(file, change[0], change[1], 1)); err == nil {
			t.Errorf("%s for %s was accepted", change[1], change[0])
		}
	}
}

func TestHalfPrecision(t *testing.T) {
	for bits, want := range map[uint16]float32{0: 0, 0x3c00: 1, 0xc000: -2, 0x7bff: 65504, 0x3555: 0.333251953125, 1: 0x1p-24} {
		if got := fromHalf(bits); got != want {
			t.Errorf("%#x: got %v, want %v", bits, got, want)
		}
	}
}

func TestThreadsAndEarlierWorkDoNotMatter(t *testing.T) {
	used := &Runner{Threads: 3}
	for _, size := range []image.Point{{61, 35}, {1, 1}, {3, 50}, {26, 9}} {
		in := noisy(image.Rectangle{Max: size}.Add(image.Pt(-5, 3)), 3)
		if !slices.Equal(denoised(t, used, in, 0, 7).Pix, denoised(t, &Runner{Threads: 1}, in, 0, 7).Pix) {
			t.Errorf("%v: the results differ", size)
		}
	}
}

func TestAViewIsTheResultOfATurnedPicture(t *testing.T) {
	width, height := 3*Denoiser().Cell(), 2*Denoiser().Cell() // a part of a cell would be filled on opposite sides
	turned := func(s planar.Stack) planar.Stack {
		return stack(image.Rect(0, 0, height, width), 1, func(i int) float32 { return s.Pix[i%height*width+width-1-i/height] })
	}
	in := noisy(image.Rect(0, 0, width, height), 1)
	for i, v := range in.Pix {
		in.Pix[i] = float32(int(1024*v)) / 1024 // so that their mean is the same in any order
	}
	got := turned(denoised(t, new(Runner), in, 5))
	in.Stack = turned(in.Stack)
	if miss := largestDifference(got.Pix, denoised(t, new(Runner), in, 0).Pix); miss != 0 {
		t.Errorf("off by %g", miss)
	}
}

func TestTheResultFollowsGainAndBlackLevel(t *testing.T) {
	const gain, black = 0.01, 0.7
	in := noisy(image.Rect(0, 0, 32, 32), 1)
	want := denoised(t, new(Runner), in, 0).Pix
	for _, samples := range [][]float32{want, in.Pix} {
		vec.Combine(samples, gain, samples, 0, samples)
	}
	vec.Shift(want, black)
	vec.Shift(in.Pix, black)
	in.level *= gain
	if miss := largestDifference(denoised(t, new(Runner), in, 0).Pix, want); !(miss < gain/1000) {
		t.Errorf("off by %g", miss)
	}
}

func TestPiecesLeaveNoSeam(t *testing.T) {
	in := noisy(image.Rect(0, 0, pieceSide+40, 16), 1)
	whole, part := denoised(t, new(Runner), in, 0), in
	part.Stack = planar.Stack{}
	part.Stack.Resize(image.Rect(304, 0, 504, 16), 1)
	part.Stack.Copy(in.Stack)
	if miss := largestDifference(denoised(t, new(Runner), part, 0).Row(0, 380, 8)[:50], whole.Row(0, 380, 8)[:50]); !(miss < 0.001) {
		t.Errorf("off by %g", miss)
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	in := noisy(image.Rect(0, 0, 8, 8), 1)
	if err := new(Runner).Correct(ctx, Denoiser(), noisy(in.Region, 1).Stack, Show(in.Stack), 0); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkDenoise reports the multiply-adds that plain sums would take on one thread, also as a share of the most that it can do.
func BenchmarkDenoise(b *testing.B) {
	const side = 720
	s := Denoiser().Shape
	perBlock := 9 * (s.inputs() + s.outputs()) * s.Widths[0]
	for level, width := range s.Widths {
		depth := s.Descent[level]
		if level < len(s.Ascent) {
			depth += s.Ascent[len(s.Ascent)-1-level]
		}
		perBlock += 2 * depth * 9 * width * width >> (2 * level)
		if level > 0 {
			perBlock += 2 * 4 * width * s.Widths[level-1] >> (2 * level)
		}
	}
	r, in := &Runner{Threads: 1}, noisy(image.Rect(0, 0, side, side), 3)
	denoised(b, r, in, 0) // to allocate
	for b.Loop() {
		denoised(b, r, in, 0)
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
