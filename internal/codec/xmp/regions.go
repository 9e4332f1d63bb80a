package xmp

import (
	"cmp"
	"image"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/codec"
)

// A schema is one way to mark regions, such as faces. All measure them in the picture as it is stored.
type schema struct {
	list func(property node) node
	// move moves a region, and reports whether it is still shown. One that has no place always is.
	move  func(region node, view codec.View) (shown bool)
	names func(region node) []string
}

// schemas are by their properties. ACDSee has copied that of the Metadata Working Group.
var schemas = map[string]schema{
	"mwg-rs:Regions":          {func(n node) node { return n.field("RegionList") }, moveAreas, faceNames},
	"acdsee-rs:Regions":       {func(n node) node { return n.field("RegionList") }, moveAreas, faceNames},
	"MP:RegionInfo":           {func(n node) node { return n.field("Regions") }, moveRectangle, func(n node) []string { return n.field("PersonDisplayName").texts() }},
	"Iptc4xmpExt:ImageRegion": {func(n node) node { return n }, moveBoundary, personNames},
}

// moveRegions moves them and the subject's area. It removes those that are cropped away, and every mention of their people.
func (p *packet) moveRegions(view codec.View) codec.Names {
	var gone, staying []string
	regions := map[node]bool{}
	for _, property := range p.fields() {
		if name := property.name(); name == "exif:SubjectArea" || name == "exif:SubjectLocation" {
			moveSubject(property, view)
		}
		s, ok := schemas[property.name()]
		if !ok {
			continue
		}
		own := applyDimensions(property.field("AppliedToDimensions"), view)
		for _, region := range s.list(property).items() {
			if regions[region] = true; s.move(region, own) {
				staying = append(staying, s.names(region)...)
			} else {
				gone = append(gone, s.names(region)...)
				region.remove()
			}
		}
		if s.list(property).items() == nil {
			property.remove()
		}
	}
	names := codec.NewNames(gone, staying)
	if names.Any() {
		p.forget(names, regions)
	}
	return names
}

// forget removes each simple property within n that mentions a name, and each item of an array that does, unless it is a region.
func (n node) forget(names codec.Names, regions map[node]bool) {
	for _, field := range n.fields() {
		items := field.items()
		for _, item := range items {
			if item.fields() != nil && (regions[item] || item.field("Children").element != nil && !names.In(item.field("Keyword").text())) {
				item.forget(names, regions) // a branch of a tree of keywords may hold other people too
			} else if slices.ContainsFunc(item.texts(), names.In) {
				item.remove()
			}
		}
		isSimple := items == nil && field.fields() == nil
		if field.forget(names, regions); items != nil && field.items() == nil || isSimple && slices.ContainsFunc(field.texts(), names.In) {
			field.remove()
		}
	}
}

// applyDimensions states the new size, and returns the view for the regions that were measured at the old one.
// If that lies on its side, they were measured in the upright picture.
func applyDimensions(size node, view codec.View) codec.View {
	width, height := size.field("w"), size.field("h")
	if view.Transposed() && (width.number()-height.number())*float64(view.Stored.X-view.Stored.Y) < 0 {
		view = codec.View{Stored: view.Upright(), Part: view.Part}
	}
	width.setNumber(float64(view.Part.Dx()))
	height.setNumber(float64(view.Part.Dy()))
	return view
}

// moveShares is [codec.View.Box] for a box that is given in shares of the picture's sides.
func moveShares(b codec.Box, view codec.View) (moved codec.Box, shown bool) {
	scaled := func(b codec.Box, x, y float64) codec.Box {
		return codec.Box{X: x * b.X, Y: y * b.Y, Width: x * b.Width, Height: y * b.Height}
	}
	b, shown = view.Box(scaled(b, float64(view.Stored.X), float64(view.Stored.Y)))
	return scaled(b, 1/float64(view.Part.Dx()), 1/float64(view.Part.Dy())), shown
}

// moveAreas is for regions that give their centre, and a size or a diameter.
func moveAreas(region node, view codec.View) bool {
	if view.Orientation > 1 {
		region.field("Rotation").remove() // Lightroom's tilt of a face in the stored picture
	}
	shown := true
	for _, area := range region.fields() {
		if !strings.HasSuffix(area.local(), "Area") {
			continue
		}
		x, y, width, height, diameter := area.field("x"), area.field("y"), area.field("w"), area.field("h"), area.field("d")
		move := moveShares
		if area.field("unit").text() == "pixel" {
			move = movePixels
		} else {
			shorter := func(size image.Point) float64 { return float64(min(size.X, size.Y)) }
			diameter.setNumber(diameter.number() * shorter(view.Stored) / shorter(view.Part.Size()))
		}
		b, ok := move(codec.Box{X: x.number(), Y: y.number(), Width: width.number(), Height: height.number()}, view)
		setNumbers([]node{x, y, width, height}, b.X, b.Y, b.Width, b.Height)
		shown = shown && ok
	}
	return shown
}

