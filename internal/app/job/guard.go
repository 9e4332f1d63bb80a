package job

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/deblur/deblur/picturefile"
)

// A NamedFile is a file on the command line.
type NamedFile struct {
	Role string // a placeholder such as IN, or a flag
	Path string
}

// Files are those that a command reads and writes.
type Files struct {
	Inputs, Outputs []NamedFile
	Force           bool // lets OUT replace IN
}

// Guard refuses an output that would destroy an input or another output.
func (f Files) Guard() error {
	for i, out := range f.Outputs {
		for _, in := range f.Inputs {
			switch {
			case !replaces(out.Path, in.Path, os.Stdin):
			case out.Role != "OUT" || in.Role != "IN" || out.Path == Stream:
				return clash(out.Path, in)
			case !f.Force:
				return Misuse(About(out.Path, errors.New("it is also the input; name another output, or give --force to replace it")))
			}
		}
		for _, other := range f.Outputs[:i] {
			if replacesOutput(out.Path, other.Path) {
				return clash(out.Path, other)
			}
		}
		// This protects all the pictures of a batch, and those of other shards.
		if slices.Contains([]string{"--csv", "--report", "--latex", "--resume"}, out.Role) && isPicture(out.Path) {
			return Misuse(About(out.Path, fmt.Errorf("it names a picture, and %s writes text; name another file", out.Role)))
		}
	}
	return nil
}

// GuardUnnamed refuses an output whose name the command has chosen, if it is one
// of the files that the user has named.
func (f Files) GuardUnnamed(path string) error {
	for _, in := range f.Inputs {
		if replaces(path, in.Path, os.Stdin) {
			return clash(path, in)
		}
	}
	for _, out := range f.Outputs {
		if replacesOutput(path, out.Path) {
			return clash(path, out)
		}
	}
	return nil
}

func clash(path string, other NamedFile) error {
	return Misuse(About(path, fmt.Errorf("writing it would destroy the file given as %s; send the output elsewhere", other.Role)))
}

// stat follows links, and takes "-" for the stream. It returns nil if there is no such file.
func stat(path string, stream *os.File) fs.FileInfo {
	info, _ := os.Stat(path)
	if path == Stream {
		info, _ = stream.Stat()
	}
	return info
}

// replaces reports whether writing to out changes the file at path, for which "-"
// means stream. It compares identities, because links, mounts and letter case
// give a file many names.
func replaces(out, path string, stream *os.File) bool {
	info := stat(out, os.Stdout)
	return info != nil && info.Mode().IsRegular() && os.SameFile(info, stat(path, stream))
}

// replacesOutput is replaces for two outputs, which need not exist yet. Each
// command says for itself what may share standard output.
func replacesOutput(a, b string) bool {
	if stat(a, os.Stdout) != nil {
		return (a != Stream || b != Stream) && replaces(a, b, os.Stdout)
	}
	folderA, nameA := filepath.Split(a)
	folderB, nameB := filepath.Split(b)
	return nameA == nameB && SameFolder(folderA+".", folderB+".")
}

// SameFolder reports whether two paths lead to one folder.
func SameFolder(a, b string) bool { return os.SameFile(stat(a, nil), stat(b, nil)) }

// isPicture reports whether path leads to a file with the name or the content of a picture.
func isPicture(path string) bool {
	info := stat(path, nil)
	if path == Stream || info != nil && !info.Mode().IsRegular() {
		return false
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if slices.Contains(picturefile.Extensions(), strings.ToLower(filepath.Ext(path))) {
		return true
	}
	stream, err := os.Open(path)
	if err != nil {
		return false
	}
	defer stream.Close()
	_, _, err = picturefile.Recognise(stream)
	return !errors.Is(err, picturefile.ErrNotPicture)
}
