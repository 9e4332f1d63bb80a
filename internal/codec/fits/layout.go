package fits

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/picturefile/axes"
)

// axisTypes are the values of CTYPE for each axis. The standard has none for the depth or the channel of a microscope.
var axisTypes = map[axes.Axis]string{axes.Plane: "Z", axes.Channel: "CHANNEL", axes.Time: "TIME", axes.Position: "SERIES"}

// unordered is the type of an axis along which several others have been laid.
const unordered = "PAGE"

// shape returns the axes after the first two.
func (h header) shape() (shape axes.Shape) {
	for i, length := range h.axes()[2:] {
		d := axes.Dimension{Length: length}
		for axis, name := range axisTypes {
			if strings.EqualFold(h.text(fmt.Sprint("CTYPE", i+3)), name) {
				d.Axis = axis
			}
		}
		shape = append(shape, d)
	}
	return shape
}

// holdsColour reports whether the array is the red, green and blue of one picture.
func (h header) holdsColour() bool {
	return h.shape().Count() == 3 && !slices.ContainsFunc(h.shape(), func(d axes.Dimension) bool {
		return d.Length == 3 && d.Axis != axes.Unnamed && d.Axis != axes.Channel
	})
}

// depthAxis returns the number of the axis that is named so, or else of the first after the rows that is longer than 1.
func (h header) depthAxis() int {
	if i := slices.IndexFunc(h.shape(), func(d axes.Dimension) bool { return d.Axis == axes.Plane }); i >= 0 {
		return i + 3
	}
	return slices.IndexFunc(h.shape(), func(d axes.Dimension) bool { return d.Length > 1 }) + 3
}

func (h header) voxel() (voxel [3]float64) {
	for i, axis := range []int{1, 2, h.depthAxis()} {
		step := h.number(fmt.Sprint("CDELT", axis), 0)
		voxel[i] = codec.Nanometres(max(step, -step), h.text(fmt.Sprint("CUNIT", axis)))
	}
	if !codec.IsWhole(voxel) {
		return [3]float64{} // a wavelength is a length too
	}
	return voxel
}

func (h header) layout(pages int) *codec.Layout {
	a, doubt := h.shape().Axes(pages)
	switch {
	case pages == 1:
		return &codec.Layout{Axes: axes.Unknown(1)}
	case slices.ContainsFunc(h, func(card string) bool { return strings.HasPrefix(card, "CTYPE") && valueOf(card) == unordered }):
		doubt = errors.New("its planes are those of several stacks, and it does not say which is which")
	}
	if doubt != nil {
		return &codec.Layout{Axes: axes.Unknown(pages), Doubt: doubt}
	}
	voxel := h.voxel()
	return codec.Layout{Axes: a}.WithVoxels(func([3]float64) [3]float64 { return voxel })
}

// axesFor returns the lengths of the axes after the first two for so many pages, and their types where those are known.
func axesFor(page *codec.Page, pages int) (lengths []int, types []string) {
	colours, planes := page.Image.Channels(), 1
	for _, length := range page.Lengths {
		planes *= length
	}
	if page.Lengths != nil && planes == colours*pages {
		return page.Lengths, nil // its cards say what they are
	}
	add := func(length int, name string) {
		if length > 1 {
			lengths, types = append(lengths, length), append(types, name)
		}
	}
	if pages == 1 {
		add(colours, "")
		return lengths, types
	}
	add(colours, axisTypes[axes.Channel])
	if page.Layout == nil {
		add(pages, "")
	} else if shape, regular := page.Layout.Axes.Shape(); regular && page.Layout.Doubt == nil {
		for _, d := range shape {
			add(d.Length, axisTypes[d.Axis])
		}
	} else {
		add(pages, unordered)
	}
	return lengths, types
}

// stateVoxel names the depth and gives the voxel, unless the header does so or has coordinates of another kind.
func (h *header) stateVoxel(l *codec.Layout) {
	if l == nil || !codec.IsWhole(l.Axes.Series[0].Voxel) || l.Axes.Series[0].Planes == 1 || h.text("CTYPE3") == unordered {
		return
	}
	voxel, depth := l.Axes.Series[0].Voxel, h.depthAxis()
	if h.text(fmt.Sprint("CTYPE", depth)) == "" {
		h.set(fmt.Sprint("CTYPE", depth), quoted(axisTypes[axes.Plane]))
	}
	all := []int{1, 2, depth}
	if h.voxel() == voxel || slices.ContainsFunc(all, func(axis int) bool { return !plainType.MatchString(h.text(fmt.Sprint("CTYPE", axis))) }) {
		return
	}
	for i, axis := range all {
		h.set(fmt.Sprint("CDELT", axis), formatNumber(voxel[i]))
		h.set(fmt.Sprint("CUNIT", axis), quoted("nm"))
	}
}

var plainType = regexp.MustCompile(`^(?i:|[XYZ]|LINEAR)$`)
