package search

import (
	"image"
	"math"
	"math/bits"
	"slices"

	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/raster"
)

// sceneSigns say what the gauge makes of the picture, whatever the hypothesis.
type sceneSigns struct {
	sharpest, sharpShare float64 // the highest chance that a place is sharp, and the share of those that are
	spread               survey.Spread
	all                  []float64
}

// inFocus returns, in rising order, the means of a function of the blur over three cells each way, where the picture is looked at.
func (h *Hearing) inFocus(of func(local.Size) float64) []float32 {
	means := planar.Pooled(h.Parts.Mean(of), 1)
	return slices.Sorted(slices.Values(means.Crop(local.CellsOf(h.gaugedFocus())).Pix))
}

func (h *Hearing) gaugedFocus() image.Rectangle {
	focus := h.source.Focus()
	// The gauge sees beyond a cell, and would take the rim of a border or a part for sharp detail.
	if rim := local.CellSide * h.PartsScale * 3 / 2; focus != h.source.Image.Bounds() {
		focus = focus.Inset(min(rim, focus.Dx()/4, focus.Dy()/4))
	}
	return image.Rectangle{focus.Min.Div(h.PartsScale), focus.Max.Add(image.Pt(h.PartsScale-1, h.PartsScale-1)).Div(h.PartsScale)}
}

func quantiles(sorted []float32, shares ...float64) (values []float64) {
	for _, share := range shares {
		values = append(values, float64(sorted[int(share*float64(len(sorted)-1))]))
	}
	return values
}

func (h *Hearing) lookAtScene() (s sceneSigns) {
	size := h.source.Image.Bounds().Size().Div(h.PartsScale)
	limit := sharpWidth + sharpShare*float64(max(size.X, size.Y))
	sharp := h.inFocus(func(size local.Size) float64 { return 1 - local.Rising(size.Width(), 0.8*limit, 1.2*limit) })
	soft, _ := slices.BinarySearch(sharp, sharpSubject)
	s.sharpest, s.sharpShare = float64(sharp[len(sharp)-1]), 1-float64(soft)/float64(len(sharp))
	s.spread = survey.SpreadIn(h.Parts, h.gaugedFocus())
	widths := h.inFocus(func(size local.Size) float64 { return math.Log1p(size.Width()) - 2 })
	lines := h.inFocus(func(size local.Size) float64 { return min(size.Length(), 1) })
	s.all = slices.Concat(quantiles(sharp, 0.5, 0.85, 1), quantiles(widths, 0.02, 0.25, 0.5, 0.9), quantiles(lines, 0.5), []float64{s.sharpShare, 0, 0})
	if h.source.Image.Channels() == 3 {
		s.all[len(s.all)-2] = 1
	}
	if h.source.LooksDeveloped() {
		s.all[len(s.all)-1] = 1
	}
	return s
}

// sharpSigns is how many of the scene's signs, from the first, are chances that a place is sharp.
const sharpSigns = 3

func (h *Hearing) hasSharpSubject() bool { return h.scene.sharpest >= sharpSubject }

// wantsAllSharp reports whether the user has said that nothing is soft on purpose.
func (h *Hearing) wantsAllSharp() bool { return h.Kinds == ByPart || h.Pointed }

// Spread returns that of the blur where the picture is looked at, by the gauge.
func (h *Hearing) Spread() (spread survey.Spread) {
	for direction, gauged := range h.scene.spread {
		spread[direction] = gauged * float64(h.PartsScale)
	}
	return spread
}

