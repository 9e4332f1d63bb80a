package restore

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/picturefile"
)

// The errors of ParseBlur that a caller may want to tell apart.
var (
	// ErrSpec matches a text that is neither a blur nor the name of a file.
	ErrSpec = errors.New("the text is not a blur")
	// ErrTooLarge matches a PSF that is over the limit.
	ErrTooLarge = errors.New("over the limit")
)

type specError struct{ error }

func (specError) Is(target error) bool { return target == ErrSpec }

// ParseBlur returns the blur that a text names: a search as for [ParseSearch], a
// shape as for [blur.Parse], or a file as for [ReadBlur]. No side of its PSF may
// be above maxSide, unless that is 0.
func ParseBlur(spec string, maxSide int) (Blur, error) {
	maxSide = cmp.Or(maxSide, blur.MaxSide)
	if IsSearch(spec) {
		search, err := ParseSearch(spec)
		if err != nil {
			return nil, specError{err}
		}
		if maxSide < cmp.Or(search.MaxSide, blind.LargestUnasked) {
			search.MaxSide = maxSide
		}
		return search, nil
	}
	width, height, specErr := blur.ParseSize(spec)
	if specErr == nil {
		if max(width, height) > maxSide {
			return nil, tooLarge(image.Pt(width, height), maxSide)
		}
		psf, err := blur.Parse(spec)
		return Known{PSF: psf}, err
	}
	file, err := os.Open(spec)
	if err == nil {
		defer file.Close()
		b, err := ReadBlur(file, maxSide)
		if e, ok := b.(Estimate); ok && e.Kind == KindNone {
			e.Refusal = spec + " " + savedUnchanged
			b = e
		}
		return b, err
	}
	looksLikePath := strings.ContainsAny(spec, `/\`) || filepath.Ext(spec) != "" && !strings.Contains(spec, ":")
	if !looksLikePath && !errors.Is(err, fs.ErrPermission) {
		err = specError{specErr}
	}
	return nil, err
}

// IsSearch reports whether a text asks for the blur to be estimated.
func IsSearch(spec string) bool {
	name, _, hasNumbers := strings.Cut(strings.ToLower(strings.TrimSpace(spec)), ":")
	return strings.TrimSpace(name) == "auto" || name == "point" && hasNumbers
}

// ReadBlur reads what [Estimate.WriteJSON] wrote, or else a PSF or a field as [picturefile.ReadBlur]
// does. maxSide is as for ParseBlur.
func ReadBlur(r io.Reader, maxSide int) (Blur, error) {
	maxSide = cmp.Or(maxSide, blur.MaxSide)
	stream := bufio.NewReader(r)
	start, _ := stream.Peek(stream.Size())
	if first, _ := json.NewDecoder(asText(bytes.NewReader(start))).Token(); first == json.Delim('{') {
		return readJSON(asText(stream), maxSide)
	}
	// A file is read in place, so that a huge one is refused by its header.
	if file, ok := r.(io.Seeker); !ok {
		r = stream
	} else if _, err := file.Seek(-int64(stream.Buffered()), io.SeekCurrent); err != nil {
		r = stream
	}
	psf, field, err := picturefile.ReadBlur(r, maxSide)
	if limit, ok := errors.AsType[*picturefile.LimitError](err); ok {
		err = tooLarge(limit.Size, maxSide)
	}
	if err != nil {
		return nil, err
	}
	return Known{PSF: psf, Field: field}, nil
}

// asText returns UTF-8. A byte order mark, which some editors add, may select UTF-16.
func asText(r io.Reader) io.Reader { return transform.NewReader(r, unicode.BOMOverride(transform.Nop)) }

func tooLarge(size image.Point, maxSide int) error {
	return fmt.Errorf("the PSF is %d×%d, which is %w of %d a side", size.X, size.Y, ErrTooLarge, maxSide)
}
