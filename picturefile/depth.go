package picturefile

import (
	"cmp"
	"fmt"
	"image"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// depth returns the bits a sample in which p is written: the fewest that the
// format offers and that lose nothing, or else the most.
func (e Encoding) depth(p *Picture) int {
	wanted := cmp.Or(e.Depth, p.Depth, 8)
	depth := wanted
	for _, depth = range e.Format.fileType().depths {
		if depth >= wanted {
			break
		}
	}
	return depth
}

// HoldsFloats reports whether files of the format can.
func (f Format) HoldsFloats() bool { return slices.Contains(f.fileType().depths, Float) }

// Widen has p written as floats, and the pages after it too if it is the first. With keepNumbers,
// those are the numbers that its integers would have been. Otherwise white stays 1.
func (p *Picture) Widen(keepNumbers bool) {
	if p.notes.widened = true; !keepNumbers || p.Depth == Float {
		return
	}
	gain := codec.White(cmp.Or(p.Depth, 8))
	p.Image, p.Rows = nil, planar.Scaled{Rows: p.Samples(), Gain: gain}
	p.NoteGain(gain)
}

// Losses returns a warning for each thing of p that the file cannot hold.
// It is meant for the input, as a result may overshoot a little by itself.
func (e Encoding) Losses(p *Picture) (warnings []string) {
	if p.validate() != nil {
		return nil
	}
	wanted, depth := cmp.Or(e.Depth, p.Depth, 8), e.depth(p)
	switch {
	case p.IsRaw() && e.Depth == 0: // developing is no loss that a user has not asked for
	case wanted == Float && depth != Float:
		warnings = append(warnings, fmt.Sprintf("%s cannot hold floats, so samples are rounded to %d bits; write a .tif to keep them", e.Format, depth))
	case depth < wanted:
		warnings = append(warnings, fmt.Sprintf("%s holds %d bits a sample, not %d; write a .png or .tif to keep them", e.Format, depth, wanted))
	case depth > wanted:
		warnings = append(warnings, fmt.Sprintf("%s cannot hold %d bits a sample, so they are widened to %d; write a .tif to keep the numbers", e.Format, wanted, depth))
	}
	outside := func(v float32) bool { return v < 0 || v > 1 }
	page := e.page(p)
	switch m := page.Image; {
	case e.stretches(p):
		warnings = append(warnings, "its numbers are scaled so that the highest is white; write a .fits or .tif to keep them")
	case p.Depth != Float || depth == Float || !hasSample(m, 0, m.Channels(), outside):
	case p.counts:
		warnings = append(warnings, fmt.Sprintf("numbers below 0 or above %d are clipped; give --depth float to keep them", 1<<depth-1))
	default:
		warnings = append(warnings, "samples below 0 or above 1 are clipped; write a .tif of floats to keep them")
	}
	if p.metadata.Inks != nil && page.Inks == nil {
		warnings = append(warnings, "CMYK is converted to RGB by the plain formula, so the colours are only roughly right; write a .jpg, or a .tif of 8 or 16 bits, to keep the inks and their profile")
	}
	return append(warnings, e.Format.fileType().lossesOf(page)...)
}

// Canvas returns a black picture with the channels of p, which holds no more than the file will.
func (e Encoding) Canvas(p *Picture, size image.Point) raster.Canvas {
	if p.IsRaw() {
		return planar.NewSigned(size, p.Samples().Channels()) // it is developed only as it is written
	}
	depth := e.depth(p)
	if p.counts {
		depth = Float // they are scaled only as they are written
	}
	return raster.NewCanvas(size, p.Samples().Channels(), p.Samples().HasAlpha(), depth)
}

// Round gives the samples of p, in place, the values that they will have in the
// file, apart from any compression.
func (e Encoding) Round(p *Picture) {
	if p.validate() != nil || checkDepth(e.Depth) != nil || e.depth(p) == Float || p.counts || p.IsRaw() {
		return
	}
	depth := e.depth(p)
	p.Image = p.unpacked()
	white, levels := float32(int(1)<<depth-1), make([]uint16, p.Image.Bounds().Dx())
	for _, plane := range p.Image.Planes {
		for y := range plane.Height {
			row := plane.Row(y)
			vec.Quantize(levels, 1, row, depth)
			for x, level := range levels {
				row[x] = float32(level) / white
			}
		}
	}
}
