// Package fits reads and writes the pictures of FITS files (version 4.0 of the standard).
//
// Rows stay in the order of the file, whose first most programs show at the bottom.
package fits

import (
	"errors"
	"fmt"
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

// valueOf returns the value of a card without its quotes. It is meant for those that conventions fix, which hold no slash.
func valueOf(card string) string {
	if keyOf(card) == "" {
		return ""
	}
	_, value, _ := strings.Cut(card[:cardSize], "=")
	value, _, _ = strings.Cut(value, "/")
	return strings.Trim(value, " '")
}

// withValue returns a card with another value, and with as much of its comment as fits.
func withValue(card, value string) string {
	key, rest, _ := strings.Cut(card[:cardSize], "=")
	text := fmt.Sprintf("%s= %20s", key, value)
	if strings.HasPrefix(value, "'") {
		text = fmt.Sprintf("%s= %-20s", key, value)
	}
	if _, comment, ok := strings.Cut(rest, "/"); ok {
		text += " /" + comment
	}
	return filled(text)
}

func filled(text string) string { return (text + strings.Repeat(" ", cardSize))[:cardSize] }

func quoted(text string) string { return fmt.Sprintf("'%-8s'", text) }

func (h header) index(key string) int {
	return slices.IndexFunc(h, func(card string) bool { return card[8] == '=' && strings.TrimSpace(card[:8]) == key })
}

// text returns the value of a key, or "".
func (h header) text(key string) string {
	if i := h.index(key); i >= 0 {
		return valueOf(h[i])
	}
	return ""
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
	return parseNumber(h.text(key), fallback)
}

func parseNumber(text string, fallback float64) float64 {
	v, err := strconv.ParseFloat(strings.ReplaceAll(text, "D", "E"), 64)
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

// storageKeys say how samples are stored, or hold only for the old ones.
var storageKeys = regexp.MustCompile(`^(SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|NEXTEND|INHERIT|BZERO|BSCALE|BLANK|CHECKSUM|DATASUM|DATAM(IN|AX)) *=`)

func (h header) without(keys *regexp.Regexp) header {
	return slices.DeleteFunc(slices.Clone(h), keys.MatchString)
}

func (h *header) add(key, value string) {
	*h = append(*h, withValue(filled(fmt.Sprintf("%-8s=", key)), value))
}

func (h *header) addNumber(key string, v float64) { h.add(key, formatNumber(v)) }

// set replaces the card of a key, or adds one.
func (h *header) set(key, value string) {
	if i := h.index(key); i >= 0 {
		(*h)[i] = withValue((*h)[i], value)
	} else {
		h.add(key, value)
	}
}

func formatNumber(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e19 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'E', -1, 64)
}

const historyKey = "HISTORY "

// addHistory adds a text on as many cards as it takes. They hold only printable ASCII.
func (h *header) addHistory(text string) {
	escaped := strconv.QuoteToASCII(strings.ReplaceAll(text, "×", "x"))
	for rest := escaped[1 : len(escaped)-1]; rest != ""; rest = strings.TrimLeft(rest, " ") {
		length := min(len(rest), cardSize-len(historyKey))
		if space := strings.LastIndexByte(rest[:length], ' '); length < len(rest) && space > 0 {
			length = space
		}
		*h, rest = append(*h, filled(historyKey+rest[:length])), rest[length:]
	}
}

func (h header) encode() []byte {
	text := []byte(strings.Join(h, "") + "END")
	return append(text, strings.Repeat(" ", int(padded(int64(len(text))))-len(text))...)
}
