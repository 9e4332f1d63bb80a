// Package imagefile reads and writes picture files without changing what they show.
package imagefile

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/deblur/deblur/internal/spelling"
)

// A Format is a type of file.
type Format string

// The formats.
const (
	PNG  Format = "png"
	JPEG Format = "jpeg"
)

// String returns the format's usual name.
func (f Format) String() string { return strings.ToUpper(string(f)) }

// ParseFormat returns the writable format that a name or an extension stands for.
func ParseFormat(name string) (Format, error) {
	i, err := spelling.Index("output format", strings.TrimPrefix(name, "."), []string{"png", "jpg", "jpeg"})
	return []Format{PNG, JPEG, JPEG}[i], err
}

// FormatOf returns the format in which to write the file at path.
func FormatOf(path string) (Format, error) {
	format, err := ParseFormat(filepath.Ext(path))
	if err != nil {
		return "", fmt.Errorf("its name does not say which format to write; end it in .png or .jpg")
	}
	return format, nil
}

// Sniff returns the format of a file that starts with head.
func Sniff(head []byte) (Format, error) {
	switch {
	case bytes.HasPrefix(head, []byte("\x89PNG")):
		return PNG, nil
	case bytes.HasPrefix(head, []byte("\xff\xd8\xff")):
		return JPEG, nil
	}
	return "", ErrNotPicture
}
