package imagefile

import (
	"image/jpeg"
	"image/png"
	"io"
)

// Write writes a page.
func Write(w io.Writer, format Format, page *Page) error {
	if format == JPEG {
		return jpeg.Encode(w, page.Image.Image8(), &jpeg.Options{Quality: 95})
	}
	if page.Depth == 16 {
		return png.Encode(w, page.Image.Image16())
	}
	return png.Encode(w, page.Image.Image8())
}
