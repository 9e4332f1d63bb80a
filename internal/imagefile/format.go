// Package imagefile reads and writes picture files without changing what they show.
package imagefile

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/spelling"
)

// A Format is a type of file.
type Format string

// The formats. WebP and GIF can only be read.
const (
	PNG  Format = "PNG"
	JPEG Format = "JPEG"
	TIFF Format = "TIFF"
	BMP  Format = "BMP"
	WebP Format = "WebP"
	GIF  Format = "GIF"
)

// Extension returns the usual extension of a writable format, or "".
func (f Format) Extension() string {
	return map[Format]string{PNG: ".png", JPEG: ".jpg", TIFF: ".tif", BMP: ".bmp"}[f]
}

// ParseFormat returns the writable format that a name or an extension stands for.
func ParseFormat(name string) (Format, error) {
	i, err := spelling.Index("output format", strings.TrimPrefix(name, "."), []string{"png", "jpg", "jpeg", "tif", "tiff", "bmp"})
	return []Format{PNG, JPEG, JPEG, TIFF, TIFF, BMP}[i], err
}

// FormatOf returns the format in which to write the file at path.
func FormatOf(path string) (Format, error) {
	format, err := ParseFormat(filepath.Ext(path))
	if err != nil {
		return "", errors.New("its name gives no format that can be written; end it in .png, .jpg, .tif or .bmp")
	}
	return format, nil
}

// LooksLikePicture reports whether path has the extension of a format that can be read.
func LooksLikePicture(path string) bool {
	_, err := FormatOf(path)
	return err == nil || slices.Contains([]string{".webp", ".gif"}, strings.ToLower(filepath.Ext(path)))
}

// ErrNotPicture reports a file in no known picture format.
var ErrNotPicture = errors.New("not a PNG, JPEG, TIFF, WebP, BMP or GIF picture")

var errRaw = errors.New("it is a camera raw file; develop it to a 16-bit TIFF first, with darktable, RawTherapee or dcraw -T -6 -w")

func convertFirst(kind, command string) error {
	return fmt.Errorf("it is %s file, which cannot be read; convert it first, as with: %s", kind, command)
}

// signatures match the start of a file, with each byte taken as one character.
var signatures = []struct {
	pattern string
	format  Format
	err     error
}{
	{pattern: `\x89PNG`, format: PNG},
	{pattern: `\xff\xd8\xff`, format: JPEG},
	{pattern: `II\*\x00....CR\x02\x00|IIR[OS]|MMOR|IIU\x00|FUJIFILMCCD|FOVb|II....HEAPCCDR|\x00MRM|....ftypcrx `, err: errRaw},
	{pattern: `II[*+]\x00|MM\x00[*+]`, format: TIFF},
	{pattern: `RIFF....WEBP`, format: WebP},
	{pattern: `BM.{13}\x00\x00\x00`, format: BMP},
	{pattern: `GIF8[79]a`, format: GIF},
	{pattern: `....ftyp(....)*avi[fs]`, err: convertFirst("an AVIF", "avifdec in.avif in.png")},
	{pattern: `....ftyp(hei[cxms]|hev[cx]|m[is]f1)`, err: convertFirst("a HEIC", "heif-convert in.heic in.png")},
	{pattern: `\xff\x0a|\x00\x00\x00\x0cJXL `, err: convertFirst("a JPEG XL", "djxl in.jxl in.png")},
	{pattern: `SIMPLE  = `, err: convertFirst("a FITS", "magick in.fits in.tif")},
}

// headSize is the number of bytes that sniff needs.
const headSize = 40

// sniff returns the format of a file that starts with head.
func sniff(head []byte) (Format, error) {
	characters := make([]rune, len(head))
	for i, b := range head {
		characters[i] = rune(b)
	}
	for _, s := range signatures {
		if matched, _ := regexp.MatchString(`(?s)^(?:`+s.pattern+`)`, string(characters)); matched {
			return s.format, s.err
		}
	}
	return "", ErrNotPicture
}
