package tiff

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/deblur/deblur/internal/codec"
)

// Programs describe the arrangement of a stack in its first page. The description
// is worth keeping, but misleads once the samples are stored in another way.
var (
	imageJLayout   = regexp.MustCompile(`^ImageJ=`)
	imageJLevels   = regexp.MustCompile(`(?m)^(min|max|cf|c\d|vunit)=.*\n`)
	tifffileLayout = regexp.MustCompile(`^\{.*"shape": \[`)
	truncatedMark  = regexp.MustCompile(`, "truncated": true|"truncated": true, `)

	omeLayout   = regexp.MustCompile(`<(\w+:)?OME\b`)
	omeFile     = regexp.MustCompile(`(?s)<(?:\w+:)?UUID\b[^>]*?(?:/>|>.*?</(?:\w+:)?UUID>)`)
	omeIdentity = regexp.MustCompile(`\sUUID\s*=\s*("[^"]*"|'[^']*')`)
	omePixels   = regexp.MustCompile(`<(\w+:)?Pixels\b[^>]*>`)
	omeStorage  = regexp.MustCompile(`\s(SizeX|SizeY|Type|SignificantBits|BigEndian)\s*=\s*("[^"]*"|'[^']*')`)

	omeImage     = regexp.MustCompile(`(?s)<(?:\w+:)?Image\s.*?</(?:\w+:)?Image>`)
	omeImageLink = regexp.MustCompile(`<(?:\w+:)?ImageRef\s[^>]*?(?:/>|>\s*</(?:\w+:)?ImageRef>)`)
	omeID        = regexp.MustCompile(`\sID\s*=\s*["']([^"']*)`)
	omePlanes    = regexp.MustCompile(`<(?:\w+:)?TiffData\b[^>]*>`)
	omeFirstPage = regexp.MustCompile(`(\sIFD\s*=\s*["'])(\d{1,9})`)
	omePageCount = regexp.MustCompile(`(\sPlaneCount\s*=\s*["'])(\d{1,9})`)
)

// isForMeasuring reports whether a file comes from a program that takes its samples for numbers.
func isForMeasuring(first Directory) bool {
	text := first[Description].Data
	return imageJLayout.Match(text) || omeLayout.Match(text) || first[stackPlanes].Data != nil
}

// readLayout moves a description of the stack from the descriptive fields to the page.
func readLayout(page *codec.Page, stored *Page, descriptive Directory) {
	switch text := descriptive[Description].Data; {
	case tifffileLayout.Match(text) && !stored.Interleaved():
	case omeLayout.Match(text) && !imageJLayout.Match(text):
		// Planes that name no file are in the one at hand, whatever it is called.
		if len(slices.CompactFunc(omeFile.FindAll(text, -1), bytes.Equal)) > 1 || bytes.Contains(text, []byte("BinaryOnly")) {
			page.LeaveOut("the OME description, which is of a set of several files,")
		} else {
			page.Layout = omeIdentity.ReplaceAll(omeFile.ReplaceAll(text, nil), nil)
		}
	case tifffileLayout.Match(text) || imageJLayout.Match(text):
		page.Layout = truncatedMark.ReplaceAll(text, nil)
	default:
		return
	}
	delete(descriptive, Description)
}

// renumbered returns an OME description for a file that has lost some pages, without the images
// that were on those. For each old page, and for their end, keptBefore has how many are left before it.
func renumbered(text []byte, keptBefore []int) []byte {
	pages, lost := len(keptBefore)-1, map[string]bool{}
	idOf := func(element []byte) string { return string(omeID.ReplaceAll(omeID.Find(element), []byte("$1"))) }
	text = omeImage.ReplaceAllFunc(text, func(image []byte) []byte {
		listed, left := 0, 0
		image = omePlanes.ReplaceAllFunc(image, func(planes []byte) []byte {
			first, count := 0, pages
			if match := omeFirstPage.FindSubmatch(planes); match != nil {
				first, _ = strconv.Atoi(string(match[2]))
				count = 1
			}
			if match := omePageCount.FindSubmatch(planes); match != nil {
				count, _ = strconv.Atoi(string(match[2]))
			}
			start, end := keptBefore[min(first, pages)], keptBefore[min(first+count, pages)]
			listed, left = listed+count, left+end-start
			return omeFirstPage.ReplaceAll(planes, fmt.Appendf(nil, "${1}%d", start))
		})
		if listed > 0 && left == 0 {
			lost[idOf(image)] = true
			return nil
		}
		return image
	})
	return omeImageLink.ReplaceAllFunc(text, func(link []byte) []byte {
		if lost[idOf(link)] {
			return nil
		}
		return link
	})
}

// currentLayout returns what still holds of p.Layout.
func currentLayout(p *codec.Page, resized, rescaled bool) []byte {
	switch imageJ := imageJLayout.Match(p.Layout); {
	case imageJ && rescaled:
		return imageJLevels.ReplaceAll(p.Layout, nil)
	case imageJ || !resized && !rescaled:
		return p.Layout
	case len(omePixels.FindAll(p.Layout, 2)) == 1:
		return omePixels.ReplaceAllFunc(p.Layout, func(tag []byte) []byte {
			size, kind := p.Image.Bounds().Size(), map[int]string{8: "uint8", 16: "uint16", 32: "float"}[(p.Depth+7)/8*8]
			if n := storedNumbers(p); n.Bits > 0 {
				kind = omeType(n)
			}
			name := bytes.Index(tag, []byte("Pixels")) + len("Pixels")
			return slices.Concat(tag[:name], fmt.Appendf(nil, ` SizeX="%d" SizeY="%d" Type="%s"`, size.X, size.Y, kind), omeStorage.ReplaceAll(tag[name:], nil))
		})
	case resized || omeLayout.Match(p.Layout):
		return nil
	}
	return p.Layout
}

func omeType(n codec.Numbers) string {
	switch {
	case n.Float:
		return "double"
	case n.Signed:
		return fmt.Sprint("int", n.Bits)
	}
	return fmt.Sprint("uint", n.Bits)
}

// DescribesMeasurements reports whether a page has anything of ImageJ's or OME's.
func DescribesMeasurements(p *codec.Page) bool {
	return imageJLayout.Match(p.Layout) || omeLayout.Match(p.Layout) || p.Lookup.Inverted || p.Lookup.Table != nil
}
