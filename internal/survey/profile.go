package survey

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/noise"
)

// Facts returns the function that tells a network what the file says of the block at an index: where some samples, if they
// are those of the picture, are clipped, and how coarse a JPEG's steps are. The network's white is 1/scale. See training/noise.py.
func (s *Source) Facts(samples planar.Stack, scale, strength float32) func(facts []float32, index int) {
	const clipped = 0.05 / 4 // for each sample of a block
	var steps [2]float32
	for i := 0; s.Quantisation != nil && i < len(s.Quantisation); i++ {
		step := scale * strength * s.Gain * float32(s.Quantisation[i]) / 255 / 4
		if steps[1] += step / 64; i/8 < 3 && i%8 < 3 {
			steps[0] += step / 9
		}
	}
	if !s.CouldBePhoto() || len(samples.Pix) == 0 || vec.Max(samples.Pix) < 1 && slices.Min(samples.Pix) > 0 {
		return func(facts []float32, _ int) { copy(facts[3:], steps[:]) }
	}
	var marks planar.Stack
	marks.Match(samples)
	for i, v := range samples.Pix {
		if marks.Pix[i] = 0; v == 1 || v == 0 {
			marks.Pix[i] = scale * clipped * (2*v - 1)
		}
	}
	marks.ToOpponent()
	planes, width := marks.Planes(), samples.Region.Dx()
	return func(facts []float32, i int) {
		for c, p := range planes {
			right, below := min(i+1, len(p.Pix)-1), min(i+width, len(p.Pix)-1)
			facts[c] = p.Pix[i] + p.Pix[right] + p.Pix[below] + p.Pix[min(below+1, len(p.Pix)-1)]
		}
		copy(facts[3:], steps[:])
	}
}

// profile has a network measure the noise of a picture without blur. Where that is too faint for it, the flattest patches tell.
func (s *Source) profile(ctx context.Context, terms Terms) (noise.Profile, error) {
	const (
		side     = 128     // as in training: the meter looks as far as the edges, and misreads a larger block
		pixels   = 600_000 // are enough to tell the noise of every tone
		faintest = 1.0 / 255
	)
	blocks := s.blocksIn(terms, s.spreadRegions(side, side, pixels))
	_, stored := terms.(Stored)
	readings, errs := make([][]noise.Reading, len(blocks)), make([]error, len(blocks))
	runners := make([]network.Runner, parallel.Threads(s.Threads))
	parallel.For(s.Threads, len(readings), func(worker, i int) {
		runners[worker].Threads = 1
		readings[i], errs[i] = s.meter(ctx, &runners[worker], blocks[i], stored)
	})
	p := noise.NewProfile(slices.Concat(readings...))
	if s.Quantisation == nil && max(p.Brightness.Typical(), p.Colour.Typical()) < faintest*float64(s.White()) {
		level := min(flattest(blocks, 0), faintest*float64(s.White()))
		p = noise.White(level, level)
	}
	if s.Image.Channels() == 1 {
		p.Colour = p.Brightness
	}
	return p, cmp.Or(errs...)
}

// meter returns a reading for each cell of a block.
func (s *Source) meter(ctx context.Context, runner *network.Runner, b block, stored bool) (readings []noise.Reading, err error) {
	const least = 0.4 / 255 // as in training/noise.py
	var shown, samples planar.Stack
	shown.Set(b.Stack)
	shown.Region = image.Rectangle{Max: b.Region.Size()} // so that cells start with it
	vec.Combine(shown.Pix, 1/s.White(), shown.Pix, 0, shown.Pix)
	if stored {
		samples.Resize(b.Region, s.Image.Channels())
		samples.Read(s.Image, 1)
	}
	model, in := network.NoiseEstimator(), network.Show(shown)
	in.Maps = s.Facts(samples, 1/s.White(), 1)
	positive := func(v float32) float64 { return (float64(v) + math.Hypot(float64(v), least)) / 2 }
	err = runner.Answer(ctx, model, in, func(place image.Point, answers []float32) {
		cell := image.Rectangle{place, place.Add(image.Pt(1, 1))}
		cell = image.Rectangle{cell.Min.Mul(model.Stride()), cell.Max.Mul(model.Stride())}.Intersect(shown.Region)
		r, count := noise.Reading{}, float64(cell.Dx()*cell.Dy())
		for y := cell.Min.Y; y < cell.Max.Y; y++ {
			r.Tone += vec.Sum(b.Plane(0).Row(y)[cell.Min.X:cell.Max.X]) / count
			for _, foreign := range b.foreign[min(y*b.Region.Dx()+cell.Min.X, len(b.foreign)):min(y*b.Region.Dx()+cell.Max.X, len(b.foreign))] {
				if foreign {
					r.Blank += 1 / count
				}
			}
		}
		for i := range r.Levels {
			r.Levels[i], r.Doubts[i] = positive(answers[i])*float64(s.White()), positive(answers[len(r.Levels)+i])/(positive(answers[i])+least)+0.02
		}
		readings = append(readings, r)
	})
	return readings, err
}
