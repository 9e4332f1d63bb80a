package picturefile

import (
	"cmp"
	"image"
	"slices"
)

// A Footprint predicts the memory that it takes to convert a file that is kept packed, page by page.
type Footprint struct {
	// Size is that of the largest page, and Channels is 1 or 3.
	Size     image.Point
	Channels int
	// Held is the bytes of that page and its [Encoding.Canvas]. Peak is the most while one is read or written.
	Held, Peak int64
}

// Footprint returns that of writing f with e.
func (e Encoding) Footprint(f *File) Footprint {
	area := func(size image.Point) float64 { return float64(size.X) * float64(size.Y) }
	c := f.contents
	size, samples := slices.MaxFunc(c.Sizes, func(a, b image.Point) int { return cmp.Compare(area(a), area(b)) }), cmp.Or(c.Samples, 4)
	input := cmp.Or(c.Held, float64(4*samples))
	output := float64(samples * ((e.depth(&Picture{Depth: c.Depth}) + 7) / 8))
	if c.Depth == Float {
		output = float64(4 * samples) // it may hold counts
	}
	if f.OutputFormat() == DNG {
		output = max(output, input) // it is developed only as it is written
	}
	// Turning a page upright takes a copy, as does packing a TIFF's strips.
	peak := max(cmp.Or(c.Peak, input+8), 2*input, output) + output
	stored := f.data.Size() / int64(len(c.Sizes))
	var converted int64
	if f.converted {
		converted = f.data.Size()
	}
	return Footprint{size, min((samples-1)|1, 3), int64((input+output)*area(size)) + converted, int64(peak*area(size)) + stored + converted}
}
