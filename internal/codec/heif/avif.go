package heif

import (
	"cmp"
	"errors"
	"image"
	"io"

	"github.com/gen2brain/avif"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// decodeAV1 has libavif, compiled to WebAssembly, decode the file. It joins tiles and alpha, but turns nothing.
func (f *file) decodeAV1(page *codec.Page) (raster.Rows, error) {
	// It would pass over a picture that is cut off.
	for _, whole := range []*item{f.primary, cmp.Or(f.alpha(), f.primary)} {
		for _, it := range append([]*item{whole}, whole.references["dimg"]...) {
			if _, err := f.data(it); err != nil {
				return nil, err
			}
		}
	}
	decoded, err := avif.Decode(io.NewSectionReader(f, 0, f.Size()))
	// A frame that fails to decode is not reported, and leaves every pixel transparent.
	if opaque, ok := decoded.(interface{ Opaque() bool }); err != nil || decoded.Bounds().Size() != f.primary.size() || ok && f.alpha() == nil && !opaque.Opaque() {
		return nil, errors.New("its AV1 data are not valid")
	}
	m := raster.FromImage(decoded)
	c, _ := f.primary.firstTile().property("av1C", "")
	format := c.small(3)
	if isGrey := format&0x10 != 0; isGrey {
		m.Planes = m.Planes[:1:1]
	}
	page.Subsampling = image.Pt(1+format>>3&1, 1+format>>2&1)
	return m, nil
}
