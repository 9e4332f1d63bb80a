// Package heif reads HEIC and AVIF files, which share a container.
package heif

import (
	"errors"
	"image"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/hevc"
	"github.com/deblur/deblur/raster"
)

// Open reads the boxes of a file.
func Open(r *io.SectionReader) (codec.Contents, error) {
	f, err := readFile(r)
	if err != nil {
		return codec.Contents{}, err
	}
	size := f.primary.size()
	if min(size.X, size.Y) < 1 {
		return codec.Contents{}, errors.New("it has no size")
	}
	// A flat picture can be smaller still, but nobody restores one.
	if float64(size.X)*float64(size.Y) > float64(r.Size())*(1<<16) {
		return codec.Contents{}, errors.New("it holds too little data for its size")
	}
	contents := codec.Contents{Sizes: []image.Point{size}, Samples: 3, Depth: 8, Decode: func(int) (*codec.Page, error) { return f.decode() }}
	if f.alpha() != nil {
		contents.Samples++
	}
	if isDeep(f.primary.firstTile()) {
		contents.Depth = 16
	}
	if f.primary.firstTile().kind == "hvc1" {
		contents.Held = float64(contents.Samples * contents.Depth / 8)
		contents.Peak = contents.Held + 12 // planes of 16 bits, and a copy for the filters
	} else {
		contents.Peak = 64 // most of it in WebAssembly
	}
	return contents, nil
}

// firstTile returns it, or the first of the pictures that it is made of.
func (it *item) firstTile() *item {
	if tiles := it.references["dimg"]; len(tiles) > 0 {
		return tiles[0]
	}
	return it
}

// isDeep reports whether a coded picture has more than 8 bits.
func isDeep(it *item) bool {
	if c, ok := it.property("av1C", ""); ok {
		return c.number(3)&0x40 != 0
	}
	c, _ := it.property("hvcC", "")
	c.take(17)
	return c.number(1)&7 != 0
}

func (f *file) decode() (*codec.Page, error) {
	page := &codec.Page{Depth: 8}
	if isDeep(f.primary.firstTile()) {
		page.Depth = 16 // converted to RGB, the samples fall between the file's levels
	}
	crop, orientation, err := f.primary.geometry()
	if err != nil {
		return nil, err
	}
	page.Orientation = orientation
	var m raster.Rows
	switch kind := f.primary.firstTile().kind; kind {
	case "hvc1":
		m, err = f.decodeHEVC(page)
	case "av01":
		m, err = f.decodeAV1(page)
	default:
		err = codec.UnsupportedError("pictures of the type " + strings.ToValidUTF8(kind, "?"))
	}
	if err != nil {
		return nil, err
	}
	if page.Image = m; crop != m.Bounds() {
		crop = crop.Intersect(m.Bounds())
		part := raster.NewCanvas(crop.Size(), m.Channels(), m.HasAlpha(), page.Depth)
		raster.Copy(part, m, crop.Min)
		page.Image = part
	}
	f.readMetadata(page)
	return page, nil
}

// geometry returns the part of a picture to show, and how to turn it, numbered as in EXIF.
func (it *item) geometry() (crop image.Rectangle, orientation int, err error) {
	crop.Max = it.size()
	var transposed, flipX, flipY int // in that order
	for _, p := range it.properties {
		switch c := (cursor{p.data, new(bool)}); p.name {
		case "irot":
			for range c.number(1) & 3 {
				transposed, flipX, flipY = 1-transposed, flipY, 1-flipX
			}
		case "imir":
			axis := c.small(1) & 1
			flipX, flipY = flipX^axis, flipY^(1-axis)
		case "clap":
			if transposed+flipX+flipY > 0 {
				return crop, 0, codec.UnsupportedError("a crop after a turn")
			}
			ratio := func() float64 { return float64(int32(c.number(4))) / float64(max(c.number(4), 1)) }
			width, height, right, down := ratio(), ratio(), ratio(), ratio()
			corner := image.Pt(int(right+(float64(crop.Dx())-width)/2), int(down+(float64(crop.Dy())-height)/2))
			crop = image.Rectangle{Max: image.Pt(int(width+0.5), int(height+0.5))}.Add(corner).Intersect(crop)
		}
	}
	if crop.Empty() {
		return crop, 0, errBoxes
	}
	return crop, 4*transposed + [2][2]int{{1, 2}, {4, 3}}[flipY][flipX], nil
}

// inOrder returns the items by their numbers.
func (f *file) inOrder() (items []*item) {
	for _, id := range slices.Sorted(maps.Keys(f.items)) {
		items = append(items, f.items[id])
	}
	return items
}

// role returns what an auxiliary picture is for, or "".
func (it *item) role() string {
	c, _ := it.property("auxC", "")
	c.versioned()
	return c.text()
}

func (f *file) alpha() *item {
	for _, it := range f.inOrder() {
		if role := it.role(); it.refersTo("auxl", f.primary) && (role == "urn:mpeg:hevc:2015:auxid:1" || strings.HasSuffix(role, "auxiliary:alpha")) {
			return it
		}
	}
	return nil
}

// colourProperty looks at the picture, and then at its first tile.
func (it *item) colourProperty(kind string) (cursor, bool) {
	if c, ok := it.property("colr", kind); ok {
		return c, true
	}
	return it.firstTile().property("colr", kind)
}

// signal returns what the container says of a picture's samples, or nil.
func (it *item) signal() *hevc.Signal {
	c, ok := it.colourProperty("nclx")
	if !ok {
		return nil
	}
	return &hevc.Signal{Primaries: c.small(2), Transfer: c.small(2), Matrix: c.small(2), FullRange: c.number(1)>>7 == 1}
}

// readMetadata passes over what is damaged, as the picture is whole without it.
func (f *file) readMetadata(page *codec.Page) {
	for _, kind := range []string{"rICC", "prof"} {
		if c, ok := f.primary.colourProperty(kind); ok {
			page.Profile = slices.Clone(c.rest)
		}
	}
	if s := f.primary.signal(); s != nil && page.Profile == nil {
		page.SetColourCodes(s.Primaries, s.Transfer)
	}
	alpha, parts := f.alpha(), map[*item]bool{f.primary: true}
	for _, it := range f.items {
		for _, tile := range it.references["dimg"] {
			parts[tile] = true
		}
	}
	for _, it := range f.inOrder() {
		describes := it.refersTo("cdsc", f.primary) || it.references["cdsc"] == nil
		switch {
		case it.kind == "Exif" && describes && page.EXIF == nil:
			data, _ := f.data(it)
			c := cursor{data, new(bool)}
			c.take(uint64(c.number(4)))
			page.EXIF = c.rest
		case it.contentType == "application/rdf+xml" && describes && page.XMP == nil:
			page.XMP, _ = f.data(it)
		case it.kind == "tmap" || strings.Contains(it.role(), "gainmap"):
			page.LeaveOut(codec.GainMap)
		case it == alpha:
		case it.role() != "":
			page.LeaveOut("a depth map or matte")
		case it.size() != image.Point{} && !parts[it] && !it.hidden && it.references["thmb"] == nil:
			page.LeaveOut("every picture but the main one")
		}
	}
}
