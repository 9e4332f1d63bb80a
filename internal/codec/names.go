package codec

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	unicodes "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

// Names finds mentions of the people whom a crop has removed. The zero value finds none.
type Names struct {
	gone, staying []*regexp.Regexp
}

// NewNames takes the names of the faces that are gone, and of those that stay. One person may be among both.
//
// A mention is the whole name in any case. It is also the first name as it is written, unless
// someone who stays has the same or another surname follows it.
func NewNames(gone, staying []string) (n Names) {
	wordsOf := func(name string) []string { return strings.Fields(regexp.QuoteMeta(norm.NFC.String(name))) }
	whole := func(words []string) string { return `(?i)(` + strings.Join(words, `[\s_-]*`) + `)` }
	shared := map[string]bool{}
	for _, name := range staying {
		if words := wordsOf(name); len(words) > 0 {
			n.staying, shared[words[0]] = withPattern(n.staying, whole(words)), true
		}
	}
	for _, name := range gone {
		words := wordsOf(name)
		if len(words) > 0 {
			n.gone = withPattern(n.gone, whole(words))
		}
		if len(words) > 1 && !shared[words[0]] {
			n.gone = withPattern(n.gone, `(`+words[0]+`)(?:$|[^ ]| $| \P{Lu})`)
		}
	}
	return n
}

// withPattern adds one whose first group is a mention. What is too long to compile is no name.
func withPattern(patterns []*regexp.Regexp, pattern string) []*regexp.Regexp {
	if compiled, err := regexp.Compile(pattern); err == nil {
		return append(patterns, compiled)
	}
	return patterns
}

// Any reports whether anyone is gone.
func (n Names) Any() bool { return n.gone != nil }

// mentions returns the starts and ends of the matches that are whole words.
func mentions(patterns []*regexp.Regexp, text string) (spans [][]int) {
	// Scripts without capitals may put no space between words.
	joined := func(at int) bool {
		before, _ := utf8.DecodeLastRuneInString(text[:at])
		after, _ := utf8.DecodeRuneInString(text[at:])
		return unicode.In(before, unicode.Lower, unicode.Upper) && unicode.In(after, unicode.Lower, unicode.Upper)
	}
	for _, pattern := range patterns {
		for _, match := range pattern.FindAllStringSubmatchIndex(text, -1) {
			if span := match[2:4]; !joined(span[0]) && !joined(span[1]) {
				spans = append(spans, span)
			}
		}
	}
	return spans
}

// In reports whether a text names someone who is gone, other than within the name of someone who stays.
func (n Names) In(text string) bool {
	text = norm.NFC.String(text)
	return slices.ContainsFunc(mentions(n.gone, text), func(span []int) bool {
		return !slices.ContainsFunc(mentions(n.staying, text), func(other []int) bool { return other[0] <= span[0] && span[1] <= other[1] })
	})
}

// InBytes is In for a field of EXIF, IPTC or a comment. A name must not stay in any of the encodings that those may have.
func (n Names) InBytes(data []byte) bool {
	encodings := []encoding.Encoding{
		unicodes.UTF8, charmap.Windows1252, unicodes.UTF16(unicodes.LittleEndian, unicodes.IgnoreBOM), unicodes.UTF16(unicodes.BigEndian, unicodes.IgnoreBOM),
	}
	return n.Any() && slices.ContainsFunc(encodings, func(e encoding.Encoding) bool {
		text, _ := e.NewDecoder().Bytes(data) // what is not valid is replaced
		return n.In(string(text))
	})
}
