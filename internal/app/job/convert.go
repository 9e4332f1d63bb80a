package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/deblur/deblur/internal/atomicfile"
	"github.com/deblur/deblur/picturefile"
)

// A position says which page is in hand, and how it will be written.
type position struct {
	page, pages int
	encoding    picturefile.Encoding
	*widening
}

// An admitter sees a file before it is decoded, and may refuse it. A changer replaces the picture of a page.
type (
	admitter = func(*picturefile.File, picturefile.Encoding) error
	changer  = func(*picturefile.Picture, position) error
)

// encodingFor returns that of an output. It has no format if that is standard output and none was asked for.
func (j Job) encodingFor(out string) (picturefile.Encoding, error) {
	encoding := j.Encoding
	named, err := picturefile.FormatOf(out)
	switch {
	case err != nil && encoding.Format == "" && out != Stream:
		return encoding, Misuse(About(out, err))
	case err == nil && encoding.Format != "" && encoding.Format != named:
		return encoding, Misuse(About(out, fmt.Errorf("its name says %s but --format says %s; change one", named, encoding.Format)))
	}
	encoding.Format, encoding.Software = cmp.Or(encoding.Format, named), Program
	return encoding, nil
}

// convert writes each page of in to out, after change has replaced its picture.
// If the file has to be written again, as floats, admit is called again too.
func (j Job) convert(ctx context.Context, in, out string, admit admitter, change changer) error {
	encoding, err := j.encodingFor(out)
	if err != nil {
		return err
	}
	return WithStream(in, func(stream io.Reader) error {
		file, err := picturefile.ReadFile(stream, j.MaxPixels)
		if err != nil {
			return About(in, err)
		}
		if encoding.Format = cmp.Or(encoding.Format, file.OutputFormat()); file.Format == picturefile.Video && replaces(out, in, os.Stdin) {
			return Misuse(About(out, errors.New("one frame would replace the whole video; name another output")))
		}
		if err := j.seek(file, in); err != nil {
			return err
		}
		depth := &widening{out: out, listener: j.Listener, repeatable: out != Stream && atomicfile.IsAtomic(out)}
		var warned []string
		warn := func(page *picturefile.Picture, warnings []string) {
			for _, warning := range warnings {
				if warning != page.Damage && !slices.Contains(warned, warning) {
					warned = append(warned, warning)
					j.Listener.Warn(out + ": " + warning)
				}
			}
		}
		// The errors of reading and changing have their own file names.
		var failure error
		fill := func(w io.Writer) error {
			err := encoding.Convert(w, file, func(i int, page *picturefile.Picture) error {
				warnOfDamage(j.Listener, in, page)
				warn(page, append(page.Warnings, encoding.Losses(page)...))
				if failure = change(page, position{i, len(file.Sizes), encoding, depth}); failure == nil {
					warn(page, page.Outdated())
				}
				return failure
			})
			if errors.Is(err, picturefile.ErrUnreadable) {
				failure = err
			}
			// The output may replace the input, and Windows replaces no file that is open.
			if opened, ok := stream.(*os.File); ok && in != Stream && failure == nil {
				opened.Close()
			}
			return err
		}
		for {
			if err := admit(file, encoding); err != nil {
				return About(in, err)
			}
			failure = nil
			if err := WriteFile(ctx, out, fill); !errors.Is(failure, errOutgrown) {
				return cmp.Or(About(in, failure), err)
			}
		}
	})
}

// seek goes to the Frame of a video. If none has been chosen, it says that the first is taken.
func (j Job) seek(file *picturefile.File, path string) error {
	if j.Frame != nil {
		if err := file.SeekFrame(*j.Frame); err != nil {
			return Misuse(About(path, fmt.Errorf("%w; leave out --frame", err)))
		}
	} else if frames, _ := file.Length(); file.Format == picturefile.Video && frames != 1 {
		j.Listener.WarnOnce(path + ": it is a video, and its first frame is taken; choose another with --frame")
	}
	return nil
}
