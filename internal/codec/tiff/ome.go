package tiff

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/picturefile/axes"
)

// omeAxes are by their letters.
var omeAxes = map[rune]axes.Axis{'Z': axes.Plane, 'C': axes.Channel, 'T': axes.Time}

var omeOutline = regexp.MustCompile(`<(\w+:)?ROI[\s>]`)

// media have the refractive indices of those that OME names.
var media = map[string]float64{"Air": 1, "Water": 1.333, "WaterDipping": 1.333, "Glycerol": 1.47, "Oil": 1.515}

func attribute(e *etree.Element, key string) string { return e.NotNil().SelectAttrValue(key, "") }

// quantity returns an attribute that is a positive number, or 0.
func quantity(e *etree.Element, key string) float64 {
	if v, _ := strconv.ParseFloat(strings.TrimSpace(attribute(e, key)), 64); v > 0 && v < math.MaxInt32 {
		return v
	}
	return 0
}

func whole(e *etree.Element, key string) int { return int(quantity(e, key)) }

func setWhole(e *etree.Element, key string, v int) { e.CreateAttr(key, strconv.Itoa(v)) }

// placeIn returns the coordinates in three attributes, such as FirstZ, FirstC and FirstT.
func placeIn(e *etree.Element, prefix string) axes.Place {
	return axes.Place{Plane: whole(e, prefix+"Z"), Channel: whole(e, prefix+"C"), Time: whole(e, prefix+"T")}
}

func setPlace(e *etree.Element, prefix string, p axes.Place) {
	setWhole(e, prefix+"Z", p.Plane)
	setWhole(e, prefix+"C", p.Channel)
	setWhole(e, prefix+"T", p.Time)
}

// removeChildren removes those that match, in one pass, as there may be one for every page.
func removeChildren(e *etree.Element, matches func(*etree.Element) bool) {
	e.Child = slices.DeleteFunc(e.Child, func(t etree.Token) bool {
		child, ok := t.(*etree.Element)
		return ok && matches(child)
	})
	e.ReindexChildren()
}

// removeAll removes elements of one kind, such as Image, with the links to them, such as ImageRef.
func removeAll(root *etree.Element, kind string, matches func(*etree.Element) bool) {
	gone := map[string]bool{}
	removeChildren(root, func(e *etree.Element) bool {
		if e.Tag == kind && matches(e) {
			gone[attribute(e, "ID")] = true
			return true
		}
		return false
	})
	for _, link := range root.FindElements("//" + kind + "Ref") {
		if gone[attribute(link, "ID")] {
			link.Remove()
		}
	}
}

// shapeOfPixels returns the order and the lengths that are stated, for pixels of so many samples. OME counts those among the channels.
func shapeOfPixels(pixels *etree.Element, samples int) (shape axes.Shape, ok bool) {
	order := strings.TrimPrefix(attribute(pixels, "DimensionOrder"), "XY")
	for _, letter := range order {
		d := axes.Dimension{Axis: omeAxes[letter], Length: whole(pixels, "Size"+string(letter))}
		if letter == 'C' {
			d.Length /= samples
		}
		d.Length = max(d.Length, 1)
		shape = append(shape, d)
	}
	const mostPlanes = 1 << 40
	return shape, slices.Equal(slices.Sorted(slices.Values([]rune(order))), []rune("CTZ")) && shape.Count() < mostPlanes
}

// An omeReader reads an OME description, and cuts it down to the pages of one file.
type omeReader struct {
	pages []*Page
	// kept is what is left of the description, or nil. Its images are the first series, and each page that
	// it does not mention is a further one. All its links are within the file.
	kept     []byte
	warnings []string

	root       *etree.Element
	objectives []*etree.Element
	file       string // the UUID of this file, if the description names several
	places     map[int]axes.Place
}

