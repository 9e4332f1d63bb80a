package tiff

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/picturefile/axes"
)

// An array is tifffile's description of some pages, in JSON on the first of them. A file may have several.
// In a [codec.Layout] its shape and axes lack the dimensions of a page, which are added again as that is written.
type array struct {
	Shape   []int
	Axes    string
	Spacing float64
	Unit    string
	all     map[string]json.RawMessage
}

func parseArray(text []byte) (a array, err error) {
	if old, ok := bytes.CutPrefix(text, []byte("shape=")); ok {
		text = fmt.Appendf(nil, `{"shape": [%s]}`, bytes.Trim(old, "(),"))
	}
	if err := json.Unmarshal(text, &a.all); err != nil {
		return a, err
	}
	// The user may have put anything under the last three keys.
	_, _, _ = json.Unmarshal(a.all["axes"], &a.Axes), json.Unmarshal(a.all["spacing"], &a.Spacing), json.Unmarshal(a.all["unit"], &a.Unit)
	err = json.Unmarshal(a.all["shape"], &a.Shape)
	if len(a.Axes) != len(a.Shape) {
		a.Axes = strings.Repeat("Q", len(a.Shape))
	}
	return a, err
}

func (a array) text() []byte {
	fields := map[string]any{}
	for key, value := range a.all {
		fields[key] = value
	}
	delete(fields, "truncated")
	if fields["shape"] = a.Shape; a.all["axes"] != nil || strings.Trim(a.Axes, "QYXS") != "" {
		fields["axes"] = a.Axes
	}
	text, _ := json.Marshal(fields) // all was JSON before
	return text
}

// letters are tifffile's for each axis. The first is written. Any other letter tells series apart.
var letters = map[axes.Axis]string{axes.Plane: "Z", axes.Channel: "CES", axes.Time: "T", axes.Position: "R", axes.Unnamed: "QI"}

func (a array) dimensions() (shape axes.Shape) {
	for i, length := range slices.Backward(a.Shape) {
		d := axes.Dimension{Axis: axes.Position, Length: length}
		for axis, known := range letters {
			if strings.Contains(known, strings.ToUpper(a.Axes[i:i+1])) {
				d.Axis = axis
			}
		}
		shape = append(shape, d)
	}
	return shape
}

// outside returns a without the dimensions of a page, and whether it ends in those.
func (a array) outside(p *Page) (array, bool) {
	wanted, samples := float64(p.Width)*float64(p.Height)*float64(p.samples), 1.0
	for n := 1; n <= len(a.Shape); n++ {
		if samples *= float64(a.Shape[len(a.Shape)-n]); samples == wanted && n >= min(2, len(a.Shape)) {
			a.Shape, a.Axes = a.Shape[:len(a.Shape)-n], a.Axes[:len(a.Shape)-n]
			return a, true
		}
	}
	return a, false
}

// readShapes returns the axes of all arrays, and their descriptions. Those are nil unless they account for every page.
func readShapes(pages []*Page) (all axes.Axes, kept map[int][]byte, doubt error) {
	all.Named, kept = true, map[int][]byte{}
	for start := 0; start < len(pages); {
		a, err := parseArray(pages[start].description(isShape))
		a, fits := a.outside(pages[start])
		count := a.dimensions().Count()
		if err != nil || !fits || count < 1 || count > float64(len(pages)-start) {
			return all, nil, errors.New("tifffile's description of it does not fit its pages")
		}
		own, err := a.dimensions().Axes(int(count))
		if err != nil {
			doubt = err
		}
		for _, place := range own.Pages {
			place.Series += len(all.Series)
			all.Pages = append(all.Pages, place)
		}
		for _, s := range own.Series {
			if a.Spacing != 0 { // users often give tifffile the keys that ImageJ has
				s.Voxel = (&properties{[]string{"unit=" + a.Unit, fmt.Sprint("spacing=", math.Abs(a.Spacing))}}).voxel(pages[start].Resolution())
			}
			all.Series = append(all.Series, s)
		}
		all.Named, kept[start] = all.Named && (own.Named || count == 1 && len(pages) > 1), a.text()
		start += int(count)
	}
	if len(all.Series) == len(pages) && len(kept) == len(pages) {
		all = axes.Unknown(len(pages)) // a loop has written a stack page by page
	}
	return all, kept, doubt
}

// newShape returns the description of an array that has none.
func newShape(shape axes.Shape) []byte {
	var a array
	for _, d := range slices.Backward(shape) {
		a.Shape, a.Axes = append(a.Shape, d.Length), a.Axes+letters[d.Axis][:1]
	}
	return a.text()
}

// restateShape returns the description of the array that starts with a page, or nil.
func (s statement) restateShape(page *codec.Page) []byte {
	a, err := parseArray(s.shapes[page.Number])
	if err != nil {
		return nil
	}
	if long := slices.IndexFunc(a.Shape, func(length int) bool { return length > 1 }); long >= 0 && s.Axes.Named && !strings.Contains(a.Axes, "Z") && strings.Contains(letters[axes.Unnamed], a.Axes[long:long+1]) {
		a.Axes = a.Axes[:long] + "Z" + a.Axes[long+1:] // it has been learnt what the pages are
	}
	f := formatOf(page)
	if a.Shape, a.Axes = append(a.Shape, f.size.Y, f.size.X), a.Axes+"YX"; f.samples > 1 {
		a.Shape, a.Axes = append(a.Shape, f.samples), a.Axes+"S"
	}
	if a.Spacing != 0 && s.resolution.Known() {
		a.all["unit"], a.all["spacing"] = json.RawMessage(`"micron"`), json.RawMessage(s.imageJ.get("spacing"))
	}
	return a.text()
}
