package tiff

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/picturefile/axes"
)

// properties are the lines of ImageJ's description, each a key and a value, as Java stores them.
type properties struct{ lines []string }

// readProperties returns those of a text, which may be empty.
func readProperties(text []byte) *properties {
	p := new(properties)
	for line := range strings.Lines(cmp.Or(string(text), "ImageJ=1.11a")) {
		if line = strings.TrimSpace(line); line != "" {
			p.lines = append(p.lines, line)
		}
	}
	return p
}

func (p *properties) text() []byte {
	if p == nil {
		return nil
	}
	return []byte(strings.Join(p.lines, "\n") + "\n")
}

func (p *properties) index(key string) int {
	return slices.IndexFunc(p.lines, func(line string) bool { return strings.HasPrefix(line, key+"=") })
}

// get returns a value without its escapes, such as \u00B5, or "".
func (p *properties) get(key string) string {
	i := p.index(key)
	if i < 0 {
		return ""
	}
	value := strings.TrimSpace(p.lines[i][len(key)+1:])
	if plain, err := strconv.Unquote(`"` + value + `"`); err == nil {
		return plain
	}
	return value
}

func (p *properties) number(key string, otherwise float64) float64 {
	v, err := strconv.ParseFloat(p.get(key), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return otherwise
	}
	return v
}

func (p *properties) count(key string) int { return int(min(max(p.number(key, 1), 1), math.MaxInt32)) }

func (p *properties) set(key string, value any) {
	if i, line := p.index(key), fmt.Sprint(key, "=", value); i >= 0 {
		p.lines[i] = line
	} else {
		p.lines = append(p.lines, line)
	}
}

func (p *properties) remove(keys ...string) {
	p.lines = slices.DeleteFunc(p.lines, func(line string) bool {
		key, _, _ := strings.Cut(line, "=")
		return slices.Contains(keys, key)
	})
}

// imageJAxes has the letter and the key of each axis, in ImageJ's own order.
var imageJAxes = []struct {
	axes.Axis
	letter, key string
}{{axes.Channel, "c", "channels"}, {axes.Plane, "z", "slices"}, {axes.Time, "t", "frames"}}

// The orders of pages. ImageJ passes over the last, which is written for pages whose description was not understood.
const ownOrder, microManagerOrder, unknownOrder = "czt", "zct", "unknown"

// coloursApart is the key that says that each three pages are the colours of one. ImageJ passes over it.
const coloursApart = "rgb_pages"

func (p *properties) axes(pages []*Page) (a axes.Axes, err error) {
	if p.get("order") == unknownOrder {
		return a, errors.New("it was made from a file whose description of its pages was not understood")
	}
	var shape axes.Shape
	for _, letter := range strings.Trim(strings.ToLower(cmp.Or(p.get("order"), ownOrder)), "xy") {
		for _, axis := range imageJAxes {
			if axis.letter == string(letter) && p.index(axis.key) >= 0 {
				shape = append(shape, axes.Dimension{Axis: axis.Axis, Length: p.count(axis.key)})
			}
		}
	}
	// Above 8 bits, ImageJ counts the colours among the channels.
	if i, colours := slices.IndexFunc(shape, func(d axes.Dimension) bool { return d.Axis == axes.Channel }), pages[0].channels(); i >= 0 &&
		shape[i].Length%colours == 0 && shape.Count() == float64(colours*len(pages)) {
		shape[i].Length /= colours
	}
	if a = axes.Unknown(len(pages)); shape.Count() > 1 {
		a, err = shape.Axes(len(pages))
	}
	if err == nil {
		a.Series[0].Voxel = p.voxel(pages[0].Resolution())
	}
	return a, err
}

// voxel follows ImageJ, which leaves out a spacing of 1. Micro-Manager's resolution is per centimetre whatever the unit.
func (p *properties) voxel(r codec.Resolution) (voxel [3]float64) {
	unit := p.get("unit")
	across, down := unit, cmp.Or(p.get("yunit"), unit)
	if r.Unit == codec.Centimetre {
		across, down = "cm", "cm"
	}
	if !r.Known() || unit == "" {
		return voxel
	}
	return [3]float64{codec.Nanometres(1/r.X, across), codec.Nanometres(1/r.Y, down), codec.Nanometres(math.Abs(p.number("spacing", 1)), cmp.Or(p.get("zunit"), unit))}
}

