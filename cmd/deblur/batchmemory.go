package main

import (
	"fmt"
	"image"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/restore"
)

var memoryForm = regexp.MustCompile(`^(\d{1,9}(?:\.\d+)?) ?([KMGT])I?B?$`)

// parseMemory reads a number of bytes. It wants a unit, as 8 could mean 8G or 8M.
func parseMemory(text string) (int64, error) {
	if parts := memoryForm.FindStringSubmatch(strings.ToUpper(text)); parts != nil {
		amount, _ := strconv.ParseFloat(parts[1], 64)
		if bytes := math.Ldexp(amount, 10*strings.Index(" KMGT", parts[2])); bytes >= 1 {
			return int64(min(bytes, 1<<60)), nil
		}
	}
	return 0, fmt.Errorf("the value must be a size above 0 with its unit, such as 500M or 16G, not %q", text)
}

// The peak memory of restoring a colour picture, as measured, in bytes.
const (
	bytesPerFile           = 8 << 20
	bytesPerPixel          = 32
	bytesPerReferencePixel = 16
	bytesPerTilePixel      = 170
)

// What to expect of a PSF that is yet to be estimated.
const (
	typicalShake = 45      // its side
	searchPixels = 400_000 // that the estimate works on
)

// memoryFor estimates the bytes that restoring a page takes.
func (b *batcher) memoryFor(size image.Point, threads int) int64 {
	pixels := area(size)
	bytes := bytesPerFile + bytesPerPixel*pixels
	if b.plan.Reference != "" {
		bytes += bytesPerReferencePixel * pixels
	}
	taps := image.Pt(b.psf.Width(), b.psf.Height())
	if b.search != nil {
		taps = image.Pt(typicalShake, typicalShake)
		bytes += bytesPerTilePixel * min(pixels, searchPixels)
	}
	tile := image.Pt(b.tileSide(size.X, taps.X), b.tileSide(size.Y, taps.Y))
	perTilePixel := int64(bytesPerTilePixel)
	if b.options.Quality == restore.Best {
		perTilePixel *= 2
	}
	return bytes + perTilePixel*min(int64(threads)*area(tile), pixels)
}

// tileSide foretells the side of the tiles of package restore, along an axis of
// so many pixels on which the PSF has so many taps.
func (b *batcher) tileSide(pixels, taps int) int {
	side := b.options.Tile
	if side == 0 {
		if side = 30*taps + 80; b.options.Quality == restore.Best {
			side = max(side, 384)
		}
	}
	if side = max(side, 5*taps); b.options.Tile == restore.NoTiles || b.options.Boundary == blur.Periodic || pixels <= side*3/2 {
		return pixels
	}
	return side
}

func area(size image.Point) int64 { return int64(size.X) * int64(size.Y) }
