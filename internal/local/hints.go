package local

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/srgb"
)

// The sizes of training/tasks/hints.py, which says what the hints are.
const (
	patchSide     = 4 * CellSide
	careful, bold = 0.2, 0.04
	// hintReach is how far from a pixel its hints look.
	hintReach = patchSide - CellSide - CellSide/2
)

var diskRadii = [...]float64{1.8, 3.2, 5.5}

// A wiener filters a plane's roughness into what it lacks under an uncertain blur.
type wiener struct {
	*fft.Plan
	squares, smoothing []float32 // the square of each frequency, and the inverse of the roughness there
	work               []float32
}

func newWiener(size image.Point) *wiener {
	const leastRoughness = 1e-7 // any less is rounding, at the frequency zero
	w := &wiener{Plan: fft.NewPlan(size.X, size.Y, 1)}
	w.squares = sampled(w.Plan, func(across, down float64) float64 { return across*across + down*down })
	w.smoothing, w.work = w.Laplacian(), make([]float32, len(w.squares))
	for i, rough := range w.smoothing {
		if w.smoothing[i] = 0; rough > leastRoughness {
			w.smoothing[i] = 1 / rough
		}
	}
	return w
}

// gains replaces the mean transfer of a blur by the best linear filter, given the mean of its square. Both start at some place of the spectrum.
func (w *wiener) gains(mean, square []float32, first int, caution float32) []float32 {
	const leastPower = 1e-12 // keeps the filter finite where nothing passes
	vec.Reciprocals(w.work[:len(mean)], square, w.squares[first:], caution, leastPower)
	vec.Combine(mean, 1, mean, -1, square)
	vec.Mul(mean, mean, w.work)
	vec.Mul(mean, mean, w.smoothing[first:])
	return mean
}

// A hinter holds the hints for a region, and the memory in which they are made.
type hinter struct {
	careful, bold, disks planar.Stack

	grey, light, rough, roughGrey, patch planar.Stack
	taper, mean, square                  []float32
	sliders                              [3]*fft.Slider
	patches, whole                       *wiener
	diskGains                            [len(diskRadii)][]float32
}

// hint makes the hints in a region from a picture that reaches beyond it, if there is more.
func (h *hinter) hint(picture planar.Stack, region image.Rectangle, cells grid) {
	const narrowWeight = 0.01 // so that the bold hint all but ignores the chance that a cell is sharp
	if h.patches == nil {
		h.patches = newWiener(image.Pt(patchSide, patchSide))
		h.mean, h.square = make([]float32, len(h.patches.work)), make([]float32, len(h.patches.work))
		for i := range patchSide {
			sine := float32(math.Sin(math.Pi / 2 * min((float64(i)+0.5)/CellSide, (patchSide-float64(i)-0.5)/CellSide, 1)))
			h.taper = append(h.taper, sine*sine)
		}
	}
	h.grey.SetLuma(picture)
	roughness(&h.roughGrey, h.grey)
	h.light.Set(picture)
	srgb.Decode(h.light.Pix)
	roughness(&h.rough, h.light)
	h.careful.Resize(region, picture.Channels())
	h.bold.Resize(region, 1)
	clear(h.careful.Pix)
	clear(h.bold.Pix)
	h.filter(h.careful, h.rough, cells, careful, func(s class) float32 { return s.chance })
	h.filter(h.bold, h.roughGrey, cells, bold, func(s class) float32 {
		if catalogue[s.entry].Width() < narrow {
			return narrowWeight * s.chance * s.chance
		}
		return s.chance * s.chance
	})
	asStored(h.careful, h.light, picture)
	h.careful.ToOpponent()
	h.hintDisks(region)
	if picture.Channels() == 3 { // as brightness is in the opponent basis
		for _, hint := range [][]float32{h.bold.Pix, h.disks.Pix} {
			vec.Combine(hint, float32(math.Sqrt(3)), hint, 0, hint)
		}
	}
}