func (r *omeReader) read(text []byte) (axes.Axes, error) {
	document, err := codec.ReadXML(text)
	if err != nil {
		return r.giveUp(fmt.Errorf("its OME description cannot be read (%w)", err))
	}
	r.root, r.places = document.Root(), map[int]axes.Place{}
	r.objectives = r.root.FindElements("Instrument/Objective")
	files := map[string]bool{}
	for _, link := range r.root.FindElements("Image/Pixels/TiffData/UUID") {
		files[fileOf(link)] = true
	}
	if len(files) > 1 {
		if r.file = strings.TrimSpace(attribute(r.root, "UUID")); !files[r.file] {
			return r.giveUp(errors.New("its OME description is of several files, and does not say which one this is"))
		}
	}
	if r.root.SelectElement("BinaryOnly") != nil {
		return r.giveUp(errors.New("its OME description lies in another file"))
	}
	var series []axes.Series
	removeAll(r.root, "Image", func(image *etree.Element) bool {
		s, failure := r.readImage(image, len(series))
		if err = cmp.Or(err, failure); s != nil {
			series = append(series, *s)
		}
		return s == nil
	})
	if series == nil {
		err = cmp.Or(err, errors.New("its OME description is of none of its pages"))
	}
	places := make([]axes.Place, len(r.pages))
	for page := range places {
		var described bool
		if places[page], described = r.places[page]; !described {
			places[page].Series, series = len(series), append(series, axes.Series{Times: 1, Channels: 1, Planes: 1})
		}
	}
	a, failure := axes.Of(places)
	if err = cmp.Or(err, failure); err != nil {
		return r.giveUp(err)
	}
	r.root.RemoveAttr("UUID")
	a.Series, r.kept = series, codec.WriteXML(document)
	if r.root.FindElement("//ModuloAlongZ") != nil {
		return a, errors.New("its OME description folds angles, phases or tiles into the depth")
	}
	return a, nil
}

func (r *omeReader) giveUp(doubt error) (axes.Axes, error) {
	r.warnings = []string{doubt.Error() + ", so it is not carried over to a new picture"}
	return axes.Axes{}, doubt
}

func fileOf(link *etree.Element) string {
	return cmp.Or(strings.TrimSpace(link.Text()), attribute(link, "FileName"))
}

// readImage places the pages of one image, and returns nil if this file has none of them.
func (r *omeReader) readImage(image *etree.Element, number int) (*axes.Series, error) {
	pixels := image.SelectElement("Pixels").NotNil()
	own, err := r.locate(pixels)
	if len(own) == 0 || err != nil {
		return nil, err
	}
	// What this file has of each axis is numbered anew.
	var planes, channels, times []int
	for _, p := range own {
		planes, channels, times = append(planes, p.Plane), append(channels, p.Channel), append(times, p.Time)
	}
	distinct := func(numbers []int) []int { return slices.Compact(slices.Sorted(slices.Values(numbers))) }
	if planes, channels, times = distinct(planes), distinct(channels), distinct(times); planes[len(planes)-1]-planes[0] >= len(planes) {
		return nil, errors.New("its OME description puts some planes between its own into other files")
	}
	renumbered := map[axes.Place]axes.Place{}
	for page, p := range own {
		place := axes.Place{Series: number, Plane: p.Plane - planes[0]}
		place.Channel, _ = slices.BinarySearch(channels, p.Channel)
		place.Time, _ = slices.BinarySearch(times, p.Time)
		r.places[page], renumbered[p] = place, place
	}
	first, channel := r.pages[slices.Min(slices.Collect(maps.Keys(own)))], -1
	perPage := first.channels()
	if listed := pixels.SelectElements("Channel"); len(listed) != whole(pixels, "SizeC") || len(listed)%perPage != 0 {
		perPage = 1 // some writers list each colour as a channel, and others all as one
	}
	removeChildren(pixels, func(e *etree.Element) bool {
		switch e.Tag {
		case "Channel":
			channel++
			return !slices.Contains(channels, channel/perPage)
		case "Plane":
			place, here := renumbered[placeIn(e, "The")]
			setPlace(e, "The", place)
			return !here
		}
		return e.Tag == "TiffData" || e.Tag == "BinData" || e.Tag == "MetadataOnly"
	})
	s := r.opticsOf(image, pixels, perPage)
	s.Planes, s.Channels, s.Times = len(planes), len(channels), len(times)
	setPlace(pixels, "Size", axes.Place{Plane: s.Planes, Channel: s.Channels * first.channels(), Time: s.Times})
	first.format().promise().stateIn(pixels)
	return &s, nil
}

