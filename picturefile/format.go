package picturefile

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/bmp"
	"github.com/deblur/deblur/internal/codec/camera"
	"github.com/deblur/deblur/internal/codec/fits"
	"github.com/deblur/deblur/internal/codec/gif"
	"github.com/deblur/deblur/internal/codec/heif"
	"github.com/deblur/deblur/internal/codec/jpeg"
	"github.com/deblur/deblur/internal/codec/jxl"
	"github.com/deblur/deblur/internal/codec/png"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/codec/webp"
	"github.com/deblur/deblur/internal/spelling"
)

// A Format is a type of file.
type Format string

// The formats that need no other program. WebP, GIF, HEIC and AVIF can only be read.
const (
	PNG  Format = "PNG"
	JPEG Format = "JPEG"
	TIFF Format = "TIFF"
	BMP  Format = "BMP"
	WebP Format = "WebP"
	GIF  Format = "GIF"
	HEIC Format = "HEIC"
	AVIF Format = "AVIF"
	FITS Format = "FITS"
)

// The formats that other programs read for us. Only DNG can be written, and only from a raw file.
const (
	Raw    Format = "camera raw" // by LibRaw; see [Picture.IsRaw]
	DNG    Format = "DNG"
	Video  Format = "video"   // by FFmpeg; see [File.SeekFrame] and [File.Frames]
	JPEGXL Format = "JPEG XL" // by djxl
	CZI    Format = "CZI"     // by Bio-Formats
	ND2    Format = "ND2"
	LIF    Format = "LIF"
)

// A fileType is a row of the table of formats.
type fileType struct {
	Format
	extensions []string                                        // the usual one first
	signature  string                                          // matches the start of a file, with each byte taken as one character
	open       func(*io.SectionReader) (codec.Contents, error) // nil for a video, and for what only Bio-Formats reads
	output     Format                                          // that suits its pictures, if that is neither its own nor PNG

	// The rest is for formats that can be written.
	newEncoder func(io.Writer, codec.Options) func(*codec.Page) error
	depths     []int // in rising order
	stacks     bool  // a file may have several pages
	lossy      bool
	holds      part
	losses     func(*codec.Page) []string // other than of depth and parts; may be nil
}

var fileTypes = []fileType{
	// It comes first, as some start like a TIFF. The TIFF reader tells the rest by their fields.
	{Format: Raw, extensions: rawExtensions, output: DNG, open: camera.Open,
		signature: `II\*\x00....CR\x02\x00|(II\*\x00|MM\x00\*)....(IIII|MMMM)|IIR[OS]|MMOR|IIU\x00|FUJIFILM|FOVb|II....HEAPCCDR|\x00MRM|....ftypcrx `},
	{Format: PNG, extensions: []string{".png"}, signature: `\x89PNG`, open: png.Open,
		newEncoder: onePage(png.Encode), depths: []int{8, 16}, holds: usualParts | colourCodes},
	{Format: JPEG, extensions: []string{".jpg", ".jpeg"}, signature: `\xff\xd8\xff`, open: jpeg.Open,
		newEncoder: onePage(encodeJPEG), depths: []int{8}, lossy: true, holds: usualParts&^alpha | inks | gainMap, losses: jpegLosses},
	{Format: TIFF, extensions: []string{".tif", ".tiff"}, signature: `II[*+]\x00|MM\x00[*+]`, open: tiff.Open,
		newEncoder: tiff.NewEncoder, depths: []int{8, 9, 10, 11, 12, 13, 14, 15, 16, Float}, stacks: true, holds: usualParts | inks | stackLayout, losses: tiff.Losses},
	{Format: WebP, extensions: []string{".webp"}, signature: `RIFF....WEBP`, open: webp.Open},
	{Format: BMP, extensions: []string{".bmp"}, signature: `BM.{13}\x00\x00\x00`, open: bmp.Open,
		newEncoder: onePage(bmp.Encode), depths: []int{8}, holds: alpha | profile},
	{Format: GIF, extensions: []string{".gif"}, signature: `GIF8[79]a`, open: gif.Open},
	{Format: AVIF, extensions: []string{".avif"}, signature: `....ftyp(....){0,7}avi[fs]`, open: heif.Open},
	{Format: HEIC, extensions: []string{".heic", ".heif", ".hif"}, signature: `....ftyp(hei[cxms]|hev[cx]|m[is]f1)`, open: heif.Open},
	{Format: FITS, extensions: []string{".fits", ".fit", ".fts"}, signature: `SIMPLE  = `, open: fits.Open,
		newEncoder: fits.NewEncoder, depths: []int{8, 16, Float}, stacks: true, holds: fitsHeader},
	{Format: DNG, extensions: []string{".dng"}, open: camera.Open,
		newEncoder: onePage(tiff.EncodeDNG), depths: []int{16}, holds: descriptions},
	{Format: JPEGXL, extensions: []string{".jxl"}, signature: `\xff\x0a|\x00\x00\x00\x0cJXL `, open: jxl.Open},
	{Format: CZI, extensions: []string{".czi"}, signature: `ZISRAWFILE`, output: TIFF},
	{Format: ND2, extensions: []string{".nd2"}, signature: `\xda\xce\xbe\x0a`, output: TIFF},
	{Format: LIF, extensions: []string{".lif"}, signature: `\x70\x00\x00\x00....\x2a`, output: TIFF},
	{Format: Video, signature: videoSignature()},
}

