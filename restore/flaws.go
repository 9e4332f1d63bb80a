package restore

import (
	"image"
	"iter"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/survey/flaw"
	"github.com/deblur/deblur/raster"
)

// A reading is a region of the picture with what is known of its flaws.
type reading struct {
	stack
	// holes counts the samples that tell nothing, and clipped those that tell
	// only a lower bound. weights is 0 for the holes and 1 for the rest, and
	// bounds is 1 for the clipped; each is set only if its count is above zero.
	holes, clipped  int
	weights, bounds []float32
	impulses        []int // the indices of the holes that were found rather than marked

	work []float32
}

// needsWeights reports whether the holes matter once they are filled. A few
// impulses do not, as their neighbours tell nearly all.
func (r *reading) needsWeights() bool {
	return r.holes > len(r.impulses) || r.holes > len(r.pix)/1000
}

// trustGuesses gives the impulses their weight back. For measuring a picture,
// the guesses that replaced them are close enough.
func (r *reading) trustGuesses() {
	for _, i := range r.impulses {
		r.weights[i] = 1
	}
}

// leastAlpha is the opacity below which a colour counts as hidden. It may be
// anything there, or be rounded beyond use.
const leastAlpha = 0.03

// readMarked reads the picture in the region of dst, with NaN for every sample
// that is masked, hidden or not finite. It reports whether there may be any.
func (m *model) readMarked(dst stack) bool {
	dst.read(m.picture, m.gain)
	nan := float32(math.NaN())
	mark := func(p raster.Plane, bad func(float32) bool) {
		for y := dst.region.Min.Y; y < dst.region.Max.Y && p.Pix != nil; y++ {
			for x, v := range p.Row(y)[dst.region.Min.X:dst.region.Max.X] {
				for c := 0; bad(v) && c < len(m.picture.Planes); c++ {
					dst.row(c, dst.region.Min.X, y)[x] = nan
				}
			}
		}
	}
	mark(m.picture.Alpha, func(alpha float32) bool { return !(alpha >= leastAlpha) })
	mark(m.Mask, func(v float32) bool { return v >= 0.5 })
	if vec.Largest(dst.pix) <= math.MaxFloat32 {
		return false
	}
	vec.Combine(dst.pix, 1, dst.pix, 0, dst.pix) // 0·∞ is NaN
	return true
}

// inspect reads the region of r, and fills its holes with guesses.
func (m *model) inspect(r *reading) {
	r.holes, r.clipped, r.impulses = 0, 0, r.impulses[:0]
	marked := m.readMarked(r.stack)
	if m.detector != nil {
		r.work = vec.Resize(r.work, r.region.Dx())
		for c := range r.channels() {
			p := r.plane(c)
			m.detector.Find(p, r.work, func(i int) { r.impulses = append(r.impulses, c*len(p.Pix)+i) })
		}
	}
	if marked || len(r.impulses) > 0 {
		for _, i := range r.impulses {
			r.pix[i] = float32(math.NaN())
		}
		r.holes = len(r.pix) - indicate(&r.weights, r.pix, float32(math.Inf(-1)))
		for c := range r.channels() {
			flaw.Fill(r.plane(c), stack{r.weights, r.region}.plane(c).Pix)
		}
	}
	if m.clipLevel > 0 && vec.Largest(r.pix) >= m.clipLevel {
		if r.clipped = indicate(&r.bounds, r.pix, m.clipLevel); r.holes > 0 {
			vec.Mul(r.bounds, r.bounds, r.weights)
		}
	}
}

// whiten sets the samples to white wherever their surroundings are white to
// within the noise. That is paper or sky, whose noise would come back as grain.
func (s *tileSolver) whiten() {
	const side = 5
	r := &s.observed
	if r.clipped < len(r.pix)/50 || s.countsPhotons() || min(r.region.Dx(), r.region.Dy()) < side {
		return
	}
	var offsets [side * side]int32
	var taps [side * side]float32
	for i := range offsets {
		offsets[i], taps[i] = int32(i/side*r.region.Dx()+i%side), 1.0/(side*side)
	}
	// Noise that is clipped at its mean lowers that by 0.4 of its deviation.
	white := s.clipLevel / nearlyWhite
	least := white - min(float32(1.1*s.noise), 0.02*white)
	for c := range r.channels() {
		p, means, bounds := r.plane(c), s.change.plane(c), stack{r.bounds, r.region}.plane(c)
		vec.Taps(means.Pix[:len(p.Pix)-int(offsets[len(offsets)-1])], p.Pix, offsets[:], taps[:])
		for y := range p.Height {
			row, centred := p.Row(y), means.Row(min(max(y-side/2, 0), p.Height-side))
			for x := range row {
				if i := c*len(p.Pix) + y*p.Width + x; centred[min(max(x-side/2, 0), p.Width-side)] >= least && (r.holes == 0 || r.weights[i] > 0) {
					row[x], bounds.Row(y)[x] = white, 1
				}
			}
		}
	}
}

// indicate sets dst to 1 where a sample is at least level and to 0 elsewhere,
// and counts the ones.
func indicate(dst *[]float32, samples []float32, level float32) (count int) {
	*dst = vec.Resize(*dst, len(samples))
	clear(*dst)
	for i, v := range samples {
		if v >= level {
			(*dst)[i] = 1
			count++
		}
	}
	return count
}

// nearlyWhite is the share of white from which a sample may be clipped.
// Compression leaves some a little lower.
const nearlyWhite = 0.985

// findClipLevel returns the brightness from which samples may be clipped, or 0
// if none are. A sensor need not clip at white, so it also looks for a pile-up
// at the peak.
func (m *model) findClipLevel(peak float32) float32 {
	level, at, under := nearlyWhite*peak, 0, 0
	if peak == 1 {
		return level
	}
	for row := range m.rows() {
		if vec.Largest(row) < level {
			continue
		}
		for _, v := range row {
			if v == peak {
				at++
			} else if v >= level {
				under++
			}
		}
	}
	if at < 8 || at < under || at == len(m.picture.Planes)*len(m.picture.Planes[0].Pix) {
		return 0
	}
	return level
}

// peak returns the greatest magnitude of a sample that counts.
func (m *model) peak() (peak float32) {
	for row := range m.rows() {
		peak = max(peak, vec.Largest(row))
	}
	return peak
}

// rows yields the rows of the picture, all channels together, with 0 for the marked samples.
func (m *model) rows() iter.Seq[[]float32] {
	return func(yield func([]float32) bool) {
		var row stack
		for y := range m.picture.Bounds().Dy() {
			if row.resize(image.Rect(0, y, m.picture.Bounds().Dx(), y+1), len(m.picture.Planes)); m.readMarked(row) {
				for i, v := range row.pix {
					if v != v {
						row.pix[i] = 0
					}
				}
			}
			if !yield(row.pix) {
				return
			}
		}
	}
}
