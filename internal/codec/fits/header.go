// Package fits reads and writes the pictures of FITS files (version 4.0 of the standard).
//
// Rows stay in the order of the file, whose first most programs show at the bottom.
package fits

import (
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const recordSize, cardSize = 2880, 80

// A header is a list of cards, without the last, END. A card includes the CONTINUE cards that follow it.
type header []string

// keyOf returns the keyword of a card that has a value, or "".
func keyOf(card string) string {
	key, _, hasValue := strings.Cut(card[:cardSize], "=")
	if !hasValue || len(key) != 8 && !strings.HasPrefix(key, "HIERARCH ") {
		return ""
	}
	return strings.Join(strings.Fields(key), " ")
}

// text returns the value of a key, or "". It is meant for those that the standard fixes, which hold no slash.
func (h header) text(key string) string {
	i := slices.IndexFunc(h, func(card string) bool { return card[8] == '=' && strings.TrimSpace(card[:8]) == key })
	if i < 0 {
		return ""
	}
	value, _, _ := strings.Cut(h[i][9:cardSize], "/")
	return strings.Trim(value, " '")
}

// inheriting returns the header of an extension with what the primary one says of the observation, unless it declines that.
func (h header) inheriting(primary header) header {
	if h.text("INHERIT") == "F" {
		return h
	}
	own := map[string]bool{}
	for _, card := range h {
		own[keyOf(card)] = keyOf(card) != ""
	}
	return append(h, slices.DeleteFunc(primary.without(storageKeys), func(card string) bool { return own[keyOf(card)] })...)
}

func (h header) number(key string, fallback float64) float64 {
	v, err := strconv.ParseFloat(strings.ReplaceAll(h.text(key), "D", "E"), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return fallback
	}
	return v
}

// count is capped, so that it is safe to convert.
func (h header) count(key string, fallback float64) int {
	return int(min(max(h.number(key, fallback), 0), math.MaxInt32))
}

// axes returns their lengths, the fastest first.
func (h header) axes() []int {
	axes := make([]int, min(h.count("NAXIS", 0), 16))
	for i := range axes {
		axes[i] = h.count(fmt.Sprint("NAXIS", i+1), 0)
	}
	return axes
}

// dataSize returns the bytes that follow the header, without padding.
func (h header) dataSize() float64 {
	values := float64(min(len(h.axes()), 1))
	for _, length := range h.axes() {
		values *= float64(length)
	}
	return math.Abs(h.number("BITPIX", 0)) / 8 * (values + float64(h.count("PCOUNT", 0)))
}

func padded(size int64) int64 { return (size + recordSize - 1) / recordSize * recordSize }

// readHeader returns the header at an offset, and the offset of its data.
func readHeader(r io.ReaderAt, at int64) (h header, data int64, err error) {
	const mostCards, longestCard = 100_000, 1000 * cardSize
	for record, end := make([]byte, recordSize), at+mostCards*cardSize; at < end; {
		if n, _ := r.ReadAt(record, at); n < len(record) {
			return nil, 0, io.ErrUnexpectedEOF
		}
		at += recordSize
		for card := range slices.Chunk(record, cardSize) {
			switch key := strings.TrimSpace(string(card[:8])); {
			case key == "END":
				return h, at, nil
			case key == "CONTINUE" && len(h) > 0 && len(h[len(h)-1]) < longestCard:
				h[len(h)-1] += string(card)
			default:
				h = append(h, string(card))
			}
		}
	}
	return nil, 0, errors.New("its header has no end")
}

var (
	// storageKeys say how samples are stored, or hold only for the old ones.
	storageKeys = regexp.MustCompile(`^(SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|NEXTEND|INHERIT|BZERO|BSCALE|BLANK|CHECKSUM|DATASUM|DATAM(IN|AX)) *=`)
	// placeKeys tie pixels to the sky.
	placeKeys = regexp.MustCompile(`^(CR(PIX|VAL)|CTYPE)[12][A-Z]? *=`)
)

func (h header) without(keys *regexp.Regexp) header {
	return slices.DeleteFunc(slices.Clone(h), keys.MatchString)
}

func (h *header) add(key, value string) { *h = append(*h, fmt.Sprintf("%-8s= %20s", key, value)) }

func (h *header) addNumber(key string, v float64) {
	text := strconv.FormatFloat(v, 'E', -1, 64)
	if v == math.Trunc(v) && math.Abs(v) < 1e19 {
		text = strconv.FormatFloat(v, 'f', 0, 64)
	}
	h.add(key, text)
}

// addHistory adds a text on as many cards as it takes. They hold only printable ASCII.
func (h *header) addHistory(text string) {
	const key = "HISTORY "
	quoted := strconv.QuoteToASCII(text)
	for rest := quoted[1 : len(quoted)-1]; rest != ""; rest = strings.TrimLeft(rest, " ") {
		length := min(len(rest), cardSize-len(key))
		if space := strings.LastIndexByte(rest[:length], ' '); length < len(rest) && space > 0 {
			length = space
		}
		*h, rest = append(*h, key+rest[:length]), rest[length:]
	}
}

// originKeys count pixels from the first: the reference points of the sky's coordinates, and IRAF's offsets.
var originKeys = regexp.MustCompile(`^(CRPIX([12])[A-Z]?|LTV([12])) *=`)

// Cropped returns the cards of a header for the part of its picture that starts at a corner.
func Cropped(cards []string, corner image.Point) []string {
	h := slices.Clone(header(cards))
	for _, axis := range "12" {
		// A reference point that is not stated lies at 0.
		if key := "CRPIX" + string(axis); h.text(key) == "" && h.text("CTYPE"+string(axis)) != "" {
			h = append(h, fmt.Sprintf("%-8s= %20s%50s", key, "0", ""))
		}
	}
	for i, card := range h {
		if match := originKeys.FindStringSubmatch(card); match != nil {
			var moved header
			moved.addNumber(match[1], h.number(match[1], 0)-float64(map[string]int{"1": corner.X, "2": corner.Y}[match[2]+match[3]]))
			if _, comment, ok := strings.Cut(card[:cardSize], "/"); ok {
				moved[0] += " /" + comment
			}
			h[i] = fmt.Sprintf("%-80.80s", moved[0])
		}
	}
	return h
}

func (h header) encode() []byte {
	var text []byte
	for _, card := range append(h, "END") {
		text = append(append(text, card...), strings.Repeat(" ", max(cardSize-len(card), 0))...)
	}
	return append(text, strings.Repeat(" ", int(padded(int64(len(text))))-len(text))...)
}
