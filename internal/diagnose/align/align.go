// Package align finds where a frame shows each point of a reference, to a fraction of a pixel, and resamples it in that view.
//
// A search on a small copy finds the shift. From coarse to fine, the method of Lucas and Kanade (1981) then fits a
// homography, and after it a smooth flow for depth, a rolling shutter and moving air. Stars are matched as points.
package align

import (
	"image"
	"math"
)

const (
	// mostPixels of the focus are compared. More would take longer than they are worth.
	mostPixels = 3_200_000
	// coarsestSide is the least that still shows a scene's layout, and in which no shake or turn of the hand is over a few pixels.
	coarsestSide = 40
	// perspectiveSide is that of the least level which determines all of a homography.
	perspectiveSide = 96
	// LeastSide is that of the least focus that can be followed.
	LeastSide = cellSide + 2
	// alike is the likeness from which a frame shows the reference's scene. Unrelated ones reach about half of it, once a homography has been fitted.
	alike = 0.55
)

// A Reference is a picture to which others are aligned. It is safe for concurrent use.
type Reference struct {
	focus     image.Rectangle
	templates []template // from the finest
	threads   int
}

// NewReference returns that of a picture whose bounds start at the origin. Only the part in focus is compared.
func NewReference(picture Source, focus image.Rectangle, threads int) *Reference {
	finest, shorter := 0, min(focus.Dx(), focus.Dy())
	for focus.Dx()*focus.Dy()>>(2*finest) > mostPixels && shorter>>(finest+1) >= coarsestSide {
		finest++
	}
	coarsest := finest
	for shorter>>(coarsest+1) >= coarsestSide {
		coarsest++
	}
	r := &Reference{focus: focus, threads: threads}
	for level, luma := range newPyramid(picture, finest, coarsest, threads)[finest:] {
		r.templates = append(r.templates, newTemplate(luma, focus, finest+level))
	}
	return r
}

// The strains of a flow.
const (
	// Supple follows moving air, a rolling shutter, and the depth of a scene.
	Supple = 0.035
	// Stiff suits frames whose kernels vary from place to place, and so hold the rest of a shift.
	Stiff = 0.01
)

// A Match is a frame that is being aligned.
type Match struct {
	Warp
	reference *Reference
	levels    pyramid
	likeness  float64
}

// Find returns the homography of a frame, as far as the coarse levels tell it, or false if that shows something else.
// It looks near a guess, such as the homography of the frame before, and then everywhere.
func (r *Reference) Find(frame Source, guess Homography) (_ *Match, ok bool) {
	const sure, turn, turns = 0.9, 6 * math.Pi / 180, 2 // a level this small is found from half such a turn away
	top := len(r.templates) - 1
	levels := newPyramid(frame, r.templates[0].level, r.templates[top].level, r.threads)
	coarsest := levels[len(levels)-1]
	if min(coarsest.Width, coarsest.Height) < cellSide {
		return nil, false
	}
	from := func(start Homography) *Match {
		m := &Match{Warp: Warp{Homography: start}, reference: r, levels: levels}
		m.fit(top)
		return m
	}
	best := from(guess)
	try := func(start Homography) {
		const clearly = 0.02 // so that a pattern which repeats is taken where it was expected
		if m := from(start); m.likeness > best.likeness+clearly {
			best = m
		}
	}
	if best.likeness < sure {
		shift := r.templates[top].search(coarsest)
		try(shift)
		for i := 0; i < 2*turns && best.likeness < (alike+sure)/2; i++ {
			try(shift.After(rotation(turn * float64((i/2+1)*(1-i%2*2))).about(r.focus)))
		}
	}
	return best, best.likeness >= alike && best.isRigid()
}

// isRigid reports whether the homography keeps the shape of the focus, as far as a hand or a passing subject does.
// With more freedom than that, a part of any picture can be made to look like a part of another.
func (m *Match) isRigid() bool {
	const mostShear, mostZoom = 0.25, 2
	r := m.reference.focus
	for _, corner := range []image.Point{r.Min, r.Max, {r.Min.X, r.Max.Y}, {r.Max.X, r.Min.Y}} {
		x, y := float64(corner.X), float64(corner.Y)
		u, v := m.Homography.At(x, y)
		a, c := m.Homography.At(x+1, y)
		b, d := m.Homography.At(x, y+1)
		a, b, c, d = a-u, b-u, c-v, d-v
		if zoom := math.Hypot(a+d, c-b) / 2; !(zoom < mostZoom && zoom > 1.0/mostZoom && math.Hypot(a-d, b+c)/2 < mostShear*zoom) {
			return false
		}
	}
	return true
}

// fit improves the homography on one of the reference's templates.
func (m *Match) fit(i int) {
	const settled = 0.03 // pixels of the level
	r, t := m.reference, &m.reference.templates[i]
	parameters, steps := affine, 3+3*min(i, 2)
	if min(t.grid.X, t.grid.Y)*cellSide >= perspectiveSide {
		parameters = projective
	}
	if i == len(r.templates)-1 {
		steps = 12
	}
	for range steps {
		var clues []clue
		clues, m.likeness = t.measure(m.levels[t.level], &m.Warp, r.threads)
		change, distance := gaussNewton(clues, r.focus, parameters)
		if m.Homography = m.Homography.After(change); distance < settled*float64(int(1)<<t.level) {
			break
		}
	}
}

// Fit takes the homography on to finer levels, as long as their pixels are no smaller than some size.
// A frame whose blur differs from the reference's has nothing in common with it below the size of that.
func (m *Match) Fit(pixel int) {
	for i := len(m.reference.templates) - 2; i >= 0 && 1<<m.reference.templates[i].level >= pixel; i-- {
		m.fit(i)
	}
}

// Refine fits the homography on all levels, and then the flow. strain is how far that usually differs between two points, for each pixel between them.
func (m *Match) Refine(strain float64) {
	const flowLevels = 3      // whose coarsest follows a few times cellSide pixels
	const affordable = 24_000 // cells, in all steps on a level
	m.Fit(1)
	r := m.reference
	for i := min(flowLevels, len(r.templates)-1) - 1; i >= 0; i-- {
		t := &r.templates[i]
		for range min(max(affordable/max(t.grid.X*t.grid.Y, 1), 1), 3) {
			clues, _ := t.measure(m.levels[t.level], &m.Warp, r.threads)
			m.flow = t.flowed(m.flow, clues, strain)
		}
	}
}

// To has the match go on with another reference, which has the size and the focus of the first.
func (m *Match) To(r *Reference) { m.reference = r }

// Shifted returns another match of the same frame, which moves the middle of the focus as m does, and neither turns nor bends it.
func (m Match) Shifted() *Match {
	x, y, _ := middleOf(m.reference.focus)
	u, v := m.Homography.At(x, y)
	m.Warp = Warp{Homography: Translation(u-x, v-y)}
	return &m
}

// Release frees all but the Warp, which can then no longer be improved.
func (m *Match) Release() { m.reference, m.levels = nil, nil }
