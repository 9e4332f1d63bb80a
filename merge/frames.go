package merge

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/picturefile/axes"
)

// A Frame is one picture of a Sequence.
type Frame struct {
	Name string
	// Number is the one that its video gives it, if all frames are of one video. If it is 0, the frame's place counts, from 1.
	Number int
	// Open decodes it. It is called at most once, before the next frame is asked for.
	Open func() (*picturefile.Picture, error)
}

// A Sequence yields frames. A merge goes through it a few times, so that it need not hold them, and must find the same ones each time.
// An error ends the merge, unless it matches [picturefile.ErrDamaged].
type Sequence interface {
	Frames(context.Context) iter.Seq2[Frame, error]
}

// Pictures is the Sequence of some that are in memory. A merge does not change them.
type Pictures []*picturefile.Picture

// Frames is that of a Sequence.
func (p Pictures) Frames(context.Context) iter.Seq2[Frame, error] {
	return func(yield func(Frame, error) bool) {
		for i, picture := range p {
			if !yield(Frame{Name: fmt.Sprint("frame ", i+1), Open: func() (*picturefile.Picture, error) { return picture, nil }}, nil) {
				return
			}
		}
	}
}

// Files is the Sequence of some pictures, of the pages of stacks, of the frames of videos, and of the pictures in folders.
type Files struct {
	Paths []string
	// From and To choose the frames of a video, with both included. The zero values are its start and its end.
	From, To picturefile.Moment
	// MaxPixels is as in picturefile.OpenFile.
	MaxPixels int64
}

// A FileError names the file or the frame that an error is about.
type FileError struct {
	Name string
	Err  error
}

func (e *FileError) Error() string { return e.Name + ": " + e.Err.Error() }
func (e *FileError) Unwrap() error { return e.Err }

// List returns the paths, with each folder replaced by its pictures in the order of their names. Its videos and its folders are left out.
func (f Files) List() (paths []string, err error) {
	for _, path := range f.Paths {
		info, err := os.Stat(path)
		switch {
		case err != nil:
		case info.IsDir():
			var pictures []string
			pictures, err = picturesIn(path)
			paths = append(paths, pictures...)
		case !info.Mode().IsRegular():
			err = errors.New("it is a pipe or a device, and frames are read more than once; save it as a file")
		default:
			paths = append(paths, path)
		}
		if err != nil {
			return nil, &FileError{path, err}
		}
	}
	return paths, nil
}

func picturesIn(folder string) (paths []string, err error) {
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		extension := strings.ToLower(filepath.Ext(entry.Name()))
		if !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") && slices.Contains(picturefile.Extensions(), extension) && !slices.Contains(picturefile.VideoExtensions(), extension) {
			paths = append(paths, filepath.Join(folder, entry.Name()))
		}
	}
	if err == nil && paths == nil {
		err = errors.New("no file in it has the name of a picture")
	}
	return paths, err
}

// Frames is that of a Sequence.
func (f Files) Frames(ctx context.Context) iter.Seq2[Frame, error] {
	return func(yield func(Frame, error) bool) {
		paths, err := f.List()
		if err != nil {
			yield(Frame{}, err)
		}
		for _, path := range paths {
			for frame, err := range f.framesOf(ctx, path) {
				if err != nil {
					err = &FileError{path, err}
				}
				if len(paths) > 1 {
					frame.Number = 0
				}
				if !yield(frame, err) {
					return
				}
			}
		}
	}
}

func (f Files) framesOf(ctx context.Context, path string) iter.Seq2[Frame, error] {
	return func(yield func(Frame, error) bool) {
		file, err := picturefile.OpenFile(path, f.MaxPixels)
		if err != nil {
			yield(Frame{}, err)
			return
		}
		defer file.Close()
		if file.KeepPacked = true; file.Format == picturefile.Video || f.From != (picturefile.Moment{}) || f.To != (picturefile.Moment{}) {
			for frame, err := range file.Frames(ctx, f.From, f.To) {
				if !yield(Frame{fmt.Sprintf("%s, frame %d", path, frame.Number), frame.Number, func() (*picturefile.Picture, error) { return frame.Picture, nil }}, err) {
					return
				}
			}
			return
		}
		if a, err := file.Axes(); err == nil && len(file.Sizes) > 1 && slices.ContainsFunc(a.Series, func(s axes.Series) bool { return s.Channels > 1 }) {
			yield(Frame{}, errors.New("its pages are several channels, which must not be mixed; save each channel as a stack of its own"))
			return
		}
		for page := range file.Sizes {
			frame := Frame{Name: path, Open: func() (*picturefile.Picture, error) { return file.Page(page) }}
			if len(file.Sizes) > 1 {
				frame.Name += fmt.Sprint(", page ", page+1)
			}
			if !yield(frame, nil) {
				return
			}
		}
	}
}
