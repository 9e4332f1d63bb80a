package jpeg

import (
	"bytes"
	"image"
	"io"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/xmp"
)

// A gain map is a second JPEG behind the first, which lists it in an index (CIPA DC-007, MPF). Its
// settings are in its XMP, as Ultra HDR and Apple have them, or in a segment of ISO 21496-1.
const (
	indexPrefix = "MPF\x00"
	isoPrefix   = "urn:iso:std:iso:ts:21496:-1\x00"
	isoVersions = 4 // the bytes that the segment of the main picture has too

	markerAppleCurve, appleCurvePrefix = 0xea, "AROT\x00"
	appleGainMap                       = "urn:com:apple:photo:2020:aux:hdrgainmap"
	appleIndexMark                     = "AMPF" // ends the JFIF segment
)

func (s segment) is(marker byte, prefix string) bool {
	return s.marker == marker && bytes.HasPrefix(s.data, []byte(prefix))
}

// headerOf returns the segments of a file before its first scan.
func headerOf(file []byte) (header []segment) {
	for s := range segmentsOf(file) {
		if s.marker == markerScan {
			break
		}
		header = append(header, s)
	}
	return header
}

// gainSegments returns those of a header that say how a gain map is applied.
func gainSegments(header []segment) (data []byte) {
	for _, s := range header {
		if s.is(markerProfile, isoPrefix) || s.is(markerAppleCurve, appleCurvePrefix) {
			data = s.appendTo(data)
		}
	}
	return data
}

func isApples(file []byte) bool {
	return bytes.Contains(pageOf(headerOf(file)).XMP, []byte(appleGainMap))
}

func isUltraHDR(file []byte) bool { return xmp.HasGainMapSettings(pageOf(headerOf(file)).XMP) }

func isGainMap(file []byte) bool {
	return isUltraHDR(file) || isApples(file) || slices.ContainsFunc(headerOf(file), func(s segment) bool {
		return s.is(markerProfile, isoPrefix) && len(s.data) > len(isoPrefix)+isoVersions
	})
}

// takeGainMap gives a page the gain map in its trailer, if its header announces a further picture, and
// blanks it there. The map is sought by its content, as programs that edit metadata leave the index out of date.
func takeGainMap(page *codec.Page, header []segment, trailer []byte) {
	if !slices.ContainsFunc(header, func(s segment) bool { return s.is(markerProfile, indexPrefix) }) && !bytes.Contains(page.XMP, []byte("GainMap")) {
		return
	}
	for start, end := range picturesIn(trailer) {
		if file := trailer[start:end]; isGainMap(file) {
			if _, err := DecodeGainMap(file, page.Image.Bounds().Size()); err == nil {
				page.GainMap = &codec.GainMap{File: slices.Clone(file), Segments: gainSegments(header)}
				clear(file)
			}
			return
		}
	}
}

// DecodeGainMap returns the map of a picture of some size, with the metadata that it needs to be encoded again.
func DecodeGainMap(file []byte, size image.Point) (*codec.Page, error) {
	d, err := decode(nil, file, size.Mul(2)) // no map is finer than its picture, but some are padded
	switch {
	case err != nil:
		return nil, err
	case d.damage != "" || len(d.components)%2 == 0:
		return nil, errFrame
	}
	own := pageOf(d.others)
	return &codec.Page{Image: d.picture(), Depth: 8, Metadata: codec.Metadata{
		XMP: own.XMP, Profile: own.Profile, Subsampling: image.Pt(1, 1), GainMap: &codec.GainMap{Segments: gainSegments(d.others)},
	}}, nil
}

// encodeWithGainMap writes a picture, an index and the map.
func encodeWithGainMap(w io.Writer, page codec.Page, options codec.Options) error {
	file := page.GainMap.File
	if isUltraHDR(file) {
		page.XMP = xmp.WithGainMap(page.XMP, len(file))
	}
	var body bytes.Buffer
	if err := encodeAfter(&body, nil, &page, options); err != nil {
		return err
	}
	head := headOf(&page)
	indexSize := len(indexOf(0, 0, 0))
	total := len(head) + indexSize + body.Len()
	// Offsets count from the end of the index's prefix.
	origin := len(head) + len(segment{markerProfile, []byte(indexPrefix)}.appendTo(nil))
	_, err := io.Copy(w, io.MultiReader(bytes.NewReader(append(head, indexOf(total, total-origin, len(file))...)), &body, bytes.NewReader(file)))
	return err
}

// indexOf returns the segment that lists a main picture of some length, and a second one.
func indexOf(length, secondOffset, secondLength int) []byte {
	const versionTag, countTag, entriesTag, undefined, long, baselinePrimary = 0xb000, 0xb001, 0xb002, 7, 4, 0x030000
	const directoryAt, entriesAt, version = 8, 8 + 2 + 3*12 + 4, 0x30313030 // "0100"
	data := big.AppendUint16(big.AppendUint32([]byte(indexPrefix+"MM\x00*"), directoryAt), 3)
	for _, word := range []int{
		versionTag<<16 | undefined, 4, version, countTag<<16 | long, 1, 2, entriesTag<<16 | undefined, 2 * 16, entriesAt, 0,
		baselinePrimary, length, 0, 0,
		0, secondLength, secondOffset, 0,
	} {
		data = big.AppendUint32(data, uint32(word))
	}
	return segment{markerProfile, data}.appendTo(nil)
}