// setVoxel states a voxel, unless that is unknown or stated already. It returns the resolution that the pages then need.
func (p *properties) setVoxel(voxel [3]float64, r codec.Resolution) codec.Resolution {
	if !codec.IsWhole(voxel) || voxel == p.voxel(r) {
		return codec.Resolution{}
	}
	const micron = 1000
	p.remove("yunit", "zunit")
	p.set("unit", "micron")
	p.set("spacing", voxel[2]/micron)
	return codec.Resolution{X: micron / voxel[0], Y: micron / voxel[1], Unit: codec.NoUnit}
}

// moveOrigin keeps the coordinates of each pixel. Like ImageJ's own crop, it sets no origin where there was none.
func (p *properties) moveOrigin(view codec.View) {
	x, y := p.number("xorigin", 0), p.number("yorigin", 0)
	if x == 0 && y == 0 || !view.Moves() {
		return
	}
	if y == 0 && p.get("inverty") == "true" {
		y = float64(view.Stored.Y - 1) // the lowest row
	}
	if p.remove("xorigin", "yorigin"); !view.Part.Empty() {
		x, y = view.Point(x, y)
		p.set("xorigin", x)
		p.set("yorigin", y)
	}
}

// imageJOrder returns the order that ImageJ knows and that a shape has, or "".
func imageJOrder(shape axes.Shape) string {
	var letters string
	for _, d := range shape {
		letters += map[axes.Axis]string{axes.Channel: "c", axes.Plane: "z", axes.Time: "t", axes.Position: "?", axes.Unnamed: "?"}[d.Axis]
	}
	for _, order := range []string{ownOrder, microManagerOrder} {
		if letters == strings.Join(slices.DeleteFunc(strings.Split(order, ""), func(letter string) bool { return !strings.Contains(letters, letter) }), "") {
			return order
		}
	}
	return ""
}

// arrangeForImageJ states the axes, and stores the pages so that ImageJ opens them with all that the description says.
func (s *statement) arrangeForImageJ(first *codec.Page, shape axes.Shape, regular bool) {
	p, f, order := s.imageJ, formatOf(first), imageJOrder(shape)
	if p.remove(coloursApart); s.Doubt != nil {
		if p.index("order") < 0 {
			p.set("order", unknownOrder)
		}
		return // what is not understood stays as it is, so that it is not believed next time
	}
	alone := s.ome == nil && s.shapes == nil
	inOwnOrder := regular && !s.Mixed && (order == ownOrder || !s.Axes.Named && len(s.Axes.Series) == 1)
	colours := 1
	if f.samples == 3 && f.bits > 8 && inOwnOrder {
		colours = 3
	}
	// ImageJ opens no floats that share a pixel, and reads labels and overlays only beside one run of plain samples.
	s.apart = alone && colours == 3 && f.bits == 32
	s.contiguous = alone && inOwnOrder && (s.apart || f.samples == 1 && slices.Contains([]int{8, 16, 32}, f.bits) || f.samples == 3 && f.bits == 8)

	rest := slices.Clone(p.lines[1:])
	p.lines = p.lines[:1]
	if s.apart {
		p.set("images", 3*len(s.Axes.Pages))
	} else {
		p.set("images", len(s.Axes.Pages))
	}
	series, stated := s.Axes.Series[0], 0
	if !s.Axes.Named || !regular || order == "" {
		series = axes.Series{Channels: 1}
	}
	if !s.Axes.Named && colours > 1 {
		series.Planes = len(s.Axes.Pages) // ImageJ shows no colours unless all pages are accounted for
	}
	for i, length := range []int{colours * series.Channels, series.Planes, series.Times} {
		if length > 1 {
			p.set(imageJAxes[i].key, length)
			stated++
		}
	}
	if stated > 1 {
		p.set("hyperstack", true)
	}
	if order == microManagerOrder && regular {
		p.set("order", order)
	}
	if s.apart {
		p.set(coloursApart, true)
	}
	others := properties{rest}
	others.remove("images", "channels", "slices", "frames", "hyperstack", "order")
	if p.lines = append(p.lines, others.lines...); colours > 1 {
		p.set("mode", "composite")
	}
}
