package picturefile

import (
	"io"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/jpeg"
	"github.com/deblur/deblur/internal/codec/tiff"
)

// EXIF is fitted to a JPEG here, as package tiff, which knows its layout, needs package jpeg.

func encodeJPEG(w io.Writer, page *codec.Page, options codec.Options) error {
	page.EXIF, _ = tiff.FitEXIF(page.EXIF, jpeg.MaxEXIF)
	return jpeg.Encode(w, page, options)
}

func jpegLosses(page *codec.Page) []string {
	warnings := jpeg.Losses(page)
	if _, whole := tiff.FitEXIF(page.EXIF, jpeg.MaxEXIF); !whole {
		warnings = append(warnings, "the EXIF is too large for JPEG, so its maker note or largest fields are left out; write a .png to keep them")
	}
	return warnings
}
