package jpeg

import (
	"bytes"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/codec"
)

// What the segments of metadata start with.
const (
	jfifPrefix        = "JFIF\x00"
	profilePrefix     = "ICC_PROFILE\x00"
	xmpPrefix         = "http://ns.adobe.com/xap/1.0/\x00"
	extendedXMPPrefix = "http://ns.adobe.com/xmp/extension/\x00"
	adobePrefix       = "Adobe"
	photoshopPrefix   = "Photoshop 3.0\x00"
)

const (
	// MaxEXIF is the size of the largest block that a file can hold.
	MaxEXIF      = maxSegment - len(codec.EXIFPrefix)
	maxXMP       = maxSegment - len(xmpPrefix)
	profilePiece = maxSegment - len(profilePrefix) - 2
	maxProfile   = 255 * profilePiece
)

// pageOf returns a page with the metadata of a file, and no picture.
func pageOf(segments []segment) *codec.Page {
	page := &codec.Page{Depth: 8}
	var profile [256][]byte
	var photoshop []byte
	var extensions [][]byte
	for _, s := range segments {
		after := func(marker byte, prefix string) []byte {
			if data, ok := bytes.CutPrefix(s.data, []byte(prefix)); ok && s.marker == marker {
				return slices.Clone(data)
			}
			return nil
		}
		// Some cameras go on with a large block in further segments.
		if piece := after(markerEXIF, codec.EXIFPrefix); page.EXIF == nil || !bytes.HasPrefix(piece, page.EXIF[:min(len(page.EXIF), 4)]) {
			page.EXIF = append(page.EXIF, piece...)
		}
		if page.XMP == nil {
			page.XMP = after(markerEXIF, xmpPrefix)
		}
		if piece := after(markerEXIF, extendedXMPPrefix); piece != nil {
			extensions = append(extensions, piece)
		}
		if piece := after(markerProfile, profilePrefix); len(piece) > 2 {
			profile[piece[0]] = piece[2:]
		}
		if jfif := after(markerJFIF, jfifPrefix); len(jfif) >= 7 {
			page.Resolution = codec.Resolution{X: float64(big.Uint16(jfif[3:])), Y: float64(big.Uint16(jfif[5:])), Unit: codec.NoUnit + int(jfif[2])}
		}
		if comment := after(markerComment, ""); len(comment) > 0 {
			page.Texts = append(page.Texts, codec.Text{Key: codec.Comment, Value: string(comment)})
		}
		if bytes.Contains(after(0xeb, "JP"), []byte("c2pa")) {
			page.LeaveOut(codec.Credentials)
		}
		photoshop = append(photoshop, after(markerPhotoshop, photoshopPrefix)...)
	}
	page.Profile = slices.Concat(profile[:]...)
	page.ReadPhotoshop(photoshop)
	extendXMP(page, extensions)
	return page
}

// nameTrailer says what a phone or camera has put behind the picture.
func nameTrailer(page *codec.Page, trailer []byte) {
	has := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return bytes.Contains(trailer, []byte(word)) })
	}
	gainMap, video := has("hdr-gain-map", "hdrgainmap", "HDRGainMap", "iso:ts:21496"), has("ftypmp4", "ftypiso", "ftypqt")
	if gainMap {
		page.LeaveOut(codec.HDRGainMap)
	}
	if video {
		page.LeaveOut(codec.Video)
	}
	if !gainMap && has("\xff\xd8\xff\xe0", "\xff\xd8\xff\xe1", "\xff\xd8\xff\xe2", "\xff\xd8\xff\xdb") {
		page.LeaveOut("a further picture, such as a preview or depth map,")
	}
}

// Losses returns a warning for each thing of page that is too large for a JPEG.
func Losses(page *codec.Page) (warnings []string) {
	if len(page.Profile) > maxProfile {
		warnings = append(warnings, "the colour profile is too large for JPEG and is left out; write a .png or .tif to keep it")
	}
	return warnings
}

// headOf returns the start of the file, with the metadata.
func headOf(p *codec.Page) []byte {
	head := []byte{0xff, markerStart}
	add := func(marker byte, prefix string, data []byte) {
		if len(data) > 0 && len(prefix)+len(data) <= maxSegment {
			head = segment{marker, append([]byte(prefix), data...)}.appendTo(head)
		}
	}
	jfif := jfifOf(p.Resolution)
	if p.GainMap != nil && isApples(p.GainMap.File) {
		jfif = append(jfif, appleIndexMark...)
	}
	// JFIF knows no inks, but it is the one place for their resolution.
	inks := p.Image.Channels() == codec.InkChannels
	if !inks || p.Resolution.Known() && p.Resolution.Unit != codec.NoUnit {
		add(markerJFIF, jfifPrefix, jfif)
	}
	add(markerEXIF, codec.EXIFPrefix, p.EXIF)
	packet, extensions := splitXMP(p.XMP)
	add(markerEXIF, xmpPrefix, packet)
	for _, piece := range extensions {
		add(markerEXIF, extendedXMPPrefix, piece)
	}
	if len(p.Profile) <= maxProfile {
		pieces := slices.Collect(slices.Chunk(p.Profile, profilePiece))
		for i, piece := range pieces {
			add(markerProfile, profilePrefix, append([]byte{byte(i + 1), byte(len(pieces))}, piece...))
		}
	}
	for piece := range slices.Chunk(p.Photoshop(), maxSegment-len(photoshopPrefix)) {
		add(markerPhotoshop, photoshopPrefix, piece)
	}
	for _, text := range p.Texts {
		for piece := range slices.Chunk([]byte(text.String()), maxSegment) {
			add(markerComment, "", piece)
		}
	}
	if inks {
		const version, plainChannels = 100, 0
		add(markerAdobe, adobePrefix, []byte{0, version, 0, 0, 0, 0, plainChannels})
	}
	if p.GainMap != nil {
		head = append(head, p.GainMap.Segments...)
	}
	return head
}

func jfifOf(r codec.Resolution) []byte {
	if r.Unit == codec.Centimetre && r.X != math.Round(r.X) && 2.54*max(r.X, r.Y) <= 0xffff {
		r = codec.Resolution{X: 2.54 * r.X, Y: 2.54 * r.Y, Unit: codec.Inch} // JFIF has whole numbers, which are finer in inches
	}
	if !r.Known() || min(r.X, r.Y) < 0.5 || max(r.X, r.Y) > 0xffff {
		r = codec.Resolution{X: 1, Y: 1, Unit: codec.NoUnit}
	}
	jfif := big.AppendUint16([]byte{1, 2, byte(r.Unit - codec.NoUnit)}, uint16(math.Round(r.X)))
	return append(big.AppendUint16(jfif, uint16(math.Round(r.Y))), 0, 0)
}
