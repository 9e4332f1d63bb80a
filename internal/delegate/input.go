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
		in, err := Copy(data, filepath.Join(folder, "input"))
		if err != nil {
			return err
		}
		return use(in)
	})
}

// Copy writes data to a new file at an absolute path.
func Copy(data *io.SectionReader, path string) (*Input, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	_, err = io.Copy(file, io.NewSectionReader(data, 0, data.Size()))
	return &Input{path, data}, cmp.Or(err, file.Close())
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
