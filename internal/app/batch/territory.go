package batch

import (
	"io/fs"
	"iter"
	"os"
	"path/filepath"
)

// A territory tells originals from outputs, however their folders nest. It
// compares identities, because mounts and letter case give a folder many names.
type territory struct {
	in, out, reference fs.FileInfo     // reference may be nil
	linked             map[string]bool // the real paths of the references, and of what the input's links lead to
}

func newTerritory(f Folders) (t territory, err error) {
	t.linked = map[string]bool{}
	if t.in, err = os.Stat(f.In); err != nil {
		return t, err
	}
	if t.out, err = os.Stat(f.Out); err == nil && f.Reference != "" {
		t.reference, err = os.Stat(f.Reference)
	}
	return t, err
}

type side int

const (
	neither side = iota
	originals
	outputs
)

// sideOf looks for the nearest of the batch's folders around a real path.
func (t territory) sideOf(real string) side {
	for path := range lineage(real) {
		info, _ := os.Stat(path) // nil, if it fails, is the same as nothing
		switch {
		case os.SameFile(info, t.out):
			return outputs
		case t.linked[path] || os.SameFile(info, t.in) || os.SameFile(info, t.reference):
			return originals
		}
	}
	return neither
}

// holdsOriginal reports whether writing to path, which need not exist, would
// replace an original or add to them.
func (t territory) holdsOriginal(path string) bool {
	for existing := range lineage(path) {
		if real, err := realPath(existing); err == nil {
			return t.sideOf(real) == originals
		}
	}
	return false
}

// realPath returns an absolute path without links.
func realPath(path string) (string, error) {
	if real, err := filepath.EvalSymlinks(path); err != nil || filepath.IsAbs(real) {
		return real, err
	}
	// The working folder may be known by a link, from which ".." would go astray.
	here, err := os.Getwd()
	if err != nil {
		return "", err
	}
	if filepath.VolumeName(here) != "" {
		path, err = filepath.Abs(path) // Windows itself takes ".." by the letter
	} else {
		path = here + string(filepath.Separator) + path
	}
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

// lineage yields path and then each folder above it.
func lineage(path string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for p := path; yield(p) && filepath.Dir(p) != p; {
			p = filepath.Dir(p)
		}
	}
}
