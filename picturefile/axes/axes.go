// Package axes says what the pages of a file are: which series, time, channel and plane each one shows.
//
// Every description of a stack, whether of OME, ImageJ, tifffile, Zeiss or FITS, is read into
// one [Axes], and is written again from it.
package axes

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Axes give every page of a file its place.
type Axes struct {
	Series []Series
	// Pages has the place of each page. An acquisition that was broken off leaves its last places empty.
	Pages []Place
	// Named is false if the file does not say what its pages are. They then count as the planes
	// of a series, though they may as well be the frames of a film or the pages of a book.
	Named bool
}

// A Place holds coordinates that count from 0.
type Place struct{ Series, Time, Channel, Plane int }

// A Series is one field of view.
type Series struct {
	Times, Channels, Planes int

	// The rest is what the file says of the microscope, and is zero or missing where it says nothing.

	// Voxel has the distances between samples across, down and through the planes, in nanometres.
	Voxel [3]float64
	// Aperture is the numerical aperture, and Index the refractive index of the immersion medium.
	Aperture, Index float64
	// Emission and Excitation have the wavelength of each channel, in nanometres.
	Emission, Excitation []float64
}

// An Axis is one of the coordinates of a Place.
type Axis int

// The axes. A file may have one whose meaning it does not state.
const (
	Unnamed Axis = iota
	Plane
	Channel
	Time
	Position // of the field of view, which tells series apart
)

func (p *Place) along(axis Axis) *int {
	return [...]*int{Unnamed: &p.Plane, Plane: &p.Plane, Channel: &p.Channel, Time: &p.Time, Position: &p.Series}[axis]
}

// A Dimension is an axis of an array of pages.
type Dimension struct {
	Axis
	Length int
}

// A Shape has the dimensions of an array of pages, the fastest first.
type Shape []Dimension

// Count returns the number of pages. It is a float, as a file may claim any lengths.
func (s Shape) Count() float64 {
	count := 1.0
	for _, d := range s {
		count *= float64(max(d.Length, 0))
	}
	return count
}

// Place returns that of a page. Dimensions along one axis multiply, as the digits of a number do.
func (s Shape) Place(page int) (p Place) {
	steps := Place{1, 1, 1, 1}
	for _, d := range s {
		*p.along(d.Axis) += page % d.Length * *steps.along(d.Axis)
		*steps.along(d.Axis) *= d.Length
		page /= d.Length
	}
	return p
}

// Page undoes Place, for a shape that has no axis twice.
func (s Shape) Page(p Place) (page int) {
	for _, d := range slices.Backward(s) {
		page = page*d.Length + *p.along(d.Axis)
	}
	return page
}

// Unknown returns the axes of so many pages, of which nothing is said.
func Unknown(pages int) Axes {
	a, _ := Shape{{Unnamed, pages}}.Axes(pages) // one dimension always fits
	return a
}

// Axes returns those of an array, which must have so many pages. Beside the planes, an
// Unnamed dimension tells series apart. Without them it must be the only one, as any could be the depth.
func (s Shape) Axes(pages int) (Axes, error) {
	if s.Count() != float64(pages) {
		return Axes{}, fmt.Errorf("its description is of %.0f pages, and it has %d", s.Count(), pages)
	}
	has := func(axis Axis) bool { return slices.ContainsFunc(s, func(d Dimension) bool { return d.Axis == axis }) }
	deep := has(Plane)
	s = slices.DeleteFunc(slices.Clone(s), func(d Dimension) bool { return d.Length == 1 })
	for i := range s {
		if deep && s[i].Axis == Unnamed {
			s[i].Axis = Position
		}
	}
	if has(Unnamed) && len(s) > 1 {
		return Axes{}, fmt.Errorf("it has %d dimensions, and does not say which of them is the depth", len(s)+2)
	}
	places := make([]Place, pages)
	for i := range places {
		places[i] = s.Place(i)
	}
	a, err := Of(places)
	a.Named = !has(Unnamed) && (deep || len(s) > 0)
	return a, err
}

// Of returns the named axes of pages at some places. The series must be numbered without a gap.
func Of(places []Place) (Axes, error) {
	a := Axes{Pages: places, Named: true}
	for _, p := range places {
		for len(a.Series) <= p.Series {
			a.Series = append(a.Series, Series{})
		}
		s := &a.Series[p.Series]
		s.Times, s.Channels, s.Planes = max(s.Times, p.Time+1), max(s.Channels, p.Channel+1), max(s.Planes, p.Plane+1)
	}
	for _, pages := range a.Stacks() {
		for i, page := range pages {
			if places[page].Plane != places[pages[0]].Plane+i {
				return Axes{}, errors.New("its description skips a plane, or has two pages for one")
			}
		}
	}
	return a, nil
}

// Stacks returns the pages that show each channel of each time of each series, in the order of their depth.
func (a Axes) Stacks() (stacks [][]int) {
	pages := make([]int, len(a.Pages))
	for i := range pages {
		pages[i] = i
	}
	byStack := func(i, j int) int {
		p, q := a.Pages[i], a.Pages[j]
		return cmp.Or(p.Series-q.Series, p.Time-q.Time, p.Channel-q.Channel)
	}
	slices.SortFunc(pages, func(i, j int) int { return cmp.Or(byStack(i, j), a.Pages[i].Plane-a.Pages[j].Plane) })
	for i, page := range pages {
		if i == 0 || byStack(pages[i-1], page) != 0 {
			stacks = append(stacks, nil)
		}
		stacks[len(stacks)-1] = append(stacks[len(stacks)-1], page)
	}
	return stacks
}

// Shape returns the dimensions longer than 1, and whether the pages make a full array of those.
func (a Axes) Shape() (shape Shape, ok bool) {
	first := a.Series[0]
	for _, d := range []Dimension{{Plane, first.Planes}, {Channel, first.Channels}, {Time, first.Times}, {Position, len(a.Series)}} {
		if d.Length > 1 {
			shape = append(shape, d)
		}
	}
	stride := func(d Dimension) int {
		return slices.IndexFunc(a.Pages, func(p Place) bool { return *p.along(d.Axis) > 0 })
	}
	slices.SortFunc(shape, func(d, e Dimension) int { return stride(d) - stride(e) })
	ok = shape.Count() == float64(len(a.Pages))
	for i := 0; ok && i < len(a.Pages); i++ {
		ok = shape.Place(i) == a.Pages[i]
	}
	for i := range shape {
		if !a.Named && shape[i].Axis == Plane {
			shape[i].Axis = Unnamed
		}
	}
	return shape, ok
}
