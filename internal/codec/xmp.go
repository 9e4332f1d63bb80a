package codec

import "regexp"

var (
	xmpOrientation = regexp.MustCompile(`(tiff:Orientation(?:\s*=\s*["']|>\s*))\d`)
	// These say that a gain map, a video or a thumbnail is in the file, or give its old size.
	staleXMP = func() *regexp.Regexp {
		const names = `(?:hdrgm:\w+|G?Camera:(?:MotionPhoto|MicroVideo)\w*|tiff:Image(?:Width|Length)|exif:Pixel[XY]Dimension)`
		return regexp.MustCompile(`(?s)\s` + names + `\s*=\s*(?:"[^"]*"|'[^']*')|<` + names + `>[^<]*</` + names + `>` +
			`|<G?Container:Directory\b.*?</G?Container:Directory>|<xmp:Thumbnails\b.*?</xmp:Thumbnails>`)
	}()
)

// UprightXMP returns a packet for an upright picture that has nothing else in its file.
func UprightXMP(packet []byte) []byte {
	if len(packet) == 0 {
		return nil
	}
	return xmpOrientation.ReplaceAll(staleXMP.ReplaceAll(packet, nil), []byte("${1}1"))
}