var rawExtensions = strings.Fields(".cr2 .cr3 .crw .nef .nrw .arw .sr2 .srf .raf .orf .rw2 .rwl .pef .srw .3fr .fff .iiq .mos .mef .erf .dcr .kdc .mrw .x3f")

// ErrNotPicture reports a file in no known picture format.
var ErrNotPicture = errors.New("not a PNG, JPEG, TIFF, camera raw file or video, nor a picture of any other known format")

func onePage(encode func(io.Writer, *codec.Page, codec.Options) error) func(io.Writer, codec.Options) func(*codec.Page) error {
	return func(w io.Writer, options codec.Options) func(*codec.Page) error {
		return func(page *codec.Page) error { return encode(w, page, options) }
	}
}

// fileType returns the row of f, which is empty if f is unknown.
func (f Format) fileType() fileType {
	if i := slices.IndexFunc(fileTypes, func(t fileType) bool { return t.Format == f }); i >= 0 {
		return fileTypes[i]
	}
	return fileType{}
}

// Extension returns the usual extension of a format that can be written, or "".
func (f Format) Extension() string {
	if t := f.fileType(); t.newEncoder != nil {
		return t.extensions[0]
	}
	return ""
}

// OutputFormat returns the format of f, or the one that suits its picture if that can only be read.
func (f *File) OutputFormat() Format {
	if isPhoto := f.Format == HEIC || f.Format == AVIF; isPhoto && f.contents.Depth == 8 && f.contents.Samples <= 3 {
		return JPEG
	}
	return f.Format.usualOutput()
}

func (f Format) usualOutput() Format {
	if f.Extension() == "" {
		return cmp.Or(f.fileType().output, PNG) // it can only be read
	}
	return f
}

// Extensions returns those of all the formats of pictures that can be read, in lower case.
func Extensions() (all []string) {
	for _, t := range fileTypes {
		all = append(all, t.extensions...)
	}
	return append(all, ".fz") // packed FITS
}

// ParseFormat returns the writable format that a name or an extension stands for.
func ParseFormat(name string) (Format, error) {
	var names []string
	var formats []Format
	for _, t := range fileTypes {
		if t.newEncoder == nil {
			continue
		}
		for _, extension := range t.extensions {
			names, formats = append(names, extension[1:]), append(formats, t.Format)
		}
	}
	i, err := spelling.Index("output format", strings.TrimPrefix(name, "."), names)
	if err != nil {
		return "", err
	}
	return formats[i], nil
}

// FormatOf returns the format in which to write the file at path.
func FormatOf(path string) (Format, error) {
	format, err := ParseFormat(filepath.Ext(path))
	if err != nil {
		return "", errors.New("its name gives no format that can be written; end it in " + alternatives(fileType.Extension))
	}
	return format, nil
}

// alternatives lists the words that the formats have, as "a, b or c".
func alternatives(word func(fileType) string) string {
	var words []string
	for _, t := range fileTypes {
		if w := word(t); w != "" {
			words = append(words, w)
		}
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

// headSize is the number of bytes that the signatures need: three packets of a transport stream.
const headSize = 400

// A head is the start of a file, with each byte taken as one character.
type head string

func headOf(r io.ReaderAt) head {
	data := make([]byte, headSize)
	n, _ := r.ReadAt(data, 0) // a shorter file may still match
	return head(codec.FromLatin1(string(data[:n])))
}

func (h head) matches(signature string) bool {
	return regexp.MustCompile(`(?s)^(?:` + signature + `)`).MatchString(string(h))
}

// Recognise returns the format of a file, and the one that suits its pictures, without running any converter.
// The error is [ErrNotPicture], or else says why its header cannot be read.
func Recognise(file *os.File) (format, output Format, err error) {
	data, err := randomAccess(file)
	if err != nil {
		return "", "", err
	}
	t, err := recognise(data)
	if err == nil && (t.Format == TIFF || t.Format == HEIC || t.Format == AVIF) {
		f := &File{Format: t.Format}
		if f.contents, err = t.open(data); errors.Is(err, codec.ErrRaw) {
			return Raw, DNG, nil
		}
		return f.Format, f.OutputFormat(), err
	}
	return t.Format, t.Format.usualOutput(), err
}

// recognise returns the type of a file by its first bytes.
func recognise(r io.ReaderAt) (fileType, error) {
	head := headOf(r)
	for _, t := range fileTypes {
		if t.signature != "" && head.matches(t.signature) {
			return t, nil
		}
	}
	return fileType{}, ErrNotPicture
}
