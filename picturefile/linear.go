package picturefile

import (
	"encoding/binary"
	"math"

	"github.com/deblur/deblur/internal/codec"
)

// isLinear reports whether the samples of a page are proportional to light. Its
// statements about colour count in the order that PNG gives them.
func isLinear(page *codec.Page) bool {
	const linearTransfer = 8 // of ITU-T H.273
	if codes := page.Colour["cICP"]; len(codes) == 4 {
		return codes[1] == linearTransfer
	}
	if page.Profile != nil {
		return isStraight(toneCurve(page.Profile))
	}
	if _, ok := page.Colour["sRGB"]; ok {
		return false
	}
	if gamma := page.Colour["gAMA"]; len(gamma) == 4 {
		return nearOne(float64(binary.BigEndian.Uint32(gamma)) / 1e5)
	}
	return page.Depth == Float
}

// toneCurve returns the tag of an ICC profile that holds the curve of green or grey, or nil.
func toneCurve(profile []byte) []byte {
	const tableAt, entrySize = 132, 12
	if len(profile) < tableAt {
		return nil
	}
	table := profile[tableAt:]
	for count := binary.BigEndian.Uint32(profile[tableAt-4:]); count > 0 && len(table) >= entrySize; count-- {
		start, size := int64(binary.BigEndian.Uint32(table[4:])), int64(binary.BigEndian.Uint32(table[8:]))
		if name := string(table[:4]); (name == "gTRC" || name == "kTRC") && start+size <= int64(len(profile)) {
			return profile[start : start+size]
		}
		table = table[entrySize:]
	}
	return nil
}

// isStraight reports whether an ICC curve has a gamma of 1.
func isStraight(curve []byte) bool {
	const valuesAt = 12
	if len(curve) < valuesAt {
		return false
	}
	values := curve[valuesAt:]
	if string(curve[:4]) == "para" {
		// Every parametric form starts with its gamma.
		return len(values) >= 4 && nearOne(float64(binary.BigEndian.Uint32(values))/0x10000)
	}
	switch count := int64(binary.BigEndian.Uint32(curve[8:])); {
	case string(curve[:4]) != "curv" || 2*count > int64(len(values)):
		return false
	case count == 1:
		return nearOne(float64(binary.BigEndian.Uint16(values)) / 0x100)
	case count > 2:
		middle := count / 2
		x, y := float64(middle)/float64(count-1), float64(binary.BigEndian.Uint16(values[2*middle:]))/0xffff
		return nearOne(math.Log(y) / math.Log(x))
	}
	return true
}

// nearOne allows for a coarsely stored gamma. No display's is below 1.4.
func nearOne(gamma float64) bool { return math.Abs(gamma-1) < 0.05 }
