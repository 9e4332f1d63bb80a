// Package codectest holds what the tests of the codecs share.
package codectest

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
)

// File returns one of the folder testdata.
func File(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// An Opener is the function Open of a codec.
type Opener func(*io.SectionReader) (codec.Contents, error)

// Decode returns the first page of a file.
func (open Opener) Decode(data []byte) (*codec.Page, error) {
	contents, err := open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	if err != nil {
		return nil, err
	}
	return contents.Decode(0)
}

// Page is Decode for a file that must be read.
func (open Opener) Page(t testing.TB, data []byte) *codec.Page {
	t.Helper()
	page, err := open.Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	return page
}

// Notices reports whether a file is refused or called damaged.
func (open Opener) Notices(data []byte) bool {
	page, err := open.Decode(data)
	return err != nil || page.Damage != ""
}

// ExpectWarning requires one warning that holds some words, or none if those are "".
func ExpectWarning(t testing.TB, page *codec.Page, words string) {
	t.Helper()
	if len(page.Warnings) != min(len(words), 1) || !strings.Contains(strings.Join(page.Warnings, ""), words) {
		t.Errorf("the warnings are %q, want %q", page.Warnings, words)
	}
}
