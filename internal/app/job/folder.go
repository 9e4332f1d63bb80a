package job

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/deblur/deblur/picturefile"
)

// IsFolder reports whether a path leads to one.
func IsFolder(path string) bool {
	info, err := os.Stat(path)
	return path != Stream && err == nil && info.IsDir()
}

// NamesPicture reports whether a name promises a picture, readable or not.
func NamesPicture(name string) bool {
	if strings.HasPrefix(filepath.Base(name), "._") {
		return false // macOS keeps a file's attributes under such a name
	}
	return slices.Contains(picturefile.Extensions(), strings.ToLower(filepath.Ext(name)))
}

// PicturesIn returns the paths of the files in a folder whose names promise pictures, in order.
func PicturesIn(folder string, listener Listener) (paths []string, err error) {
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		if path := filepath.Join(folder, entry.Name()); !IsFolder(path) {
			if NamesPicture(path) {
				paths = append(paths, path)
			}
		} else if !strings.HasPrefix(entry.Name(), ".") {
			listener.WarnOnce(folder + ": the folders within it are left out")
		}
	}
	if err == nil && paths == nil {
		err = errors.New("no file in it has the name of a picture")
	}
	return paths, About(folder, err)
}

func stemOf(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }
