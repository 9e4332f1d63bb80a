package observation

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/regularize"
)

// LooksDeveloped reports whether a picture has been through a camera. Demosaicing and
// compression both smooth the colour, whereas noise that a program or an instrument adds to
// each channel, or mere rounding, is as strong in the finest colour as in the finest brightness.
func LooksDeveloped(r *validity.Reader) bool {
	const (
		places   = 25_000
		smoothed = 0.8 // the finest colour over the finest brightness
		wild     = 10  // more detail than this comes from a sample that is none
	)
	if r.Picture.Channels() != 3 {
		return false
	}
	var square planar.Stack
	var brightness, colour float64
	size := r.Picture.Bounds().Size()
	for i := 0; i < size.X*(size.Y-1); i += size.X*size.Y/places/2*2 + 1 {
		if square.Resize(image.Rect(0, 0, 2, 2).Add(image.Pt(i%size.X, i/size.X)), 3); square.Region.Max.X > size.X {
			continue
		}
		square.Read(r.Picture, r.Gain)
		detail := func(c int) float64 {
			return float64(square.Pix[4*c] - square.Pix[4*c+1] - square.Pix[4*c+2] + square.Pix[4*c+3])
		}
		if red, green, blue := detail(0), detail(1), detail(2); math.Abs(red+green+blue) < wild {
			brightness, colour = brightness+math.Abs(red+green+blue)/math.Sqrt(3), colour+math.Abs(red-blue)/math.Sqrt2
		}
	}
	return colour < smoothed*brightness
}

// mixesLight reports whether the blur mixed light rather than the stored numbers, in which the model has been measured.
//
// It restores the most contrasting parts of the picture both ways, with one λ and one ε, and
// compares the objectives. The wrong way leaves ghosts of every strong edge.
func (m *Model) mixesLight(ctx context.Context) (bool, error) {
	// A smooth PSF or a flat picture leaves a tie, in the logarithm of their ratio. Grey then
	// counts as an instrument's, and so all the more does colour that no camera has smoothed.
	const developedTie, greyTie, plainTie = 0.01, 0.04, 0.06
	// If the blur's error differs from place to place, that can outweigh the evidence of few pixels.
	const pixels, mostNodes = 60_000, 3
	lambda, smoothing := m.UsualLambda(m.Levels.Error), fitted.Variation.Smoothing*m.Contrast(m.Levels.Error)
	regions := contrastingRegions(&m.Reader, m.Operator.Mean(), pixels*min(len(m.Operator.Nodes()), mostNodes))
	values, errs := make([]float64, 2*len(regions)), make([]error, 2*len(regions))
	parallel.For(m.Reader.Threads, len(values), func(_, i int) {
		values[i], errs[i] = m.objective(ctx, regions[i/2], i%2 == 1, lambda, smoothing)
	})
	var stored, light float64
	for i := range regions {
		stored, light = stored+values[2*i], light+values[2*i+1]
	}
	tie := developedTie
	if m.Reader.Picture.Channels() == 1 {
		tie = greyTie
	} else if !LooksDeveloped(&m.Reader) {
		tie = plainTie
	}
	err := cmp.Or(errs...)
	return err == nil && stored > 0 && light > 0 && math.Log(stored/light) > tie, err
}

// contrastingRegions returns the regions in which the two models differ most, with about budget pixels in all.
func contrastingRegions(r *validity.Reader, psf blur.PSF, budget int) (chosen []image.Rectangle) {
	const step, leastSide, dark = 4, 96, 0.1
	bounds, green := r.Focus(), r.Picture.Channels()/2
	size := image.Pt(min(leastSide+2*psf.Width(), bounds.Dx()), min(leastSide+2*psf.Height(), bounds.Dy()))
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
				r.Picture.ReadRow(row, green, x, j)
				r.Picture.ReadRow(below, green, x, j+step)
				for i := 0; i+step < len(row); i += step {
					// Mixing a and b as light gives more than their mean by about (a − b)²/(a + b).
					a, b := row[i], below[i+step]
					if a+b > 0 && max(a, b) < validity.NearlyWhite {
						c.contrast += float64((a - b) * (a - b) / (a + b + dark))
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
func (m *Model) objective(ctx context.Context, region image.Rectangle, asLight bool, lambda, smoothing float64) (float64, error) {
	size := m.Reader.Picture.Bounds().Size()
	a := m.Operator.Operator(blur.Frame{Width: size.X, Height: size.Y}, 1)
	if err := a.Move(region); err != nil {
		return 0, err
	}
	var e validity.Excerpt
	m.Reader.Read(&e, region)
	m.Reader.WidenClipping(&e)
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
