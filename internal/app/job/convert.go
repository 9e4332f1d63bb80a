package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/deblur/deblur/picturefile"
)

// A position says which page is in hand, and how it will be written.
type position struct {
	page, pages int
	encoding    picturefile.Encoding
}

// convert writes each page of in to out, after change has replaced its picture.
// admit sees the file before it is decoded, and may refuse it.
func (j Job) convert(ctx context.Context, in, out string, admit func(*picturefile.File, picturefile.Encoding) error, change func(*picturefile.Picture, position) error) error {
	encoding := j.Encoding
	encoding.Software = Program
	named, err := picturefile.FormatOf(out)
	switch {
	case err != nil && encoding.Format == "" && out != Stream:
		return Misuse(About(out, err))
	case err == nil && encoding.Format != "" && encoding.Format != named:
		return Misuse(About(out, fmt.Errorf("its name says %s but --format says %s; change one", named, encoding.Format)))
	}
	return WithStream(in, func(stream io.Reader) error {
		file, err := picturefile.ReadFile(stream, j.MaxPixels)
		if err != nil {
			return About(in, err)
		}
		encoding.Format = cmp.Or(encoding.Format, named, file.OutputFormat())
		if err := admit(file, encoding); err != nil {
			return About(in, err)
		}
		// The errors of reading and changing have their own file names.
		var failure error
		err = WriteFile(ctx, out, func(w io.Writer) error {
			// The output may replace the input, and Windows replaces no file that is open.
			if opened, ok := stream.(*os.File); ok && in != Stream {
				defer opened.Close()
			}
			var warned []string
			warn := func(page *picturefile.Picture, warnings []string) {
				for _, warning := range warnings {
					if warning != page.Damage && !slices.Contains(warned, warning) {
						warned = append(warned, warning)
						j.Listener.Warn(out + ": " + warning)
					}
				}
			}
			pages := len(file.Sizes)
			err := encoding.Convert(w, file, func(i int, page *picturefile.Picture) error {
				warnOfDamage(j.Listener, in, page)
				warn(page, append(page.Warnings, encoding.Losses(page)...))
				if failure = change(page, position{i, pages, encoding}); failure == nil {
					warn(page, page.Outdated())
				}
				return failure
			})
			if errors.Is(err, picturefile.ErrUnreadable) {
				failure = err
			}
			return err
		})
		return cmp.Or(About(in, failure), err)
	})
}
