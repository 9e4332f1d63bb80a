// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what fill writes. If fill fails or ctx
// ends, the file stays as it was. A link is followed, a replaced file keeps its
// permissions, and a device or pipe is written directly.
func Write(ctx context.Context, path string, fill func(io.Writer) error) error {
	path, existing := resolve(path)
	if existing != nil && !existing.Mode().IsRegular() {
		device, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return cause(err)
		}
		return errors.Join(stream(ctx, device, fill), device.Close())
	}
	temporary, err := createBeside(path)
	if err != nil {
		return err
	}
	discard := func() {
		temporary.Close()
		os.Remove(temporary.Name())
	}
	defer discard()
	// The caller may exit without waiting for a slow fill to notice.
	defer context.AfterFunc(ctx, discard)()
	if existing != nil {
		_ = temporary.Chmod(existing.Mode().Perm()) // not every file system has permissions
	}
	if err = stream(ctx, temporary, fill); err == nil {
		if err = temporary.Close(); err == nil {
			err = os.Rename(temporary.Name(), path)
		}
	}
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return cause(err)
}

// Check reports whether Write could create path, so that a job can fail before
// its work rather than after.
func Check(path string) error {
	path, existing := resolve(path)
	if existing != nil && existing.IsDir() {
		return errors.New("it is a folder; give a file name")
	}
	if existing != nil && !existing.Mode().IsRegular() {
		return nil
	}
	probe, err := createBeside(path)
	if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// resolve follows links. The info is nil if there is no such file.
func resolve(path string) (string, fs.FileInfo) {
	info, err := os.Stat(path)
	if err != nil {
		return path, nil
	}
	if target, err := filepath.EvalSymlinks(path); err == nil && info.Mode().IsRegular() {
		path = target
	}
	return path, info
}

// temporaryPrefix starts the names of the temporary files for path. It is a
// hash because the file's own name may already be as long as a name can be.
func temporaryPrefix(path string) string {
	sum := sha256.Sum256([]byte(filepath.Base(path)))
	return fmt.Sprintf(".deblur-%x-", sum[:8])
}

func createBeside(path string) (*os.File, error) {
	folder := filepath.Dir(path)
	name := filepath.Join(folder, fmt.Sprintf("%s%08x.tmp", temporaryPrefix(path), rand.Uint32()))
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the folder %s does not exist; create it first", folder)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write in the folder %s: %w", folder, cause(err))
	}
	return file, nil
}

// cause drops the name of the temporary file from an error.
func cause(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

func stream(ctx context.Context, file io.Writer, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(cancellable{ctx, file}, 1<<16)
	if err := fill(buffer); err != nil {
		return err
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	return ctx.Err()
}

type cancellable struct {
	ctx context.Context
	w   io.Writer
}

func (c cancellable) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}
