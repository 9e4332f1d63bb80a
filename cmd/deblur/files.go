package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/deblur/deblur/internal/atomicfile"
	"github.com/deblur/deblur/picturefile"
)

// standardStream is the file name for standard input or output.
const standardStream = "-"

func limitFlags() []cli.Flag {
	return []cli.Flag{text(speed, "max-megapixels", "500", "refuse a picture of more than `N` million pixels")}
}

// maxPixels reads the limit on the size of a picture.
func (v *values) maxPixels() int64 {
	return int64(min(read(v, "max-megapixels", parsePositive), 1e6) * 1e6)
}

var errPermissions = errors.New("check its owner and permissions")

// about puts the name of a file before an error, if there is one.
func about(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathError, ok := err.(*fs.PathError); ok {
		err = pathError.Err
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = errors.New("there is no such file or folder; check the name")
	}
	if errors.Is(err, fs.ErrPermission) && !errors.Is(err, errPermissions) {
		err = fmt.Errorf("%w; %w", err, errPermissions)
	}
	if _, ok := errors.AsType[*picturefile.LimitError](err); ok {
		err = fmt.Errorf("%w; raise it with --max-megapixels", err)
	}
	return fmt.Errorf("%s: %w", path, err)
}

// withStream calls use with a file, a pipe or standard input.
func withStream(path string, use func(io.Reader) error) error {
	if path == standardStream {
		return use(os.Stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return about(path, err)
	}
	defer file.Close()
	return use(file)
}

// withPicture calls use with an open picture file.
func withPicture(path string, maxPixels int64, use func(*picturefile.File) error) error {
	return withStream(path, func(stream io.Reader) error {
		file, err := picturefile.ReadFile(stream, maxPixels)
		if err != nil {
			return about(path, err)
		}
		return use(file)
	})
}

// readPicture reads a file that must have one page.
func readPicture(path string, maxPixels int64) (picture *picturefile.Picture, err error) {
	err = withPicture(path, maxPixels, func(file *picturefile.File) error {
		picture, err = file.Picture()
		return about(path, err)
	})
	return picture, err
}

// makeFolder creates a folder and those above it, unless they exist.
func makeFolder(path string) error {
	err := os.MkdirAll(path, 0o777)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok && errors.Is(err, syscall.ENOTDIR) {
		return about(pathError.Path, errors.New("it is a file where a folder is needed; move it or name another folder"))
	}
	return about(path, err)
}

// checkWritable finds out before a long job whether its output can be written.
func checkWritable(path string) error {
	if path == standardStream {
		return nil
	}
	return about(path, atomicfile.Check(path))
}

// checkPictureOutput is checkWritable for a picture.
func checkPictureOutput(c *cli.Context, path string) error {
	switch {
	case path == standardStream && c.Bool("json"):
		return usageError{errors.New("--json and the picture cannot both go to standard output; name an output file")}
	case path == standardStream && term.IsTerminal(int(os.Stdout.Fd())):
		return usageError{errors.New("standard output is a terminal; redirect it or name an output file")}
	}
	return checkWritable(path)
}

// writeFile writes a whole file or leaves it as it was.
func writeFile(ctx context.Context, path string, fill func(io.Writer) error) error {
	if path != standardStream {
		return about(path, atomicfile.Write(ctx, path, fill))
	}
	out := bufio.NewWriter(os.Stdout)
	if err := fill(out); err != nil {
		return err
	}
	return out.Flush()
}