func movePixels(b codec.Box, view codec.View) (codec.Box, bool) { return view.Box(b) }

// fromCorner returns the box of some size whose top left corner is at a place.
func fromCorner(x, y, width, height float64) codec.Box {
	return codec.Box{X: x + width/2, Y: y + height/2, Width: width, Height: height}
}

// moveRectangle is for Microsoft's regions, which give a corner and a size in one text.
func moveRectangle(region node, view codec.View) bool {
	rectangle := region.field("Rectangle")
	words := strings.Split(rectangle.text(), ",")
	if len(words) != 4 {
		return true
	}
	b, shown := moveShares(fromCorner(number(words[0]), number(words[1]), number(words[2]), number(words[3])), view)
	rectangle.set(strings.Join([]string{format(b.X - b.Width/2), format(b.Y - b.Height/2), format(b.Width), format(b.Height)}, ", "))
	return shown
}

// moveBoundary is for IPTC's regions: rectangles by a corner, circles by their centre, and polygons.
func moveBoundary(region node, view codec.View) bool {
	boundary := region.field("RegionBoundary")
	if boundary.element == nil {
		return true
	}
	move, radius := movePixels, boundary.field("rbRx")
	if boundary.field("rbUnit").text() != "pixel" {
		move = moveShares
		radius.setNumber(radius.number() * float64(view.Stored.X) / float64(view.Part.Dx())) // it is a share of the width
	}
	vertices := boundary.field("rbVertices").items()
	if vertices == nil {
		x, y, width, height := boundary.field("rbX"), boundary.field("rbY"), boundary.field("rbW"), boundary.field("rbH")
		b, shown := move(fromCorner(x.number(), y.number(), width.number(), height.number()), view)
		setNumbers([]node{x, y, width, height}, b.X-b.Width/2, b.Y-b.Height/2, b.Width, b.Height)
		return shown
	}
	var centre codec.Box
	for _, vertex := range vertices {
		x, y := vertex.field("rbX"), vertex.field("rbY")
		centre.X, centre.Y = centre.X+x.number()/float64(len(vertices)), centre.Y+y.number()/float64(len(vertices))
		b, _ := move(codec.Box{X: x.number(), Y: y.number()}, view)
		setNumbers([]node{x, y}, b.X, b.Y)
	}
	_, shown := move(centre, view)
	return shown
}

func moveSubject(property node, view codec.View) {
	var numbers []int
	items := property.items()
	for _, item := range items {
		numbers = append(numbers, int(item.number()))
	}
	if numbers = view.SubjectArea(numbers); numbers == nil {
		property.remove()
	}
	for i, moved := range numbers {
		items[i].set(strconv.Itoa(moved))
	}
}

// faceNames passes over the regions that mark something else.
func faceNames(region node) []string {
	if kind := region.field("Type").text(); kind == "Focus" || kind == "BarCode" {
		return nil
	}
	return region.field("Name").texts()
}

// personNames takes the name of an IPTC region for a person's, unless it is said to show something else.
func personNames(region node) []string {
	names := region.field("PersonInImage").texts()
	for _, person := range region.field("PersonInImageWDetails").items() {
		names = append(names, person.field("PersonName").texts()...)
	}
	kinds := strings.ToLower(strings.Join(append(region.field("rCtype").texts(), region.field("rRole").texts()...), " "))
	if kinds == "" || strings.Contains(kinds, "human") {
		names = append(names, region.field("Name").texts()...)
	}
	return names
}

// number returns 0 for a text that is none.
func number(text string) float64 {
	v, _ := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0
	}
	return v
}

// format keeps a millionth, which is a small part of a pixel as a share of any picture.
func format(v float64) string {
	return strconv.FormatFloat(cmp.Or(math.Round(v*1e6)/1e6, 0), 'f', -1, 64)
}

func (n node) number() float64     { return number(n.text()) }
func (n node) setNumber(v float64) { n.set(format(v)) }

func setNumbers(nodes []node, values ...float64) {
	for i, n := range nodes {
		n.setNumber(values[i])
	}
}
