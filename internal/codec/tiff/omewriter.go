package tiff

import (
	"cmp"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/picturefile/axes"
)

// A format is how a page is stored.
type format struct {
	size          image.Point
	samples, bits int
	signed, float bool
}

func formatOf(page *codec.Page) format {
	return newFormat(page.Image.Bounds().Size(), codec.Samples(page.Image), page.Depth, page.Numbers)
}

// format returns that in which p is written, unless it is changed.
func (p *Page) format() format {
	_, depth := p.Samples()
	return newFormat(image.Pt(p.Width, p.Height), p.channels(), min(depth, 32), p.numbers)
}

func newFormat(size image.Point, samples, depth int, stored codec.Numbers) format {
	n := numbersFor(depth, stored)
	return format{size, samples, cmp.Or(n.Bits, depth), n.Signed, n.Float}
}

func (f format) omeType() string {
	switch {
	case f.float && f.bits == 64:
		return "double"
	case f.float:
		return "float"
	case f.signed:
		return fmt.Sprint("int", f.bits)
	}
	return fmt.Sprint("uint", (f.bits+7)/8*8)
}

// A promise is what an OME description says of the pages of a series, before they are written.
type promise struct {
	size image.Point
	kind string
}

func (f format) promise() promise { return promise{f.size, f.omeType()} }

// stateIn sets the attributes that say how the samples are stored.
func (p promise) stateIn(pixels *etree.Element) {
	if attribute(pixels, "Type") != p.kind {
		pixels.RemoveAttr("SignificantBits")
	}
	pixels.CreateAttr("Type", p.kind)
	setWhole(pixels, "SizeX", p.size.X)
	setWhole(pixels, "SizeY", p.size.Y)
}

// restateOME returns the description for a file that starts with a page. The other series will be changed as that one has been.
func restateOME(first *codec.Page, options codec.Options) (text []byte, promises []promise) {
	document, _ := codec.ReadXML(first.Layout.OME) // an omeReader has written it
	root, a, f := document.Root(), first.Layout.Axes, formatOf(first)
	if first.View.Moves() {
		removeAll(root, "ROI", func(*etree.Element) bool { return true })
	}
	images := root.SelectElements("Image")
	retyped := options.Depth != 0 || first.Depth != first.StoredDepth
	pagesOf := make([][]int, len(a.Series))
	for page, place := range a.Pages {
		pagesOf[place.Series] = append(pagesOf[place.Series], page)
	}
	for number, element := range images {
		pixels := element.SelectElement("Pixels")
		own := f.promise()
		if number != a.Pages[0].Series && !first.View.Cropped() {
			own.size = codec.View{Stored: image.Pt(whole(pixels, "SizeX"), whole(pixels, "SizeY")), Orientation: first.View.Orientation}.Upright()
		}
		if number != a.Pages[0].Series && !retyped {
			own.kind = attribute(pixels, "Type")
		}
		own.stateIn(pixels)
		promises = append(promises, own)
		samples := whole(pixels, "SizeC") / a.Series[number].Channels
		for key, value := range map[string]bool{"BigEndian": false, "Interleaved": samples > 1} {
			if pixels.SelectAttr(key) != nil {
				pixels.CreateAttr(key, fmt.Sprint(value))
			}
		}
		setOMEVoxel(pixels, a.Series[number].Voxel)
		shape, _ := shapeOfPixels(pixels, samples)
		listPages(pixels, shape, a.Pages, pagesOf[number])
	}
	const declaration = `<?xml version="1.0" encoding="UTF-8"?>`
	return append([]byte(declaration), codec.WriteXML(document)...), promises
}

// setOMEVoxel states the sides that are known and differ from those that are stated.
func setOMEVoxel(pixels *etree.Element, voxel [3]float64) {
	const micrometre = 1000 // the unit that needs no name
	for axis, letter := range "XYZ" {
		key := "PhysicalSize" + string(letter)
		if voxel[axis] > 0 && voxel[axis] != codec.Nanometres(quantity(pixels, key), cmp.Or(attribute(pixels, key+"Unit"), "um")) {
			pixels.CreateAttr(key, fmt.Sprint(voxel[axis]/micrometre))
			pixels.RemoveAttr(key + "Unit")
		}
	}
}

// listPages adds an element for each run of pages that follow each other in the file as they do in the shape.
func listPages(pixels *etree.Element, shape axes.Shape, places []axes.Place, pages []int) {
	var runs []etree.Token
	for len(pages) > 0 {
		count, first := 1, pages[0]
		for count < len(pages) && pages[count] == first+count && shape.Page(places[pages[count]]) == shape.Page(places[first])+count {
			count++
		}
		run := etree.NewElement(strings.TrimSuffix(pixels.FullTag(), "Pixels") + "TiffData")
		setWhole(run, "IFD", first)
		setPlace(run, "First", places[first])
		setWhole(run, "PlaneCount", count)
		runs, pages = append(runs, run), pages[count:]
	}
	// The schema wants them between the channels and the planes.
	at := len(pixels.Child)
	if plane := pixels.SelectElement("Plane"); plane != nil {
		at = plane.Index()
	}
	pixels.Child = slices.Insert(pixels.Child, at, runs...)
}
