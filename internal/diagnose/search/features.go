package search

import (
	"image"
	"math"
	"math/bits"
	"slices"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

const (
	// sharpSubject is the chance of being sharp, over three cells each way, from which a place counts as sharp.
	sharpSubject = 0.6
	// mostlySharp is the share of such places from which no one blur can hold for all.
	mostlySharp = 0.5
)

// sceneFeatures say what the blur map makes of the picture, whatever the candidate.
type sceneFeatures struct {
	sharpest, sharpShare   float64 // the highest chance that a place is sharp, and the share of those that are
	spread                 local.Spread
	all, texture, surveyed []float64
}

func (f *sceneFeatures) hasSharpSubject() bool { return f.sharpest >= sharpSubject }
func (f *sceneFeatures) isMostlySharp() bool   { return f.sharpShare >= mostlySharp }

// sharpShare returns that of the places that are sharp, among cells with the chance of that.
func sharpShare(chances raster.Plane) float64 {
	return shareAbove(planar.Pooled(chances, 1).Pix, sharpSubject)
}

func shareAbove(values []float32, level float32) (share float64) {
	for range vec.Large(values, level) {
		share++
	}
	return share / float64(len(values))
}

// inFocus returns the means of some cells over three each way, where the picture is looked at.
func (s *Search) inFocus(cells raster.Plane) []float32 {
	return planar.Pooled(cells, 1).Crop(local.CellsOf(s.mappedFocus())).Pix
}

func (s *Search) mappedFocus() image.Rectangle {
	focus := s.luma.Focus()
	// The blur map sees beyond a cell, and would take the rim of a part for sharp detail.
	if rim := local.CellSide * s.MapScale * 3 / 2; s.isPointed() {
		focus = focus.Inset(min(rim, focus.Dx()/4, focus.Dy()/4))
	}
	return image.Rectangle{focus.Min.Div(s.MapScale), focus.Max.Add(image.Pt(s.MapScale-1, s.MapScale-1)).Div(s.MapScale)}
}

func quantiles(values []float32, shares ...float64) (some []float64) {
	for _, share := range shares {
		some = append(some, float64(stats.Quantile(values, share)))
	}
	return some
}

// isAsked reports whether the user has said where the blur is, or of what kind, so that nothing is soft on purpose.
func (s *Search) isAsked() bool {
	return s.isPointed() || s.Named != nil || bits.OnesCount(uint(s.Kinds&^none)) == 1 && s.Kinds&(formulas|varying) != 0
}

// The offsets and factors of all features only bring them near 0 and 1, as the ranker has learnt them.
func (s *Search) lookAtScene() (f sceneFeatures) {
	sharp := s.inFocus(s.Map.Sharp())
	f = sceneFeatures{float64(slices.Max(sharp)), shareAbove(sharp, sharpSubject), s.Map.Spread(s.mappedFocus()), nil, s.texture(), s.surveyed()}
	// A sharp place is evidence that the rest is soft on purpose, unless the user has said that it is not.
	purpose := quantiles(sharp, 0.5, 0.85, 1)
	for i := 0; s.isAsked() && i < len(purpose); i++ {
		purpose[i] = min(purpose[i], sharpSubject/4)
	}
	widths := s.inFocus(s.Map.Mean(func(size local.Size) float64 { return math.Log1p(size.Width()) - 2 }))
	lines := s.inFocus(s.Map.Mean(func(size local.Size) float64 { return min(size.Length(), 1) }))
	f.all = slices.Concat(purpose, quantiles(widths, 0.02, 0.25, 0.5, 0.9), quantiles(lines, 0.5), []float64{f.sharpShare, indicator(s.luma.Picture.Channels() == 3), indicator(!s.Separate && observation.LooksDeveloped(&s.luma.Reader))})
	return f
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// A tally sums up some patches. y is the photo, x the solution and f the result.
type tally struct {
	pixels, clipped, level, noise float64
	made, solved, both, doubts    float64 // (f − y)², (x − y)², their product, and the expected error
	residual                      float64
	ySquares, yLengths            float64 // of the gradient
	fSquares, fLengths            float64
	xSquares, xLengths            float64
	// Of small cells, each weighted by the root of its detail: the gain that the network expects, and whether it has taken most of the solve back.
	weights, gains, takenBack float64
}

func (t *tally) add(p Patch) {
	const side = 16
	inner := p.Photo.Bounds().Inset(p.rim + 1)
	for _, cell := range planar.Pieces(inner, side) {
		var made, solved, both, doubts, detail float64
		for y := cell.Min.Y; y < cell.Max.Y; y++ {
			for i := y*p.Photo.Width + cell.Min.X + y%2; i < y*p.Photo.Width+cell.Max.X; i += 2 {
				if p.isHole(i) {
					continue
				}
				photo := p.Photo.Pix[i]
				f, x, r := float64(min(p.Result.Pix[i], max(photo, 1))-photo), float64(min(p.Solution.Pix[i], max(photo, 1))-photo), float64(p.Residual.Pix[i])
				made, solved, both, doubts = made+f*f, solved+x*x, both+f*x, doubts+max(float64(p.Doubts.Pix[i]), 0)
				t.pixels, t.clipped, t.level, t.residual = t.pixels+1, t.clipped+float64(max(p.flaws.Pix[i], 0)), t.level+float64(photo), t.residual+r*r
				detail += addSlope(&t.ySquares, &t.yLengths, p.Photo, i)
				addSlope(&t.fSquares, &t.fLengths, p.Result, i)
				addSlope(&t.xSquares, &t.xLengths, p.Solution, i)
			}
		}
		t.made, t.solved, t.both, t.doubts = t.made+made, t.solved+solved, t.both+both, t.doubts+doubts
		weight := math.Sqrt(detail)
		t.weights, t.gains = t.weights+weight, t.gains+weight*math.Log1p(made/(doubts+tiny))
		if both < solved/2 {
			t.takenBack += weight
		}
	}
	t.noise = p.noise
}

// tiny keeps a quotient finite.
const tiny = 1e-9

// least returns a sum of squares that is too small to mean anything.
func (t *tally) least() float64 { return 1e-8 * (t.pixels + 1) }

// ratio returns the logarithm of that of two roots of sums of squares.
func (t *tally) ratio(a, b float64) float64 { return math.Log((a+t.least())/(b+t.least())) / 2 }

func addSlope(squares, lengths *float64, p raster.Plane, i int) float64 {
	across, down := float64(p.Pix[i+1]-p.Pix[i]), float64(p.Pix[i+p.Width]-p.Pix[i])
	square := across*across + down*down
	*squares, *lengths = *squares+square, *lengths+math.Sqrt(square)
	return square
}

// trialFeatures say what a candidate is, and what it makes of the picture. They are zero if nothing could be restored.
type trialFeatures struct {
	predicted               float64 // the gain by the refiner's own doubts, in units of the natural logarithm
	bend                    float64 // as in blind.Bend
	own, checks, likelihood []float64
}

func (s *Search) featuresOf(c *Candidate, patches []Patch) trialFeatures {
	if len(patches) == 0 {
		return trialFeatures{}
	}
	var t tally
	for _, p := range patches {
		t.add(p)
	}
	least, ratio := t.least(), t.ratio
	kurtosis := func(squares, lengths float64) float64 { return ratio(squares, lengths*lengths/(t.pixels+1)) }
	f := trialFeatures{predicted: math.Log1p(t.made / (t.doubts + least)), bend: s.bendOf(c, patches)}
	kind := make([]float64, bits.Len(uint(varying)))
	kind[bits.TrailingZeros(uint(max(c.Kind&Any, shake)))] = 1
	f.own = slices.Concat(kind[1:], s.agreement(c), []float64{
		max(c.Tone.Gamma, 1) - 1.7, c.Tone.Contrast, math.Log2(float64(patches[0].Scale)), c.Promise / 4,
		f.predicted, t.gains / (t.weights + tiny), t.takenBack / (t.weights + tiny), t.both / (t.solved + least),
		ratio(t.made, t.doubts), ratio(t.made, t.ySquares), ratio(t.solved, t.made), ratio(t.made+t.solved-2*t.both+t.solved/100, t.solved) + 1,
		ratio(t.residual+t.ySquares/400, t.ySquares) + 1.5, ratio(t.residual+t.pixels*t.noise*t.noise/10, t.pixels*t.noise*t.noise),
		ratio(t.fSquares, t.ySquares), ratio(t.xSquares, t.fSquares),
		kurtosis(t.ySquares, t.yLengths), kurtosis(t.fSquares, t.fLengths), kurtosis(t.xSquares, t.xLengths),
		ratio(t.ySquares, t.pixels) + 3.5, math.Log(t.noise+1e-3) + 5, math.Sqrt(t.clipped / (t.pixels + 1)), 2*t.level/(t.pixels+1) - 1,
	})
	f.checks, f.likelihood = s.checksOf(c, patches, &t), s.likelihood(c)
	return f
}

// agreement returns the size of a kernel, and how it compares with the blur map.
func (s *Search) agreement(c *Candidate) []float64 {
	if c.Kind == varying {
		return make([]float64, 5)
	}
	own := observation.SpreadOf(c.PSF, s.MapScale)
	var mean, most float64
	for direction, mapped := range s.scene.spread {
		ratio := math.Log((own[direction] + 0.5) / (mapped + 0.5))
		mean, most = mean+ratio/float64(len(own)), max(most, math.Abs(ratio))
	}
	return append(quantiles(s.inFocus(s.Map.Mean(own.Within)), 0.1, 0.5), math.Log1p(observation.Width(c.PSF))-2.5, mean, most)
}
