package heif

import "image"

// A view is a part of a picture that is first transposed and then flipped, where those are 1.
type view struct {
	part                     image.Rectangle
	transposed, flipX, flipY int
}

// geometry returns the part of a picture to show, and how to turn it, numbered as in EXIF.
// Crops, turns and mirrors apply in the order in which they are listed.
func (it *item) geometry() (crop image.Rectangle, orientation int, err error) {
	v := view{part: image.Rectangle{Max: it.size()}}
	for _, p := range it.properties {
		switch c := (cursor{p.data, new(bool)}); p.name {
		case "irot":
			for range c.number(1) & 3 {
				v.transposed, v.flipX, v.flipY = 1-v.transposed, v.flipY, 1-v.flipX
			}
		case "imir":
			axis := c.small(1) & 1
			v.flipX, v.flipY = v.flipX^axis, v.flipY^(1-axis)
		case "clap":
			v.crop(c)
		}
	}
	if v.part.Empty() {
		return v.part, 0, errBoxes
	}
	return v.part, 4*v.transposed + [2][2]int{{1, 2}, {4, 3}}[v.flipY][v.flipX], nil
}

// crop reads the size of a rectangle and the offset of its centre, as the view shows them.
func (v *view) crop(c cursor) {
	ratio := func() float64 { return float64(int32(c.number(4))) / float64(max(c.number(4), 1)) }
	width, height, right, down := ratio(), ratio(), ratio(), ratio()
	stored := func(p image.Point) image.Point { return [2]image.Point{p, {p.Y, p.X}}[v.transposed] }
	shown, size := stored(v.part.Size()), image.Pt(int(width+0.5), int(height+0.5))
	corner := image.Pt(int(right+(float64(shown.X)-width)/2), int(down+(float64(shown.Y)-height)/2))
	if v.flipX == 1 {
		corner.X = shown.X - size.X - corner.X
	}
	if v.flipY == 1 {
		corner.Y = shown.Y - size.Y - corner.Y
	}
	v.part = image.Rectangle{Max: stored(size)}.Add(stored(corner)).Add(v.part.Min).Intersect(v.part)
}
