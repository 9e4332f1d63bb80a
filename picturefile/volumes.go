package picturefile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/picturefile/axes"
)

// Axes returns what the pages of a file are, or an error if it has a description of them that cannot be understood.
// The result is shared, and must not be changed.
func (f *File) Axes() (axes.Axes, error) {
	switch l := f.contents.Layout; {
	case l == nil:
		return axes.Unknown(len(f.contents.Sizes)), nil
	case l.Doubt != nil:
		return axes.Axes{}, fmt.Errorf("%w; save it again as an ImageJ hyperstack or one OME-TIFF, with its axes named", l.Doubt)
	default:
		return l.Axes, nil
	}
}

// A Volume is the pages of a stack that show one channel at one time, in the order of their depth.
type Volume struct {
	Pages []int
	// Series, Channel and Time count from 0, and the series has so many Channels.
	Series, Channel, Channels, Time int
	// Declared says that the file names its axes. If not, its pages are taken for planes.
	Declared bool

	// What the file says of the microscope, or else zeros: the distances between samples across, down and through the pages,
	// and the wavelengths, all in nanometres; the numerical aperture; and the refractive index of the immersion medium.
	Voxel                [3]float64
	Emission, Excitation float64
	Aperture, Index      float64
}

// Volumes sorts all pages by their [File.Axes].
func (f *File) Volumes() (volumes []Volume, err error) {
	a, err := f.Axes()
	for _, pages := range a.Stacks() {
		at := a.Pages[pages[0]]
		s := a.Series[at.Series]
		v := Volume{Pages: pages, Series: at.Series, Channel: at.Channel, Channels: s.Channels, Time: at.Time, Declared: a.Named, Voxel: s.Voxel, Aperture: s.Aperture, Index: s.Index}
		if at.Channel < min(len(s.Emission), len(s.Excitation)) {
			v.Emission, v.Excitation = s.Emission[at.Channel], s.Excitation[at.Channel]
		}
		volumes = append(volumes, v)
	}
	return volumes, err
}

// DescribeVolume has a file of new pages say that they are planes. The distances between samples are in nanometres, or zero.
func DescribeVolume(pages []*Picture, voxel [3]float64) {
	l := &codec.Layout{Axes: axes.Unknown(len(pages))}
	for i, p := range pages {
		p.metadata.Layout, p.metadata.Number = l, i
		p.NoteVoxel(voxel)
	}
}

// withOneLayout returns the pages of one file to be. Unless they are all those of another, in
// their order, what that says of its axes is false. They then keep only ImageJ's scale and calibration.
func withOneLayout(pages []*Picture) []*Picture {
	first, whole := pages[0].metadata.Layout, true
	for i, p := range pages {
		whole = whole && p.metadata.Layout == first && (first == nil || p.metadata.Number == i && len(first.Axes.Pages) == len(pages))
	}
	if whole {
		return pages
	}
	l := &codec.Layout{Axes: axes.Unknown(len(pages)), Mixed: len(pages) > 1, ImageJ: cmp.Or(first, new(codec.Layout)).ImageJ}
	pages = slices.Clone(pages)
	for i, p := range pages {
		own := *p
		own.metadata.Layout, own.metadata.Number, pages[i] = l, i, &own
	}
	return pages
}
