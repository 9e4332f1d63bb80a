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
	contents.Held = float64(contents.Samples * contents.Depth / 8)
	// A single frame has planes of 16 bits, a copy for the filters, and what those must know of the blocks.
	contents.Peak = contents.Held + max(14, f.av1Peak(f.primary), f.av1Peak(f.alpha()))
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
	f.readMetadata(page)
	m, err := f.decodePicture(page)
	if err != nil {
		return nil, err
	}
	if page.Image = m; crop != m.Bounds() {
		part := raster.NewCanvas(crop.Size(), m.Channels(), m.HasAlpha(), page.Depth)
		raster.Copy(part, m, crop.Min)
		page.Image = part
	}
	return page, nil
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

// alpha returns the picture that holds the opacity of the main one, or nil.
func (f *file) alpha() *item {
	of := map[*item]*item{}
	for _, it := range slices.Backward(f.inOrder()) {
		for _, target := range it.references["auxl"] {
			if it.isAlpha() && it.isPicture() {
				of[target] = it
			}
		}
	}
	if of[f.primary] != nil || f.primary.kind != "grid" {
		return of[f.primary]
	}
	// Each tile may have its own. They make a grid like that of the colour.
	grid := item{kind: "grid", isInline: f.primary.isInline, extents: f.primary.extents, references: map[string][]*item{}}
	for _, p := range f.primary.properties {
		if p.name == "ispe" {
			grid.properties = append(grid.properties, p)
		}
	}
	for _, tile := range f.primary.references["dimg"] {
		if of[tile] == nil {
			return nil
		}
		grid.references["dimg"] = append(grid.references["dimg"], of[tile])
	}
	return &grid
}

// isPicture reports whether it is of a kind that can be decoded.
func (it *item) isPicture() bool {
	return it.firstTile().kind == "av01" || it.firstTile().kind == "hvc1"
}

func (it *item) isAlpha() bool {
	role := it.role()
	return role == "urn:mpeg:hevc:2015:auxid:1" || strings.HasSuffix(role, "auxiliary:alpha")
}
