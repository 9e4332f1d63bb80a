package heif

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/video"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// signal returns what a picture's samples mean. The container comes first, and the stream, which
// may be nil, says what that leaves open. It also reports whether the two give different ranges.
func (it *item) signal(stream *video.Signal) (s video.Signal, disputed bool) {
	s = *cmp.Or(stream, &video.Signal{Primaries: video.Unspecified, Transfer: video.Unspecified, Matrix: video.Unspecified, FullRange: true})
	c, ok := it.colourProperty("nclx")
	if !ok || it.isAlpha() && it.firstTile().kind == "av01" { // AVIF has readers ignore that of alpha
		return s, false
	}
	for _, code := range []*int{&s.Primaries, &s.Transfer, &s.Matrix} {
		if stated := c.small(2); stated != video.Unspecified {
			*code = stated
		}
	}
	full := c.number(1)>>7 == 1
	disputed = stream != nil && full != stream.FullRange
	// Sony's cameras fill the range, say so in the stream, and leave the container's flag unset.
	s.FullRange = full || disputed && it.firstTile().kind == "hvc1"
	return s, disputed
}

// levels returns that of zero, and how many make one.
func (m *mosaic) levels(depth int, isDifference bool) (zero, span float32) {
	unit := float32(int(1) << (depth - 8))
	zero, span = 16*unit, 219*unit
	if m.signal.FullRange {
		zero, span = 0, 256*unit-1
	} else if isDifference {
		span = 224 * unit
	}
	if isDifference {
		zero = 128 * unit
	}
	return zero, span
}

// The shares of red and blue in luma, by the code of a matrix and by that of the primaries (ITU-T H.273).
var (
	sharesOfMatrix = map[int][2]float32{
		1: {0.2126, 0.0722}, 2: {0.299, 0.114}, 4: {0.3, 0.11}, 5: {0.299, 0.114}, 6: {0.299, 0.114}, 7: {0.212, 0.087}, 9: {0.2627, 0.0593},
	}
	sharesOfPrimaries = map[int][2]float32{
		4: {0.299, 0.1146}, 5: {0.222, 0.0713}, 6: {0.2124, 0.0866}, 7: {0.2124, 0.0866}, 8: {0.2536, 0.0681},
		9: {0.2627, 0.0593}, 10: {0, 0}, 11: {0.2095, 0.0689}, 12: {0.229, 0.0793}, 22: {0.2318, 0.096},
	}
)

const identityMatrix, yCgCoMatrix, derivedMatrix = 0, 8, 12

func toRGB(s video.Signal) (*[3][3]float32, error) {
	shares, ok := sharesOfMatrix[s.Matrix]
	switch s.Matrix {
	case identityMatrix:
		return &[3][3]float32{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}, nil
	case yCgCoMatrix:
		return &[3][3]float32{{1, -1, 1}, {1, 1, 0}, {1, -1, -1}}, nil
	case derivedMatrix:
		if shares, ok = sharesOfPrimaries[s.Primaries]; !ok {
			shares, ok = sharesOfMatrix[1], true // of sRGB's primaries, which also stand in for unknown ones
		}
	}
	if !ok {
		return nil, codec.UnsupportedError(fmt.Sprint("colour matrix ", s.Matrix))
	}
	return codec.ToRGB(shares[0], shares[1]), nil
}

// isOpaque reports whether all of a component rounds to the highest level of a depth.
func isOpaque(c codec.Component, depth int) bool {
	row := make([]float32, c.Size.X)
	for y := range c.Size.Y {
		if c.ReadRow(row, y); slices.Min(row) < 1-0.5/float32(int(1)<<depth) {
			return false
		}
	}
	return true
}

// decodePicture returns the main picture as grey or RGB with any alpha, and notes on page how it was stored.
func (f *file) decodePicture(page *codec.Page) (raster.Rows, error) {
	m, err := f.decodeMosaic(f.primary, page)
	if err != nil {
		return nil, err
	}
	channels := len(m.tiles[0].Planes)
	matrix, err := toRGB(m.signal)
	if err != nil && channels == 3 {
		return nil, err
	}
	var components []codec.Component
	for c := range channels {
		components = append(components, m.component(c, c > 0 && m.signal.Matrix != identityMatrix))
	}
	alpha := f.alpha()
	if alpha != nil {
		opacity, err := f.decodeMosaic(alpha, page)
		if err != nil {
			return nil, err
		}
		// libavif gives a layered picture alpha even if it needs none.
		if components = append(components, opacity.component(0, false)); alpha.firstTile().kind == "av01" && isOpaque(components[channels], page.Depth) {
			alpha, components = nil, components[:channels]
		}
	}
	if page.Profile == nil {
		page.SetColourCodes(m.signal.Primaries, m.signal.Transfer)
	}
	if m.disputed {
		page.Warn("the file gives its range both as full and as limited; it is read as " + map[bool]string{true: "full", false: "limited"}[m.signal.FullRange])
	}
	if channels == 3 {
		page.Subsampling = m.tiles[0].Subsampling
	}
	picture := raster.NewPacked(m.size, channels, alpha != nil, page.Depth)
	premultiplied := alpha != nil && (f.primary.refersTo("prem", alpha) || f.primary.firstTile().refersTo("prem", alpha.firstTile()))
	codec.EachRow(components, m.size, func(y int, rows [][]float32) {
		if channels == 3 {
			vec.Mix(rows[0], rows[1], rows[2], matrix)
		}
		for c, row := range rows {
			for x := 0; premultiplied && c < channels && x < len(row); x++ {
				row[x] /= max(rows[channels][x], 1e-6)
			}
			picture.WriteRow(row, c, 0, y)
		}
	})
	return picture, nil
}
