package codec

import "image"

// A View says how the picture that is written lies in the one that was stored: first turned upright, and then cropped.
// Metadata that point into the picture are moved by it.
type View struct {
	Stored      image.Point // the size before turning
	Orientation int         // numbered as in EXIF; 0 counts as 1
	// Part is what is left of the upright picture. It is empty if the size has changed and nobody has said how.
	Part image.Rectangle
}

// Turn says how to undo an orientation: by transposing, and then by flipping.
func Turn(orientation int) (transposed, flipX, flipY bool) {
	switch orientation {
	case 2, 6:
		flipX = true
	case 3, 7:
		flipX, flipY = true, true
	case 4, 8:
		flipY = true
	}
	return orientation >= 5, flipX, flipY
}

// Transposed reports whether rows have become columns.
func (v View) Transposed() bool { return v.Orientation >= 5 }

// Upright returns the size after turning.
func (v View) Upright() image.Point {
	if v.Transposed() {
		return image.Pt(v.Stored.Y, v.Stored.X)
	}
	return v.Stored
}

// Cropped reports whether anything may have been cut away.
func (v View) Cropped() bool { return v.Part != image.Rectangle{Max: v.Upright()} }

// Moves reports whether any pixel may have changed its place.
func (v View) Moves() bool { return v.Orientation > 1 || v.Cropped() }

// Point moves a place. Pixel (0, 0) covers the square from (0, 0) to (1, 1).
func (v View) Point(x, y float64) (float64, float64) {
	transposed, flipX, flipY := Turn(v.Orientation)
	if transposed {
		x, y = y, x
	}
	if flipX {
		x = float64(v.Upright().X) - x
	}
	if flipY {
		y = float64(v.Upright().Y) - y
	}
	return x - float64(v.Part.Min.X), y - float64(v.Part.Min.Y)
}

// A Box is a rectangle in pixels, by its centre and its size. It may be a mere point.
type Box struct{ X, Y, Width, Height float64 }

// Box moves a box and clips it to the Part. It has been cropped away, and shown is false, if its centre has.
func (v View) Box(b Box) (moved Box, shown bool) {
	if b.X, b.Y = v.Point(b.X, b.Y); v.Transposed() {
		b.Width, b.Height = b.Height, b.Width
	}
	width, height := float64(v.Part.Dx()), float64(v.Part.Dy())
	clip := func(at, side float64) float64 { return min(max(at, 0), side) }
	left, right := clip(b.X-b.Width/2, width), clip(b.X+b.Width/2, width)
	top, bottom := clip(b.Y-b.Height/2, height), clip(b.Y+b.Height/2, height)
	inside := !v.Part.Empty() && b.X >= 0 && b.X <= width && b.Y >= 0 && b.Y <= height
	return Box{(left + right) / 2, (top + bottom) / 2, right - left, bottom - top}, inside || !v.Cropped()
}

// SubjectArea moves EXIF's numbers for the subject: a pixel, with a diameter or with a width and a height.
// The result is nil if that has been cropped away.
func (v View) SubjectArea(numbers []int) []int {
	if len(numbers) < 2 || len(numbers) > 4 {
		return nil
	}
	b := Box{X: float64(numbers[0]) + 0.5, Y: float64(numbers[1]) + 0.5}
	if len(numbers) == 4 {
		b.Width, b.Height = float64(numbers[2]), float64(numbers[3])
	}
	b, shown := v.Box(b)
	if !shown {
		return nil
	}
	if len(numbers) == 4 {
		return []int{int(b.X), int(b.Y), int(b.Width + 0.5), int(b.Height + 0.5)}
	}
	return append([]int{int(b.X), int(b.Y)}, numbers[2:]...)
}
