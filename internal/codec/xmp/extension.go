package xmp

import (
	"cmp"
	"crypto/md5"
	"fmt"
	"slices"
	"sort"
)

const extensionNote = "xmpNote:HasExtendedXMP"

// ExtensionName returns the name of the packet that holds the rest of this one, or "".
func ExtensionName(text []byte) string {
	return cmp.Or(parse(text), parse(nil)).property(extensionNote).text()
}

// Join returns a packet with the properties of its extension. It fails if either is not well formed.
func Join(text, extension []byte) (joined []byte, ok bool) {
	p, rest := parse(text), parse(extension)
	if p == nil || rest == nil || len(extension) == 0 {
		return nil, false
	}
	for _, description := range rest.element.ChildElements() {
		for outer := rest.element; outer != nil; outer = outer.Parent() {
			for _, a := range outer.Attr {
				if a.Space == "xmlns" && description.SelectAttr(a.FullKey()) == nil {
					description.CreateAttr(a.FullKey(), a.Value)
				}
			}
		}
		p.element.AddChild(description)
	}
	return p.bytes(), true
}

// Split moves the largest properties of a packet to an extension, until it has no more than
// limit bytes. So programs that know no extensions still find the small ones.
func Split(whole []byte, limit int) (text, extension []byte, name string) {
	if len(whole) <= limit {
		return whole, nil, ""
	}
	var sizes, bySize []int
	for i, property := range cmp.Or(parse(whole), parse(nil)).fields() {
		sizes, bySize = append(sizes, property.size()), append(bySize, i)
	}
	slices.SortStableFunc(bySize, func(i, j int) int { return sizes[i] - sizes[j] })
	without := func(numbers []int) *packet {
		p := parse(whole)
		properties := p.fields()
		for _, i := range numbers {
			properties[i].remove()
		}
		for _, description := range p.element.ChildElements() {
			if (node{element: description}).fields() == nil {
				description.Remove()
			}
		}
		p.document.Unindent() // which takes the padding too
		return p
	}
	// keeping returns the packet with the n smallest properties.
	keeping := func(n int, name string) []byte {
		p := parse(nil)
		if n > 0 {
			p = without(bySize[n:])
		}
		p.describe("xmpNote").CreateAttr(extensionNote, fmt.Sprintf("%32s", name))
		return p.bytes()
	}
	kept := sort.Search(len(bySize), func(n int) bool { return len(keeping(n+1, "")) > limit })
	if extension = whole; len(bySize) > 0 { // what cannot be taken apart moves as it is
		rest := without(bySize[:kept])
		rest.document.Child = rest.document.Child[rest.document.Root().Index():][:1] // it has no wrapper
		extension = rest.bytes()
	}
	name = fmt.Sprintf("%X", md5.Sum(extension))
	return keeping(kept, name), extension, name
}

// size returns about how many bytes n takes.
func (n node) size() (bytes int) {
	for _, leaf := range n.leaves() {
		bytes += len(leaf.local()) + len(leaf.text())
	}
	return bytes
}