// A tally sums up some patches. y is the photo, x the solution and f the finished picture.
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
				f, x, r := float64(min(p.Finished.Pix[i], max(photo, 1))-photo), float64(min(p.Solution.Pix[i], max(photo, 1))-photo), float64(p.Residual.Pix[i])
				made, solved, both, doubts = made+f*f, solved+x*x, both+f*x, doubts+max(float64(p.Doubts.Pix[i]), 0)
				t.pixels, t.clipped, t.level, t.residual = t.pixels+1, t.clipped+float64(max(p.flaws.Pix[i], 0)), t.level+float64(photo), t.residual+r*r
				detail += addSlope(&t.ySquares, &t.yLengths, p.Photo, i)
				addSlope(&t.fSquares, &t.fLengths, p.Finished, i)
				addSlope(&t.xSquares, &t.xLengths, p.Solution, i)
			}
		}
		t.made, t.solved, t.both, t.doubts = t.made+made, t.solved+solved, t.both+both, t.doubts+doubts
		weight := math.Sqrt(detail)
		t.weights, t.gains = t.weights+weight, t.gains+weight*math.Log1p(made/(doubts+1e-9))
		if both < solved/2 {
			t.takenBack += weight
		}
	}
	t.noise = p.noise
}

func addSlope(squares, lengths *float64, p raster.Plane, i int) float64 {
	across, down := float64(p.Pix[i+1]-p.Pix[i]), float64(p.Pix[i+p.Width]-p.Pix[i])
	square := across*across + down*down
	*squares, *lengths = *squares+square, *lengths+math.Sqrt(square)
	return square
}

// trialSigns say what a hypothesis is, and what it makes of the picture.
type trialSigns struct {
	foretold float64 // the gain by the network's own doubts, in units of the natural logarithm
	bend     float64 // as in blind.Bend
	all      []float64
	void     bool // nothing could be restored
}

func (h *Hearing) signsOf(hypothesis Hypothesis, patches []Patch) *trialSigns {
	var t tally
	scale := 1
	for _, p := range patches {
		t.add(p)
		scale = p.Scale
	}
	least := 1e-8 * (t.pixels + 1)
	ratio := func(a, b float64) float64 { return math.Log((a+least)/(b+least)) / 2 }
	kurtosis := func(squares, lengths float64) float64 { return ratio(squares, lengths*lengths/(t.pixels+1)) }
	s := &trialSigns{foretold: math.Log1p(t.made / (t.doubts + least)), bend: h.bendOf(hypothesis, patches), void: len(patches) == 0}
	kind := make([]float64, bits.Len(uint(ByPart)))
	kind[bits.TrailingZeros(uint(max(hypothesis.Kind&Any, Path)))] = 1
	s.all = slices.Concat(kind[1:], h.agreement(hypothesis), []float64{
		max(hypothesis.Tone.Gamma, 1) - 1.7, hypothesis.Tone.Contrast, math.Log2(float64(scale)), hypothesis.Promise / 4,
		s.foretold, t.gains / (t.weights + 1e-9), t.takenBack / (t.weights + 1e-9), t.both / (t.solved + least),
		ratio(t.made, t.doubts), ratio(t.made, t.ySquares), ratio(t.solved, t.made), ratio(t.made+t.solved-2*t.both+t.solved/100, t.solved) + 1,
		ratio(t.residual+t.ySquares/400, t.ySquares) + 1.5, ratio(t.residual+t.pixels*t.noise*t.noise/10, t.pixels*t.noise*t.noise),
		ratio(t.fSquares, t.ySquares), ratio(t.xSquares, t.fSquares),
		kurtosis(t.ySquares, t.yLengths), kurtosis(t.fSquares, t.fLengths), kurtosis(t.xSquares, t.xLengths),
		ratio(t.ySquares, t.pixels) + 3.5, math.Log(t.noise+1e-3) + 5, math.Sqrt(t.clipped / (t.pixels + 1)), 2*t.level/(t.pixels+1) - 1,
	})
	return s
}

// agreement returns the size of a kernel, and how it compares with what the gauge has found.
func (h *Hearing) agreement(hypothesis Hypothesis) []float64 {
	if hypothesis.Kind == ByPart {
		return make([]float64, 5)
	}
	own := survey.SpreadOf(hypothesis.PSF, h.PartsScale)
	var mean, most float64
	for direction, gauged := range h.scene.spread {
		ratio := math.Log((own[direction] + 0.5) / (gauged + 0.5))
		mean, most = mean+ratio/float64(len(own)), max(most, math.Abs(ratio))
	}
	return append(quantiles(h.inFocus(own.Within), 0.1, 0.5), math.Log1p(survey.Width(hypothesis.PSF))-2.5, mean, most)
}
