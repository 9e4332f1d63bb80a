package tiff

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/codec"
)

// ImageJ keeps labels, lookup tables and overlays in one field, and the lengths of their parts in
// another. The first part lists the kinds. Its numbers, and those of some kinds, are in the file's order.
const imageJMagic = 0x494a494a

// imageJUnits has the bytes in a number of each kind that has any.
var imageJUnits = map[string]int{"info": 2, "labl": 2, "prop": 2, "rang": 8}

// readImageJData returns nil for fields that are damaged.
func readImageJData(d Directory, order binary.ByteOrder) (entries []codec.ImageJEntry) {
	var parts [][]byte
	data := slices.Clone(d[imageJData].Data)
	for _, length := range d[imageJLengths].integers() {
		if length > int64(len(data)) {
			return nil
		}
		parts, data = append(parts, data[:length]), data[length:]
	}
	if len(parts) == 0 || len(parts[0])%8 != 4 || order.Uint32(parts[0]) != imageJMagic {
		return nil
	}
	list, parts := parts[0][4:], parts[1:]
	for pair := range slices.Chunk(list, 8) {
		kind, count := string(binary.BigEndian.AppendUint32(nil, order.Uint32(pair))), int64(order.Uint32(pair[4:]))
		if count > int64(len(parts)) {
			return nil
		}
		for _, part := range parts[:count] {
			if unit := imageJUnits[kind]; unit > 0 && order != little {
				for number := range slices.Chunk(part, unit) {
					slices.Reverse(number)
				}
			}
		}
		entries, parts = append(entries, codec.ImageJEntry{Kind: kind, Items: parts[:count]}), parts[count:]
	}
	return entries
}

// isOutline reports whether an entry is a selection or an overlay.
func isOutline(e codec.ImageJEntry) bool { return e.Kind == "roi " || e.Kind == "over" }

// writeImageJData adds the entries that hold for a file that starts with a page, whose colours may lie apart.
func writeImageJData(d Directory, entries []codec.ImageJEntry, first *codec.Page, apart bool) {
	parts := [][]byte{little.AppendUint32(nil, imageJMagic)}
	for _, e := range entries {
		switch stored := e.Items; {
		case isOutline(e) && first.View.Moves():
			continue
		case e.Kind == "rang" && !keepsNumbers(first):
			convert, _ := imageJOf(first).conversion(first)
			e.Items = [][]byte{convertedRanges(slices.Concat(stored...), convert)}
		case e.Kind == "labl" && len(stored) > 0:
			// Each page needs one label, whether its colours lay apart before or do so now.
			e.Items = nil
			step := max(len(stored)/len(first.Layout.Axes.Pages), 1)
			for i := 0; i < len(stored); i += step {
				if e.Items = append(e.Items, stored[i]); apart {
					e.Items = append(e.Items, stored[i], stored[i])
				}
			}
		}
		parts[0] = little.AppendUint32(little.AppendUint32(parts[0], binary.BigEndian.Uint32([]byte(e.Kind))), uint32(len(e.Items)))
		parts = append(parts, e.Items...)
	}
	if len(parts) == 1 {
		return
	}
	var lengths []int64
	for _, part := range parts {
		lengths = append(lengths, int64(len(part)))
	}
	d[imageJLengths], d[imageJData] = offsetField(4, lengths...), Field{kind: typeByte, Data: slices.Concat(parts...)}
}

// convertedRanges converts the least and the most that each channel displays.
func convertedRanges(stored []byte, convert func(float64) float64) (ranges []byte) {
	for ; len(stored) >= 16; stored = stored[16:] {
		one, other := convert(math.Float64frombits(little.Uint64(stored))), convert(math.Float64frombits(little.Uint64(stored[8:])))
		ranges = little.AppendUint64(little.AppendUint64(ranges, math.Float64bits(min(one, other))), math.Float64bits(max(one, other)))
	}
	return ranges
}
