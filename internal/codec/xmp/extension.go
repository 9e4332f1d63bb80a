package xmp

import (
	"cmp"
	"crypto/md5"
	"fmt"
	"slices"
	"sort"
)

const noteSpace, noteName = "http://ns.adobe.com/xmp/note/", "HasExtendedXMP"

// ExtensionName returns the name of the packet that holds the rest of this one, or "".
func ExtensionName(packet []byte) string {
	for _, p := range parse(packet).properties {
		if p.name.Space == noteSpace && p.name.Local == noteName {
			return p.value
		}
	}
	return ""
}

// Join returns a packet with the properties of its extension. It fails if either is not well formed.
func Join(packet, extension []byte) (joined []byte, ok bool) {
	end, rest := parse(packet).end, parse(extension)
	return slices.Concat(packet[:end], describe(extension, rest.properties), packet[end:]), end > 0 && rest.end > 0
}

// Split moves the largest properties of a packet to an extension, until it has no more than
// limit bytes. So programs that know no extensions still find the small ones.
func Split(whole []byte, limit int) (packet, extension []byte, name string) {
	if len(whole) <= limit {
		return whole, nil, ""
	}
	wrap := func(descriptions []byte) []byte {
		return fmt.Appendf(nil, `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="%s">%s</rdf:RDF></x:xmpmeta>`, rdfSpace, descriptions)
	}
	o := parse(whole)
	bySize := slices.SortedStableFunc(slices.Values(o.properties), func(a, b property) int { return cmp.Compare(a.end-a.start, b.end-b.start) })
	part := func(properties []property) []byte {
		return describe(whole, slices.SortedFunc(slices.Values(properties), func(a, b property) int { return cmp.Compare(a.start, b.start) }))
	}
	// keeping returns the packet with the n smallest properties.
	keeping := func(n int, name string) []byte {
		const note = `<rdf:Description rdf:about="" xmlns:xmpNote="` + noteSpace + `" xmpNote:` + noteName + `="%32s"/>`
		return slices.Concat([]byte(packetStart), wrap(fmt.Appendf(part(bySize[:n]), note, name)), []byte(packetEnd))
	}
	kept := sort.Search(len(bySize), func(n int) bool { return len(keeping(n+1, "")) > limit })
	if extension = wrap(part(bySize[kept:])); o.end == 0 {
		extension = whole // what cannot be taken apart moves as it is
	}
	name = fmt.Sprintf("%X", md5.Sum(extension))
	return keeping(kept, name), extension, name
}

const packetStart, packetEnd = "<?xpacket begin=\"\ufeff\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>", `<?xpacket end="w"?>`
