// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what fill writes. If fill fails or ctx
// ends, the file stays as it was. A link is followed, a replaced file keeps its
// permissions, and a device or pipe is written directly. Nothing is created
// until fill writes, so a process that is killed while it computes leaves no trace.
func Write(ctx context.Context, path string, fill func(io.Writer) error) error {
	path, existing := resolve(path)
	if existing != nil && !existing.Mode().IsRegular() {
		device, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return cause(err)
		}
		return errors.Join(stream(ctx, device, fill), device.Close())
	}
	t := &temporary{path: path, replaced: existing}
	defer t.discard()
	// The caller may exit without waiting for a slow fill to notice.
	defer context.AfterFunc(ctx, t.discard)()
	err := stream(ctx, t, fill)
	if err == nil {
		err = t.commit()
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
	probe := &temporary{path: path}
	defer probe.discard()
	_, err := probe.open()
	return err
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

// cause drops the name of the temporary file from an error.
func cause(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	if linkError, ok := errors.AsType[*os.LinkError](err); ok {
		return linkError.Err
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
