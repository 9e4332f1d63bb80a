package job

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/deblur/deblur/internal/atomicfile"
	"github.com/deblur/deblur/picturefile"
)

// Stream is the file name for standard input or output.
const Stream = "-"

var errPermissions = errors.New("check its owner and permissions")

// About puts the name of a file before an error, if there is one.
func About(path string, err error) error {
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

// WithStream calls use with a file, a pipe or standard input.
func WithStream(path string, use func(io.Reader) error) error {
	if path == Stream {
		return use(os.Stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return About(path, err)
	}
	defer file.Close()
	return use(file)
}

// WithPicture calls use with an open picture file.
func WithPicture(path string, maxPixels int64, use func(*picturefile.File) error) error {
	return WithStream(path, func(stream io.Reader) error {
		file, err := picturefile.ReadFile(stream, maxPixels)
		if err != nil {
			return About(path, err)
		}
		return use(file)
	})
}

// warnOfDamage tells if a page of the file at path looks damaged.
func warnOfDamage(listener Listener, path string, page *picturefile.Picture) {
	if page.Damage != "" {
		listener.WarnOnce(path + ": " + page.Damage)
	}
}

// ReadPicture reads a file that must have one page, and develops it if it is raw.
func ReadPicture(path string, maxPixels int64, listener Listener) (picture *picturefile.Picture, err error) {
	err = WithPicture(path, maxPixels, func(file *picturefile.File) error {
		if picture, err = file.Picture(); err == nil {
			picture.Develop()
			warnOfDamage(listener, path, picture)
		}
		return About(path, err)
	})
	return picture, err
}

// MakeFolder creates a folder and those above it, unless they exist.
func MakeFolder(path string) error {
	err := os.MkdirAll(path, 0o777)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok && errors.Is(err, syscall.ENOTDIR) {
		return About(pathError.Path, errors.New("it is a file where a folder is needed; move it or name another folder"))
	}
	return About(path, err)
}

// CheckWritable finds out before a long job whether its output can be written.
func CheckWritable(path string) error {
	if path == Stream {
		return nil
	}
	return About(path, atomicfile.Check(path))
}

// WriteFile writes a whole file or leaves it as it was.
func WriteFile(ctx context.Context, path string, fill func(io.Writer) error) error {
	if path != Stream {
		return About(path, atomicfile.Write(ctx, path, fill))
	}
	out := bufio.NewWriter(os.Stdout)
	if err := fill(out); err != nil {
		return err
	}
	return out.Flush()
}
