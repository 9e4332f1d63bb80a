package xmp

import (
	"bytes"
	"encoding/xml"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const rdfSpace = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

// An outline has the places of the parts of a packet. It is zero if that is not well formed.
type outline struct {
	properties []property
	end        int // of the last description
}

// A property is an attribute or a child of a description.
type property struct {
	name       xml.Name
	value      string // if it is simple
	start, end int
	// opening and closing are the tags of a description that could hold it by itself, without the first one's ">".
	opening, closing string
	isAttribute      bool
}

var (
	attribute = regexp.MustCompile(`\s([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')`)
	tagName   = regexp.MustCompile(`[^<\s/>]+`)
)

func parse(packet []byte) (o outline) {
	decoder, scope := xml.NewDecoder(bytes.NewReader(packet)), map[string]string{}
	var description property
	for {
		start := int(decoder.InputOffset())
		token, err := decoder.Token()
		if err != nil {
			return outline{}
		}
		switch element := token.(type) {
		case xml.EndElement:
			if description = (property{}); element.Name == (xml.Name{Space: rdfSpace, Local: "RDF"}) {
				o.end = start
				return o
			}
		case xml.StartElement:
			if description.opening == "" {
				description = o.open(element, packet[start:decoder.InputOffset()], start, scope)
				continue
			}
			p := description
			if decoder.DecodeElement(&p.value, &element) != nil {
				return outline{}
			}
			p.name, p.value, p.start, p.end = element.Name, strings.TrimSpace(p.value), start, int(decoder.InputOffset())
			o.properties = append(o.properties, p)
		}
	}
}

// open adds the namespaces of a tag to those in scope. If it starts a description, it adds
// its attributes to o, and returns what the properties of that have in common.
func (o *outline) open(element xml.StartElement, tag []byte, start int, scope map[string]string) (description property) {
	places, isDescription := attribute.FindAllSubmatchIndex(tag, len(element.Attr)), element.Name == xml.Name{Space: rdfSpace, Local: "Description"}
	if isDescription {
		scope = maps.Clone(scope)
	}
	var own []property
	for i, at := range places {
		if a, name := element.Attr[i], string(tag[at[2]:at[3]]); strings.HasPrefix(name, "xml") || a.Name.Space == rdfSpace || a.Name.Space == "" {
			scope[name] = string(tag[at[0]:at[1]])
		} else {
			own = append(own, property{name: a.Name, value: a.Value, start: start + at[0], end: start + at[1], isAttribute: true})
		}
	}
	if !isDescription {
		return property{}
	}
	name := string(tagName.Find(tag))
	description.opening, description.closing = "<"+name+strings.Join(slices.Sorted(maps.Values(scope)), ""), "</"+name+">"
	for _, p := range own {
		p.opening, p.closing = description.opening, description.closing
		o.properties = append(o.properties, p)
	}
	return description
}

// describe returns descriptions that hold some properties of a packet, in their order, and need nothing around them.
func describe(packet []byte, properties []property) (text []byte) {
	for len(properties) > 0 {
		first, tag := properties[0], []byte(properties[0].opening)
		var children []byte
		for ; len(properties) > 0 && properties[0].opening == first.opening; properties = properties[1:] {
			if p := properties[0]; p.isAttribute {
				tag = append(tag, packet[p.start:p.end]...)
			} else {
				children = append(children, packet[p.start:p.end]...)
			}
		}
		text = append(append(append(append(text, tag...), '>'), children...), first.closing...)
	}
	return text
}