// filter adds to dst what the surroundings of each cell lack under its likeliest blurs, faded into its neighbours'.
func (h *hinter) filter(dst, rough planar.Stack, cells grid, caution float32, weigh func(class) float32) {
	near, taper, sliders := cells.near(dst.Region), fft.NewProfile(h.taper), h.sliders[:dst.Channels()]
	var fades []fft.Profile
	for cell := near.Min.X; cell < near.Max.X; cell++ {
		var fade [2 * CellSide]float32
		for x := range fade {
			fade[x] = h.share(cell*CellSide-CellSide/2+x, cell, cells.bounds.Dx())
		}
		fades = append(fades, fft.NewProfile(fade[:]))
	}
	for at := near.Min; at.Y < near.Max.Y; at.Y++ {
		row := around(at, patchSide).Union(around(image.Pt(near.Max.X-1, at.Y), patchSide))
		h.patch.Resize(row, 1)
		for c := range sliders {
			if sliders[c] == nil || sliders[c].Width() < row.Dx() {
				sliders[c] = fft.NewSlider(h.patches.Plan, row.Dx())
			}
			clear(h.patch.Pix)
			for r, y := row.Intersect(rough.Region), max(row.Min.Y, rough.Region.Min.Y); y < r.Max.Y; y++ {
				samples := rough.Row(c, r.Min.X, y)
				vec.Combine(h.patch.Row(0, r.Min.X, y)[:r.Dx()], h.taper[y-row.Min.Y], samples, 0, samples)
			}
			sliders[c].Load(h.patch.Plane(0))
		}
		for i, fade := range fades {
			gains := h.gains(cells.at(at.Add(image.Pt(i, 0))), caution, weigh)
			for c := 0; c < len(sliders) && gains != nil; c++ {
				sliders[c].Add(i*CellSide, taper, gains, fade)
			}
		}
		for c, slider := range sliders {
			slider.Store(h.patch.Plane(0))
			r := row.Inset(CellSide).Intersect(dst.Region)
			for y := r.Min.Y; y < r.Max.Y; y++ {
				sums := dst.Row(c, r.Min.X, y)[:r.Dx()]
				vec.Combine(sums, 1, sums, h.share(y, at.Y, cells.bounds.Dy()), h.patch.Row(0, r.Min.X, y))
			}
		}
	}
}

// gains returns the filter of a cell, or nil if that is surely sharp.
func (h *hinter) gains(c *cell, caution float32, weigh func(class) float32) []float32 {
	const negligible, run = 0.002, 1024 // a run of frequencies stays in the nearest cache
	var total, blurred float32
	for _, s := range c.likeliest {
		total += weigh(s)
	}
	blurs := make([]class, 0, len(c.likeliest))
	for _, s := range c.likeliest {
		if weight := weigh(s) / total; weight > negligible && catalogue[s.entry] != (Size{}) {
			blurs, blurred = append(blurs, class{s.entry, weight}), blurred+weight
		}
	}
	if blurred == 0 {
		return nil
	}
	for first := 0; first < len(h.mean); first += run {
		mean := h.mean[first:min(first+run, len(h.mean))]
		square := h.square[:len(mean)]
		vec.Fill(mean, 1-blurred)
		copy(square, mean)
		for _, s := range blurs {
			vec.AddMoments(mean, square, s.chance, transfers[s.entry]()[first:])
		}
		h.patches.gains(mean, square, first, caution)
	}
	return h.mean
}

// share returns that of one of so many cells along an axis in a pixel.
func (h *hinter) share(pixel, cell, count int) float32 {
	from := pixel - cell*CellSide - CellSide/2 // its centre
	switch {
	case from < 0 && cell > 0:
		return h.taper[CellSide+from]
	case from >= 0 && cell < count-1:
		return h.taper[CellSide-1-from]
	}
	return 1
}

func (h *hinter) hintDisks(region image.Rectangle) {
	h.light.Set(h.grey)
	srgb.Decode(h.light.Pix)
	roughness(&h.rough, h.light)
	size := h.rough.Region.Size().Add(image.Pt(CellSide, CellSide))
	if h.whole == nil || h.whole.Width < size.X || h.whole.Height < size.Y {
		h.whole = newWiener(size)
		for i, radius := range diskRadii {
			mean := sampled(h.whole.Plan, radial(Size{Radius: radius}))
			square := make([]float32, len(mean))
			vec.Mul(square, mean, mean)
			h.diskGains[i] = h.whole.gains(mean, square, 0, careful)
		}
	}
	h.disks.Resize(region, len(diskRadii))
	h.patch.Match(h.rough)
	for i, gains := range h.diskGains {
		h.whole.Filter(h.patch.Plane(0), h.rough.Plane(0), gains)
		h.disks.Part(i, i+1).Copy(h.patch)
		asStored(h.disks.Part(i, i+1), h.light, h.grey)
	}
}

// radial returns the transfer of a round blur from a table, which is far quicker on a large grid.
func radial(s Size) func(across, down float64) float64 {
	const steps = 2048 // in a cycle a pixel
	table := make([]float64, steps)
	for i := range table {
		table[i] = s.transfer(float64(i)/steps, 0)
	}
	return func(across, down float64) float64 {
		// Linear in the square, which keeps the curvature at zero.
		square := steps * steps * (across*across + down*down)
		i := int(math.Sqrt(square))
		return table[i] + (table[i+1]-table[i])*(square-float64(i*i))/float64(2*i+1)
	}
}

// asStored takes more from what it adds to some light to what it adds to the picture. No filter may take nearly all the light.
func asStored(more, light, picture planar.Stack) {
	const least, most = 0.15, 2
	r := more.Region
	for c := range more.Channels() {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			row, own := more.Row(c, r.Min.X, y), light.Row(c, r.Min.X, y)
			vec.Combine(row, 1, row, 1-least, own)
			vec.Clamp(row, row, 0, most)
			vec.Combine(row, 1, row, least, own)
			vec.Clamp(row, row, -most, most)
			srgb.Encode(row)
			vec.Combine(row, 1, row, -1, picture.Row(c, r.Min.X, y))
		}
	}
}
