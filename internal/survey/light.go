package survey

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/regularize"
)

// CouldBePhoto reports whether the samples have the range of an encoded picture.
func (s *Source) CouldBePhoto() bool { return s.Gain == 1 && s.peak <= 1.25 && !s.Decoded }

// LightEvidence tells whether a blur mixed light or the stored samples. It restores the
// most contrasting parts of the picture under both models, with one λ and one ε, and
// returns the logarithm of the ratio of their objectives. That is positive for light,
// because the wrong model leaves ghosts of every strong edge.
func (s *Source) LightEvidence(ctx context.Context, b inverse.Blur, lambda, smoothing float64) (float64, error) {
	// If the blur's error differs from place to place, that can outweigh the evidence of a few.
	regions := s.contrastingRegions(b.Mean(), 60_000*min(len(b.Nodes()), 3))
	values, errs := make([]float64, 2*len(regions)), make([]error, 2*len(regions))
	parallel.For(s.Threads, len(values), func(_, i int) {
		values[i], errs[i] = s.objective(ctx, regions[i/2], b, i%2 == 1, lambda, smoothing)
	})
	var stored, light float64
	for i := range regions {
		stored, light = stored+values[2*i], light+values[2*i+1]
	}
	if !(stored > 0 && light > 0) {
		return 0, cmp.Or(errs...)
	}
	return math.Log(stored / light), cmp.Or(errs...)
}

// contrastingRegions returns the regions in which the two models differ most, with about budget pixels in all.
func (s *Source) contrastingRegions(psf blur.PSF, budget int) (chosen []image.Rectangle) {
	const step = 4
	bounds, green := s.Focus(), s.Image.Channels()/2
	size := image.Pt(min(96+2*psf.Width(), bounds.Dx()), min(96+2*psf.Height(), bounds.Dy()))
	type candidate struct {
		image.Rectangle
		contrast float64
	}
	var candidates []candidate
	row, below := make([]float32, size.X), make([]float32, size.X)
	for y := bounds.Min.Y; y+size.Y <= bounds.Max.Y; y += size.Y {
		for x := bounds.Min.X; x+size.X <= bounds.Max.X; x += size.X {
			c := candidate{Rectangle: image.Rectangle{Max: size}.Add(image.Pt(x, y))}
			for j := y; j+step < y+size.Y; j += step {
				s.Image.ReadRow(row, green, x, j)
				s.Image.ReadRow(below, green, x, j+step)
				for i := 0; i+step < len(row); i += step {
					// Mixing a and b as light gives more than their mean by about (a − b)²/(a + b).
					a, b := row[i], below[i+step]
					if a+b > 0 && max(a, b) < nearlyWhite {
						c.contrast += float64((a - b) * (a - b) / (a + b + 0.1))
					}
				}
			}
			candidates = append(candidates, c)
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.contrast, a.contrast) })
	for _, c := range candidates[:min(max(budget/(size.X*size.Y), 1), len(candidates))] {
		chosen = append(chosen, c.Rectangle)
	}
	return chosen
}

// objective returns the least value that the green of a region reaches.
func (s *Source) objective(ctx context.Context, region image.Rectangle, b inverse.Blur, asLight bool, lambda, smoothing float64) (float64, error) {
	size := s.Image.Bounds().Size()
	a := b.Operator(blur.Frame{Width: size.X, Height: size.Y}, 1)
	if err := a.Move(region); err != nil {
		return 0, err
	}
	var e Excerpt
	s.Read(&e, region)
	s.WidenClipping(&e)
	green := e.Channels() / 2
	seen := e.Part(green, green+1)
	var x planar.Stack
	stored := inverse.Gaussian{Observed: seen}
	stored.Weights.Match(seen)
	vec.Fill(stored.Weights.Pix, 1)
	if e.Holes > 0 {
		stored.Weights = e.Sound.Part(green, green+1)
	}
	// The stored samples get the contrast of the roots, so that the two values compare.
	roots := slices.Clone(seen.Pix)
	tone.SRGB.ToRoots(roots)
	if asLight {
		copy(seen.Pix, roots)
	} else {
		vec.Combine(seen.Pix, float32(roughness(roots)/roughness(seen.Pix)), seen.Pix, 0, seen.Pix)
	}
	light := inverse.Camera{Gaussian: stored, Least: tone.Least}
	if e.Clipped > 0 {
		stored.Clipped = e.Bounds.Part(green, green+1)
		light.Clip(seen, stored.Clipped)
	}
	x.Resize(a.Scene(), 1)
	x.Spread(seen)
	penalty := regularize.Penalty{Smoothing: smoothing}
	problem := inverse.Problem{
		X: x, Operator: a, Likelihood: &stored, Watched: region, SmallStep: smoothing / 10,
		Prior: &inverse.Penalty{Penalty: penalty, Lambda: lambda, Weights: []float32{1}, OnGradient: lambda * penalty.Curvature(smoothing)},
	}
	if asLight {
		problem.Encoding, problem.Likelihood = new(inverse.Roots), &light
	}
	outcomes, err := (&inverse.Solver{MaxIterations: 100, Threads: 1}).Run(ctx, []inverse.Problem{problem}, func(float64) {})
	if err != nil {
		return 0, err
	}
	return outcomes[0].Value - lambda*smoothing*float64(len(x.Pix)), nil
}

// roughness returns the sum of the differences between samples that are a few apart.
func roughness(samples []float32) float64 {
	const apart = 3
	sum := 1e-20
	for i := apart; i < len(samples); i++ {
		sum += math.Abs(float64(samples[i] - samples[i-apart]))
	}
	return sum
}
