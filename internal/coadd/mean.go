package coadd

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
)

// A Mean is a finished stack.
type Mean struct {
	planar.Stack
	// Frames is the number of equal ones that would leave as little noise, on average over the focus.
	Frames float64
	// BaseWeight is the Part.Weight of the base, and Trusted the share of the others' that has passed the last test.
	BaseWeight, Trusted float64

	stack  *Stack
	counts planar.Stack // Frames for each cell
}

// Mean adds the base and ends the stack. The others count only where their mean predicts the base, which has been held out
// of it, to within the noise. That test is keener than the one of each frame, and finds an error that they all share.
func (s *Stack) Mean(ctx context.Context) (*Mean, error) {
	trust, err := s.trust(ctx)
	if err != nil {
		return nil, err
	}
	sharpness, tiles := 1.0, s.tiles()
	if !s.Sky {
		sharpness = s.sharpnessOf(s.baseSamples())
	}
	var own planar.Stack
	own.Match(trust)
	err = each(ctx, s.workers, len(tiles), func(w *stacker, i int) {
		region := times(tiles[i], s.side()).Intersect(s.sum.Region)
		scale(region, stretched(trust, s.side(), region), s.sum, s.weights)
		w.read(&w.seen, times(tiles[i].Inset(-rimCells), s.side()), &s.Frame, s.Scale)
		w.weights.Resize(w.seen.Region, 1)
		if vec.Fill(w.weights.Pix, 1); s.Scale > 1 {
			w.Nearness(w.weights.Pix)
		}
		weights := s.luck(w.seen, sharpness, s.Grain)
		const lastResort = 1e-6 // where no other frame counts
		if vec.Clamp(weights.Pix, weights.Pix, lastResort, infinity); s.Sky {
			vec.Fill(weights.Pix, lastResort)
		}
		for y := tiles[i].Min.Y; y < tiles[i].Max.Y; y++ {
			copy(own.Row(0, tiles[i].Min.X, y)[:tiles[i].Dx()], weights.Row(0, tiles[i].Min.X, y))
		}
		s.accumulate(w, weights, region)
		w.weights.Resize(region, 1)
		w.weights.Copy(s.weights)
		vec.Reciprocals(w.weights.Pix, w.weights.Pix, w.weights.Pix, 0, 0)
		scale(region, w.weights, s.sum)
	})
	m := &Mean{Stack: s.sum, stack: s}
	m.count(trust, own)
	s.weights, s.squares, s.guide = planar.Stack{}, planar.Stack{}, nil
	return m, err
}

func (s *Stack) baseSamples() []planar.Stack {
	regions := s.samples()
	parts := make([]planar.Stack, len(regions))
	for i, region := range regions {
		s.workers[0].read(&parts[i], region, &s.Frame, 1)
	}
	return parts
}

// count sums up the cells, given the trust in the other frames and the weights of the base.
func (m *Mean) count(trust, own planar.Stack) {
	s, focus := m.stack, cellsOf(m.stack.Focus, cellSide)
	area := float64(focus.Dx() * focus.Dy())
	offered, taken := tiny, 0.0
	m.counts.Match(trust)
	for i, t := range trust.Pix {
		base, others := float64(own.Pix[i]), float64(t*s.cellWeights.Pix[i])
		m.counts.Pix[i] = float32((base + others) * (base + others) / (base*base + float64(t*t*s.cellSquares.Pix[i])))
		if image.Pt(i%trust.Region.Dx(), i/trust.Region.Dx()).In(focus) {
			m.Frames, m.BaseWeight = m.Frames+float64(m.counts.Pix[i])/area, m.BaseWeight+base/area
			offered, taken = offered+float64(s.cellWeights.Pix[i]), taken+others
		}
	}
	m.Trusted = taken / offered
}

func stretched(cells planar.Stack, side int, region image.Rectangle) (s planar.Stack) {
	s.Resize(region, 1)
	s.Stretch(cells, side)
	return s
}

// scale multiplies a region of some stacks by factors.
func scale(r image.Rectangle, factors planar.Stack, stacks ...planar.Stack) {
	for _, s := range stacks {
		for c := range s.Channels() {
			for y := r.Min.Y; y < r.Max.Y; y++ {
				row := s.Row(c, r.Min.X, y)[:r.Dx()]
				vec.Mul(row, row, factors.Row(0, r.Min.X, y))
			}
		}
	}
}

