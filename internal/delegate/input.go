package delegate

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"sync"
)

// An Input is a file for programs to read.
type Input struct {
	// Path is absolute, so that no program takes it for an option.
	Path string
	data *io.SectionReader
}

// Stream returns an input without a Path, for calls that are Piped.
func Stream(data *io.SectionReader) *Input { return &Input{data: data} }

// WithInput calls use with the file that holds data. If there is none, as for a pipe, one is made for that time.
func WithInput(data *io.SectionReader, use func(*Input) error) error {
	if path := pathOf(data); path != "" {
		return use(&Input{path, data})
	}
	return WithFolder(func(folder string) error {
		in := &Input{filepath.Join(folder, "input"), data}
		file, err := os.Create(in.Path)
		if err != nil {
			return err
		}
		_, err = io.Copy(file, io.NewSectionReader(data, 0, data.Size()))
		if err := cmp.Or(err, file.Close()); err != nil {
			return err
		}
		return use(in)
	})
}

// pathOf returns a path at which another process finds just these data, or "".
func pathOf(data *io.SectionReader) string {
	outer, start, _ := data.Outer()
	file, ok := outer.(*os.File)
	if !ok || start != 0 {
		return ""
	}
	path, err := filepath.EvalSymlinks(file.Name()) // /dev/stdin is another file there
	if err == nil {
		path, err = filepath.Abs(path)
	}
	opened, _ := file.Stat()
	if named, _ := os.Stat(path); err != nil || !os.SameFile(opened, named) || filepath.Dir(path) == "/dev/fd" {
		return ""
	}
	return path
}

// WithFolder calls use with the absolute path of a private folder, and removes that afterwards.
func WithFolder(use func(folder string) error) error {
	folder, err := os.MkdirTemp("", "deblur-")
	if err != nil {
		return err
	}
	remove := func() { os.RemoveAll(folder) }
	defer atExit(remove)()
	defer remove()
	if folder, err = filepath.Abs(folder); err != nil {
		return err
	}
	return use(folder)
}

// pending has the *func() that end what is under way.
var pending sync.Map

// atExit has [EndAll] call end, until the result is called.
func atExit(end func()) (done func()) {
	pending.Store(&end, nil)
	return func() { pending.Delete(&end) }
}

// EndAll stops every program and removes every folder. It is for a process that exits without waiting for them.
func EndAll() {
	for end := range pending.Range {
		(*end.(*func()))()
	}
}
