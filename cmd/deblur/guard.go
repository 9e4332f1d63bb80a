package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/picturefile"
)

// A namedFile is a file on the command line.
type namedFile struct {
	role string // a placeholder of ArgsUsage, or a flag
	path string
}

// The roles of the files that commands read and write.
var (
	inputRoles  = []string{"IN", "IMAGE", "REFERENCE", "SPEC", "--psf", "--mask", "--reference", "--from"}
	outputRoles = []string{"OUT", "--save-psf", "--csv", "--report"}
)

// namedFiles returns the files that the command line gives one of the roles.
func namedFiles(c *cli.Context, roles []string) (named []namedFile) {
	placeholders := strings.Fields(c.Command.ArgsUsage)
	for _, role := range roles {
		var path string
		if flag, ok := strings.CutPrefix(role, "--"); ok {
			path = c.String(flag)
		} else if i := slices.Index(placeholders, role); i >= 0 {
			path = c.Args().Get(i)
		}
		described := (role == "SPEC" || role == "--psf") && !namesPSFFile(path)
		if path != "" && !described {
			named = append(named, namedFile{role, path})
		}
	}
	return named
}

// guardFiles runs before every command, and refuses an output that would destroy
// an input or another output.
func guardFiles(c *cli.Context) error {
	inputs, outputs := namedFiles(c, inputRoles), namedFiles(c, outputRoles)
	for i, out := range outputs {
		for _, in := range inputs {
			switch {
			case !replaces(out.path, in.path, os.Stdin):
			case out.role != "OUT" || in.role != "IN" || out.path == standardStream:
				return clash(out.path, in)
			case !c.Bool("force"):
				return usageError{about(out.path, errors.New("it is also the input; name another output, or give --force to replace it"))}
			}
		}
		for _, other := range outputs[:i] {
			if replacesOutput(out.path, other.path) {
				return clash(out.path, other)
			}
		}
		// This protects all the pictures of a batch, and those of other shards.
		if (out.role == "--csv" || out.role == "--report") && isPicture(out.path) {
			return usageError{about(out.path, fmt.Errorf("it names a picture, and %s writes text; name another file", out.role))}
		}
	}
	return nil
}

// guardUnnamed refuses an output whose name the command has chosen, if it is one
// of the files that the user has named.
func guardUnnamed(c *cli.Context, path string) error {
	for _, in := range namedFiles(c, inputRoles) {
		if replaces(path, in.path, os.Stdin) {
			return clash(path, in)
		}
	}
	for _, out := range namedFiles(c, outputRoles) {
		if replacesOutput(path, out.path) {
			return clash(path, out)
		}
	}
	return nil
}

func clash(path string, other namedFile) error {
	return usageError{about(path, fmt.Errorf("writing it would destroy the file given as %s; send the output elsewhere", other.role))}
}

// stat follows links, and takes "-" for the stream. It returns nil if there is no such file.
func stat(path string, stream *os.File) fs.FileInfo {
	info, _ := os.Stat(path)
	if path == standardStream {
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
		return (a != standardStream || b != standardStream) && replaces(a, b, os.Stdout)
	}
	folderA, nameA := filepath.Split(a)
	folderB, nameB := filepath.Split(b)
	return nameA == nameB && sameFolder(folderA+".", folderB+".")
}

func sameFolder(a, b string) bool { return os.SameFile(stat(a, nil), stat(b, nil)) }

// isPicture reports whether path leads to a file with the name or the content of a picture.
func isPicture(path string) bool {
	info := stat(path, nil)
	if path == standardStream || info != nil && !info.Mode().IsRegular() {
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
	_, err = picturefile.ReadFile(stream, math.MaxInt64)
	return !errors.Is(err, picturefile.ErrNotPicture)
}
