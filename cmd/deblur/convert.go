package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/picturefile"
)

// fileFlags are those of the commands that turn one picture file into another.
func fileFlags() []cli.Flag {
	return append(limitFlags(),
		text(files, "format", "", "write this `TYPE`: png, jpg, tif, bmp or fits (default: by the output's name, else as the input)"),
		text(files, "depth", "", "the `BITS` of a sample: 8, 16 or float (default: as the input)"),
		text(files, "jpeg-quality", "95", "`Q` from 1 to 100"),
		toggle(files, "force", "let the output replace the input; in batch, redo the outputs that exist"),
		linearFlag())
}

func linearFlag() cli.Flag {
	return toggle(modeling, "linear", "the blur mixed light, as in a camera; --linear=false says the stored numbers (default: tell from the picture; for degrade, false)")
}

// A converter takes the pages of one file to another.
type converter struct {
	encoding  picturefile.Encoding // without a format if the names decide
	maxPixels int64
	force     bool
	ui        *console
	// admit, if not nil, sees each file before it is decoded, and may refuse it.
	admit func(*picturefile.File, picturefile.Encoding) error
}

func (v *values) converter(ui *console) converter {
	return converter{
		encoding: picturefile.Encoding{
			Format:  read(v, "format", picturefile.ParseFormat),
			Depth:   read(v, "depth", parseDepth),
			Quality: read(v, "jpeg-quality", parseWhole(1, 100)),
		},
		maxPixels: v.maxPixels(), force: v.Bool("force"), ui: ui,
	}
}

func parseDepth(text string) (int, error) {
	i, err := spelling.Index("depth", text, []string{"8", "16", "32", "float"})
	return []int{8, 16, picturefile.Float, picturefile.Float}[i], err
}

// A position says which page is in hand, and how it will be written.
type position struct {
	page, pages int
	encoding    picturefile.Encoding
}

// convert writes each page of in to out, after change has replaced its picture.
func (c converter) convert(ctx context.Context, in, out string, change func(*picturefile.Picture, position) error) error {
	encoding := c.encoding
	named, err := picturefile.FormatOf(out)
	switch {
	case err != nil && encoding.Format == "" && out != standardStream:
		return usageError{about(out, err)}
	case err == nil && encoding.Format != "" && encoding.Format != named:
		return usageError{about(out, fmt.Errorf("its name says %s but --format says %s; change one", named, encoding.Format))}
	}
	return withStream(in, func(stream io.Reader) error {
		file, err := picturefile.ReadFile(stream, c.maxPixels)
		if err != nil {
			return about(in, err)
		}
		encoding.Format = cmp.Or(encoding.Format, named, file.OutputFormat())
		if c.admit != nil {
			if err := c.admit(file, encoding); err != nil {
				return about(in, err)
			}
		}
		// The errors of reading and changing have their own file names.
		var failure error
		err = writeFile(ctx, out, func(w io.Writer) error {
			// The output may replace the input, and Windows replaces no file that is open.
			if opened, ok := stream.(*os.File); ok && in != standardStream {
				defer opened.Close()
			}
			var warned []string
			pages := len(file.Sizes)
			err := encoding.Convert(w, file, func(i int, page *picturefile.Picture) error {
				for _, warning := range append(page.Warnings, encoding.Losses(page)...) {
					if !slices.Contains(warned, warning) {
						warned = append(warned, warning)
						c.ui.warn(out + ": " + warning)
					}
				}
				failure = change(page, position{i, pages, encoding})
				return failure
			})
			if errors.Is(err, picturefile.ErrUnreadable) {
				failure = err
			}
			return err
		})
		return cmp.Or(about(in, failure), err)
	})
}