// locate returns the place that the description gives each page of an image in this file.
func (r *omeReader) locate(pixels *etree.Element) (own map[int]axes.Place, err error) {
	runs := pixels.SelectElements("TiffData")
	if runs == nil && pixels.Tag != "" && pixels.SelectElement("MetadataOnly") == nil {
		runs = []*etree.Element{etree.NewElement("TiffData")}
	}
	own, last := map[int]axes.Place{}, r.pages[len(r.pages)-1].number
	for _, run := range runs {
		if link := run.SelectElement("UUID"); link != nil && r.file != "" && fileOf(link) != r.file {
			continue
		}
		first, count := whole(run, "IFD"), 1
		if run.SelectAttr("IFD") == nil {
			first, count = r.pages[min(len(r.places)+len(own), len(r.pages)-1)].number, last+1 // the standard's 0, for the first image
		}
		count = cmp.Or(whole(run, "PlaneCount"), count)
		// Thumbnails are among the directories, but not among the pages.
		start, _ := slices.BinarySearchFunc(r.pages, first, func(p *Page, number int) int { return p.number - number })
		if start == len(r.pages) {
			continue
		}
		shape, ok := shapeOfPixels(pixels, r.pages[start].channels())
		if !ok {
			return nil, errors.New("its OME description gives no valid order of its dimensions")
		}
		for page := start; page < len(r.pages) && r.pages[page].number-first < count; page++ {
			plane := shape.Page(placeIn(run, "First")) + r.pages[page].number - first
			if float64(plane) >= shape.Count() {
				break
			}
			_, here := own[page]
			if _, elsewhere := r.places[page]; here || elsewhere {
				return nil, fmt.Errorf("its OME description names page %d twice", page+1)
			}
			own[page] = shape.Place(plane)
		}
	}
	return own, nil
}

// opticsOf returns what is said of the microscope. Each channel is listed so many times.
func (r *omeReader) opticsOf(image, pixels *etree.Element, repeats int) (s axes.Series) {
	length := func(e *etree.Element, key, usual string) float64 {
		unit := cmp.Or(attribute(e, key+"Unit"), usual)
		if warning := fmt.Sprintf("its OME description gives a length in %+q, which is no unit that is known", unit); codec.Nanometres(1, unit) == 0 && !slices.Contains(r.warnings, warning) {
			r.warnings = append(r.warnings, warning)
		}
		return codec.Nanometres(quantity(e, key), unit)
	}
	for axis, letter := range "XYZ" {
		s.Voxel[axis] = length(pixels, "PhysicalSize"+string(letter), "um")
	}
	for same := range slices.Chunk(pixels.SelectElements("Channel"), repeats) {
		s.Emission, s.Excitation = append(s.Emission, length(same[0], "EmissionWavelength", "nm")), append(s.Excitation, length(same[0], "ExcitationWavelength", "nm"))
	}
	settings := image.SelectElement("ObjectiveSettings")
	s.Index = cmp.Or(quantity(settings, "RefractiveIndex"), media[attribute(settings, "Medium")])
	for _, objective := range r.objectives {
		if attribute(objective, "ID") == attribute(settings, "ID") || len(r.objectives) == 1 {
			s.Aperture, s.Index = quantity(objective, "LensNA"), cmp.Or(s.Index, media[attribute(objective, "Immersion")])
		}
	}
	return s
}