// trust returns for each cell how well the mean of the other frames agrees with the base.
func (s *Stack) trust(ctx context.Context) (trust planar.Stack, err error) {
	trust.Match(s.cellWeights)
	if vec.Fill(trust.Pix, 1); s.Sky {
		return trust, nil
	}
	compare := func(w *stacker, region image.Rectangle) comparison {
		w.seen.Resize(region, s.Channels)
		w.copy(w.seen, align.SourceOf(s.sum))
		w.weights.Resize(region, 1)
		w.copy(w.weights, align.SourceOf(s.weights))
		vec.Reciprocals(w.weights.Pix, w.weights.Pix, w.weights.Pix, 0, 0)
		scale(region, w.weights, w.seen)
		w.read(&w.target, region, &s.Frame, s.Scale)
		return w.compare(w.seen, w.target, s.side())
	}
	regions, tiles := s.samples(), s.tiles()
	samples := make([]comparison, len(regions))
	if err = each(ctx, s.workers, len(regions), func(w *stacker, i int) { samples[i] = compare(w, times(regions[i], s.Scale)) }); err != nil {
		return trust, err
	}
	_, slack := s.slack()
	tolerance := s.newTolerance(samples, s.Noise*s.Noise, slack)
	return trust, each(ctx, s.workers, len(tiles), func(w *stacker, i int) {
		agreed := tolerance.agreement(compare(w, times(tiles[i].Inset(-rimCells), s.side())))
		for y := tiles[i].Min.Y; y < tiles[i].Max.Y; y++ {
			copy(trust.Row(0, tiles[i].Min.X, y)[:tiles[i].Dx()], agreed.Row(0, tiles[i].Min.X, y))
		}
	})
}

// Even gives the mean about the same noise everywhere, as its restoration assumes. Where few frames have counted,
// it takes the mean towards the base without its noise, of which denoised returns any region.
func (m *Mean) Even(denoised func(image.Rectangle) (planar.Stack, error)) error {
	const (
		usual, plenty = 0.7, 16 // the quantile of the counts; and a count whose noise no denoised frame comes near
		// A little more noise does less harm than the smoothing of one frame, and the more so the more frames there are.
		leniency = 1.25
		// So small a share is not worth the work of the denoiser, which takes so many cells a side at once.
		leastShare, block = 0.25, 64
	)
	s, focus := m.stack, planar.Stack{}
	focus.Resize(cellsOf(s.Focus, cellSide), 1)
	focus.Copy(m.counts)
	most := min(float64(stats.Quantile(stats.Thinned(focus.Pix, 5000), usual)), plenty)
	shares := m.counts.With(planar.Pooled(m.counts.Plane(0), 1).Pix)
	for i, n := range shares.Pix {
		share := 1 - math.Sqrt(min(math.Pow(float64(min(n, m.counts.Pix[i]+1)), leniency)/most, 1))
		shares.Pix[i] = float32(share * stats.Smoothstep(share, leastShare/2, leastShare))
	}
	for _, cells := range planar.Pieces(shares.Region, block) {
		var needed image.Rectangle
		for i := range cells.Dx() * cells.Dy() {
			if cell := cells.Min.Add(image.Pt(i%cells.Dx(), i/cells.Dx())); shares.Row(0, cell.X, cell.Y)[0] > leastShare {
				needed = needed.Union(image.Rectangle{cell, cell}.Inset(-2).Intersect(cells))
			}
		}
		if needed.Empty() {
			continue
		}
		const reach = 3 // of the interpolation
		calm, err := denoised(times(needed, cellSide).Inset(-reach * min(s.Scale-1, 1)).Intersect(s.Bounds))
		if err != nil {
			return err
		}
		region, w := times(needed, s.side()).Intersect(m.Region), &s.workers[0]
		w.read(&w.seen, region, &Frame{Source: align.SourceOf(calm), Warp: align.Identity()}, s.Scale)
		blend(m.Stack, w.seen, stretched(shares, s.side(), region))
	}
	return nil
}

// blend takes dst towards src by some shares, within their region. It spoils src.
func blend(dst, src, shares planar.Stack) {
	r := shares.Region
	for c := range dst.Channels() {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			row, change := dst.Row(c, r.Min.X, y)[:r.Dx()], src.Row(c, r.Min.X, y)[:r.Dx()]
			vec.Combine(change, 1, change, -1, row)
			zeroUnknown(change)
			vec.Mul(change, change, shares.Row(0, r.Min.X, y))
			vec.Combine(row, 1, row, 1, change)
		}
	}
}

// Unclip takes out the bias of noise that each frame has had clipped at black or white, which greys both.
// A denoiser allows for that in one frame, but cannot see it in a mean.
func (m *Mean) Unclip() {
	const steps, reach = 64, 3 // of a table over so many deviations from the limit
	// A level z deviations within the limit seems to lie z + E[(n − z)⁺] within it.
	var levels, seeming [steps + 1]float64
	for i := range levels {
		z := reach * float64(i) / steps
		levels[i], seeming[i] = z, z+math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)-z*math.Erfc(z/math.Sqrt2)/2
	}
	s := m.stack
	bias := func(distance float32) float32 {
		z := max(float64(distance)/s.Noise, 0)
		i, _ := slices.BinarySearch(seeming[:], z)
		if i > steps {
			return 0
		}
		return float32(s.Noise * min(seeming[i]-levels[i], z))
	}
	for c, p := range m.Planes() {
		offsets := means(p, s.side())
		for i, level := range offsets.Pix {
			if offsets.Pix[i] = 0; isKnown(level) {
				offsets.Pix[i] = bias(1-level) - bias(level)
			}
		}
		for _, region := range planar.Pieces(m.Region, tileCells*s.side()) {
			change := planar.Stretched(offsets, s.side(), region)
			for y := region.Min.Y; y < region.Max.Y; y++ {
				row := m.Row(c, region.Min.X, y)[:region.Dx()]
				vec.Combine(row, 1, row, 1, change.Row(0, region.Min.X, y))
			}
		}
	}
}
