package fits

import (
	"fmt"
	"image"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/codec"
)

var (
	// skyKeys tie pixels to the sky, beside the reference points.
	skyKeys = regexp.MustCompile(`^(CRVAL|CTYPE)[12][A-Z]?$`)
	// originKeys give a pixel of the picture: the reference points of the sky's coordinates, and IRAF's offsets.
	originKeys = regexp.MustCompile(`^(?:CRPIX|LTV)([12])[A-Z]?$`)
	// cornerKeys give the place of the picture on a plate or a sensor.
	cornerKeys = regexp.MustCompile(`^(?:CNPIX([12])|([XY])ORGSUBF)$`)

	sectionForm = regexp.MustCompile(`^\[ *(\d{1,9}) *: *(\d{1,9}) *, *(\d{1,9}) *: *(\d{1,9}) *\]$`)
	// Sections are in the pixels of the picture, or they say where its DATASEC lies on the detector.
	ownSections      = regexp.MustCompile(`^(DATA|TRIM|BIAS)SEC$`)
	detectorSections = regexp.MustCompile(`^(CCD|DET|AMP)SEC$`)
	// detectorSizes look like sections, but no crop changes them.
	detectorSizes = regexp.MustCompile(`SIZE$|^ORIGSEC$`)

	mosaicForm = regexp.MustCompile(`^([RGBCMY]{4}|[RGB]{36})$`)
)

// cropped returns the header for a view of its picture. Each card that the crop has made false is moved, or else dropped.
func (h header) cropped(view codec.View) (kept header) {
	if !view.Cropped() {
		return h
	}
	h = slices.Clone(h)
	for _, axis := range []string{"1", "2"} {
		if h.text("CRPIX"+axis) == "" && h.text("CTYPE"+axis) != "" {
			h.add("CRPIX"+axis, "0") // which is what no card means
		}
	}
	for _, card := range h {
		value, changes := h.moved(keyOf(card), card, view)
		switch {
		case !changes:
			kept = append(kept, card)
		case value != "" && !view.Part.Empty():
			kept = append(kept, withValue(card, value))
		}
	}
	return kept
}

// moved reports whether a crop concerns a card, and returns its new value, or "" if it has none.
func (h header) moved(key, card string, view codec.View) (value string, changes bool) {
	text, part := valueOf(card), view.Part
	shifted := func(match []string, sign float64) string {
		corner := part.Min.X
		if axis := strings.Join(match[1:], ""); axis == "2" || axis == "Y" {
			corner = part.Min.Y
		}
		return formatNumber(parseNumber(text, 0) + sign*float64(corner))
	}
	own, isSection := parseSection(text)
	switch {
	case originKeys.MatchString(key):
		return shifted(originKeys.FindStringSubmatch(key), -1), true
	case cornerKeys.MatchString(key):
		return shifted(cornerKeys.FindStringSubmatch(key), 1), true
	case key == "IMAGEW":
		return strconv.Itoa(part.Dx()), true
	case key == "IMAGEH":
		return strconv.Itoa(part.Dy()), true
	case key == "BAYERPAT", key == "COLORTYP" && mosaicForm.MatchString(text):
		return movedMosaic(text, view, h.text("ROWORDER") == "BOTTOM-UP"), true
	case ownSections.MatchString(key):
		return own.within(part).text(), true
	case detectorSections.MatchString(key):
		data, ok := parseSection(h.text("DATASEC"))
		if !ok {
			data = section{{1, view.Stored.X}, {1, view.Stored.Y}}
		}
		return own.following(data, part).text(), true
	}
	return "", isSection && !detectorSizes.MatchString(key) || skyKeys.MatchString(key) && part.Empty()
}

// A section has the first and the last pixel along each axis, counted from 1. Either may be the greater. The zero value is none.
type section [2][2]int

func parseSection(text string) (s section, ok bool) {
	match := sectionForm.FindStringSubmatch(text)
	for i := 1; i < len(match); i++ {
		s[(i-1)/2][(i-1)%2], _ = strconv.Atoi(match[i])
	}
	return s, match != nil
}

func (s section) text() string {
	if s == (section{}) {
		return ""
	}
	return quoted(fmt.Sprintf("[%d:%d,%d:%d]", s[0][0], s[0][1], s[1][0], s[1][1]))
}

// within returns what a part of the picture has of s, in its own pixels.
func (s section) within(part image.Rectangle) section {
	for axis, span := range [2][2]int{{part.Min.X, part.Dx()}, {part.Min.Y, part.Dy()}} {
		first, last := s[axis][0]-span[0], s[axis][1]-span[0]
		if max(first, last) < 1 || min(first, last) > span[1] {
			return section{}
		}
		s[axis] = [2]int{min(max(first, 1), span[1]), min(max(last, 1), span[1])}
	}
	return s
}

// following cuts s, which is where the data lie on a detector, as a part of the picture cuts the data.
// The detector may be binned, and may run the other way.
func (s section) following(data section, part image.Rectangle) section {
	left := data.within(part)
	if s == (section{}) || left == (section{}) {
		return section{}
	}
	distance := func(a, b int) int { return max(a-b, b-a) }
	for axis, corner := range []int{part.Min.X, part.Min.Y} {
		cells, pixels := distance(s[axis][0], s[axis][1])+1, distance(data[axis][0], data[axis][1])+1
		if cells%pixels != 0 {
			return section{}
		}
		step := cells / pixels
		if s[axis][0] > s[axis][1] {
			step = -step
		}
		s[axis][0] += step * distance(data[axis][0], left[axis][0]+corner)
		s[axis][1] -= step * distance(data[axis][1], left[axis][1]+corner)
	}
	return s
}

// movedMosaic returns the pattern of colour filters that starts at the corner of a view. If the rows run
// upwards, programs disagree on the end at which the pattern starts, so it is lost unless both give the same.
func movedMosaic(pattern string, view codec.View, upwards bool) string {
	side, corner := int(math.Sqrt(float64(len(pattern)))), view.Part.Min
	if !mosaicForm.MatchString(pattern) || upwards && (view.Stored.Y-view.Part.Max.Y-corner.Y)%side != 0 {
		return ""
	}
	moved := make([]byte, len(pattern))
	for i := range moved {
		moved[i] = pattern[(i/side+corner.Y)%side*side+(i%side+corner.X)%side]
	}
	return quoted(string(moved))
}
