package main

import (
	"context"
	"io"

	"github.com/deblur/deblur/internal/imagefile"
)

// A converter takes a picture from one file to another.
type converter struct {
	maxPixels int64
}

func (v *values) converter() converter { return converter{maxPixels: v.maxPixels()} }

// convert writes the input to the output after change has replaced its picture.
func (c converter) convert(ctx context.Context, in, out string, change func(*imagefile.Page) error) error {
	format, err := imagefile.FormatOf(out)
	if out == standardStream {
		format = imagefile.PNG
	} else if err != nil {
		return usageError{about(out, err)}
	}
	page, err := readPicture(in, c.maxPixels)
	if err != nil {
		return err
	}
	if err := change(page); err != nil {
		return about(in, err)
	}
	return writeFile(ctx, out, func(w io.Writer) error { return imagefile.Write(w, format, page) })
}
