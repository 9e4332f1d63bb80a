package tiff

import (
	"encoding/binary"
	"slices"

	"github.com/deblur/deblur/internal/codec"
)

// ImageJ keeps labels, lookup tables and overlays in one field, and the lengths of their parts in
// another. The first part lists the kinds. Its numbers, and those of some kinds, are in the file's order.
const imageJMagic = 0x494a494a

// imageJUnits has the bytes in a number of each kind that has any.
var imageJUnits = map[string]int{"info": 2, "labl": 2, "prop": 2, "rang": 8}

// readImageJ returns nil for fields that are damaged.
func readImageJ(d Directory, order binary.ByteOrder) (entries []codec.ImageJEntry) {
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

// writeImageJ adds the entries that still hold.
func writeImageJ(d Directory, entries []codec.ImageJEntry, resized, rescaled bool) {
	parts := [][]byte{little.AppendUint32(nil, imageJMagic)}
	for _, e := range entries {
		if resized && (e.Kind == "roi " || e.Kind == "over") || rescaled && e.Kind == "rang" {
			continue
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
