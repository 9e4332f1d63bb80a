package png

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/klauspost/compress/zlib"
	"golang.org/x/text/encoding/unicode"

	"github.com/deblur/deblur/internal/codec"
)

func readMetadata(p *codec.Page, c chunk) {
	switch c.name {
	case "iCCP":
		if _, compressed, _ := bytes.Cut(c.data, []byte{0, 0}); p.Profile == nil {
			p.Profile = inflate(compressed)
		}
	case "tEXt", "zTXt", "iTXt":
		readText(p, c)
	case "caBX":
		p.LeaveOut(codec.Credentials)
	case "gmAP", "gdAT":
		p.LeaveOut(codec.HDRGainMap)
	case "eXIf":
		p.EXIF = slices.Clone(bytes.TrimPrefix(c.data, []byte(codec.EXIFPrefix)))
	case "pHYs":
		if len(c.data) == 9 {
			x, y := binary.BigEndian.Uint32(c.data), binary.BigEndian.Uint32(c.data[4:])
			p.Resolution = codec.PerMetre(x, y)
			if c.data[8] == 0 {
				p.Resolution = codec.Resolution{X: float64(x), Y: float64(y), Unit: codec.NoUnit}
			}
		}
	case "gAMA", "cHRM", "sRGB", "cICP", "mDCV", "cLLI":
		if p.Colour == nil {
			p.Colour = map[string][]byte{}
		}
		p.Colour[c.name] = slices.Clone(c.data)
	}
}

const xmpKeyword, iptcKeyword = "XML:com.adobe.xmp", "Raw profile type iptc"

// staleKeywords are ImageMagick's notes on the old file.
var staleKeywords = regexp.MustCompile(`^(date|exif|png|jpeg|tiff|icc):|^Raw profile type `)

// maxTexts bounds the work on a file of nothing but compressed texts.
const maxTexts = 64

func readText(p *codec.Page, c chunk) {
	key, text, _ := bytes.Cut(c.data, []byte{0})
	if len(text) == 0 || len(p.Texts) == maxTexts || staleKeywords.Match(key) && !bytes.HasPrefix(key, []byte("Raw")) {
		return
	}
	if c.name == "zTXt" {
		text = inflate(text[1:])
	} else if c.name == "iTXt" {
		parts := bytes.SplitN(text[min(2, len(text)):], []byte{0}, 3) // the language, the key in that, and the text
		compressed := text[0] == 1
		if text = parts[len(parts)-1]; compressed {
			text = inflate(text)
		}
	}
	switch name := string(key); {
	case slices.Contains(exifKeywords, name):
		if p.EXIF == nil {
			p.EXIF = parseRawProfile(text)
		}
	case name == xmpKeyword:
		p.XMP = slices.Clone(text)
	case name == "Raw profile type xmp":
		p.XMP = parseRawProfile(text)
	case name == iptcKeyword || name == "Raw profile type 8bim":
		const firstRecord = 0x1c
		if block := parseRawProfile(text); bytes.HasPrefix(block, []byte{firstRecord}) {
			p.IPTC = block
		} else {
			p.ReadPhotoshop(block)
		}
	case !staleKeywords.MatchString(name):
		if strings.EqualFold(name, codec.Comment) {
			name = codec.Comment
		}
		p.Texts = append(p.Texts, codec.Text{Key: name, Value: string(text[:min(len(text), 4<<20)]), Latin1: c.name != "iTXt"})
	}
}

// inflate returns decompressed metadata, which is empty but not nil if it is
// damaged or absurdly large.
func inflate(compressed []byte) []byte {
	const limit = 32 << 20
	if r, err := zlib.NewReader(bytes.NewReader(compressed)); err == nil {
		if data, err := io.ReadAll(io.LimitReader(r, limit)); err == nil && len(data) < limit {
			return data
		}
	}
	return []byte{}
}

// exifKeywords name the texts in which GIMP, darktable and ImageMagick have
// kept EXIF since before PNG had a chunk for it.
var exifKeywords = []string{"Raw profile type exif", "Raw profile type APP1"}

// parseRawProfile reads such a text: a line with a name, one with a length,
// and lines of hexadecimal digits.
func parseRawProfile(text []byte) []byte {
	lines := bytes.SplitN(bytes.TrimSpace(text), []byte("\n"), 3)
	block, _ := hex.AppendDecode([]byte{}, bytes.ReplaceAll(lines[len(lines)-1], []byte("\n"), nil))
	return bytes.TrimPrefix(block, []byte(codec.EXIFPrefix))
}

// metadataOf returns the chunks that go between the header and the pixels.
func metadataOf(p *codec.Page) (chunks []chunk) {
	for _, name := range slices.Sorted(maps.Keys(p.Colour)) {
		chunks = append(chunks, chunk{name, p.Colour[name]})
	}
	if p.Profile != nil {
		named := bytes.NewBufferString("ICC profile\x00\x00")
		deflater := zlib.NewWriter(named)
		_, _ = deflater.Write(p.Profile) // memory takes anything
		_ = deflater.Close()
		chunks = append(chunks, chunk{"iCCP", named.Bytes()})
	}
	if x, y := p.Resolution.Metres(); x > 0 && y > 0 {
		chunks = append(chunks, chunk{"pHYs", append(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, x), y), byte(min(p.Resolution.Unit-codec.NoUnit, 1)))})
	}
	if p.EXIF != nil {
		chunks = append(chunks, chunk{"eXIf", p.EXIF})
	}
	addText := func(key, text string) {
		text, _ = unicode.UTF8.NewDecoder().String(text) // what is not valid is replaced
		chunks = append(chunks, chunk{"iTXt", []byte(key + "\x00\x00\x00\x00\x00" + strings.ReplaceAll(text, "\x00", ""))})
	}
	if p.XMP != nil {
		addText(xmpKeyword, string(p.XMP))
	}
	if iptc := p.Photoshop(); iptc != nil {
		chunks = append(chunks, chunk{"tEXt", fmt.Appendf(nil, "%s\x00\nIPTC profile\n%8d\n%x\n", iptcKeyword, len(iptc), iptc)})
	}
	if p.Software != "" {
		addText(codec.Software, p.Software)
	}
	for _, text := range p.Texts {
		if text.Latin1 {
			chunks = append(chunks, chunk{"tEXt", []byte(text.Key + "\x00" + strings.ReplaceAll(text.Value, "\x00", ""))})
		} else {
			addText(text.Key, text.Value)
		}
	}
	return chunks
}
