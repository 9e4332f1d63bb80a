package xmp

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/deblur/deblur/internal/codec"
)

// spaces has the namespaces that this package knows, by their usual prefixes. A packet may choose others.
var spaces = map[string]string{
	"rdf":       "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
	"xmp":       "http://ns.adobe.com/xap/1.0/",
	"xmpMM":     "http://ns.adobe.com/xap/1.0/mm/",
	"stEvt":     "http://ns.adobe.com/xap/1.0/sType/ResourceEvent#",
	"xmpNote":   "http://ns.adobe.com/xmp/note/",
	"tiff":      "http://ns.adobe.com/tiff/1.0/",
	"exif":      "http://ns.adobe.com/exif/1.0/",
	"hdrgm":     "http://ns.adobe.com/hdr-gain-map/1.0/",
	"Container": "http://ns.google.com/photos/1.0/container/",
	"Item":      "http://ns.google.com/photos/1.0/container/item/",
	"GCamera":   "http://ns.google.com/photos/1.0/camera/",
	"GPano":     "http://ns.google.com/photos/1.0/panorama/",

	"mwg-rs":      "http://www.metadataworkinggroup.com/schemas/regions/",
	"acdsee-rs":   "http://ns.acdsee.com/regions/",
	"MP":          "http://ns.microsoft.com/photo/1.2/",
	"Iptc4xmpExt": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
}

// A packet is a tree of properties. Its own node is the element rdf:RDF.
type packet struct {
	node
	document *etree.Document
}

// blank is the packet of a picture that had none.
const blank = "<?xpacket begin=\"\ufeff\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>" + `<x:xmpmeta xmlns:x="adobe:ns:meta/"/><?xpacket end="w"?>`

// parse returns nil for a text that is not XMP.
func parse(text []byte) *packet {
	if len(text) == 0 {
		text = []byte(blank)
	}
	document, err := codec.ReadXML(text)
	if err != nil {
		return nil
	}
	rdf := document.FindElement("//RDF")
	if root := document.Root(); rdf == nil && root.Tag == "xmpmeta" {
		rdf = root.CreateElement("rdf:RDF")
		declare(rdf, "rdf")
	}
	if rdf == nil {
		return nil
	}
	return &packet{node{element: rdf}, document}
}

func (p *packet) bytes() []byte { return codec.WriteXML(p.document) }

func declare(e *etree.Element, prefixes ...string) {
	for _, prefix := range prefixes {
		e.CreateAttr("xmlns:"+prefix, spaces[prefix])
	}
}

// describe adds a description, for properties with some prefixes.
func (p *packet) describe(prefixes ...string) *etree.Element {
	about := ""
	if other := p.element.SelectElement("Description"); other != nil {
		about = other.SelectAttrValue("about", "") // all must agree
	}
	description := p.element.CreateElement("rdf:Description")
	description.CreateAttr("rdf:about", about)
	if p.element.Space != "rdf" {
		declare(description, "rdf")
	}
	declare(description, prefixes...)
	return description
}

// property returns that of a name such as "tiff:Orientation".
func (p *packet) property(name string) node {
	for _, field := range p.fields() {
		if field.name() == name {
			return field
		}
	}
	return node{}
}

// A node is a property, a field of a structure or an item of an array. RDF lets a simple one be
// an element or an attribute. The zero value is one that is missing, and all methods accept that.
type node struct {
	element   *etree.Element
	attribute string // of the element, with its prefix, or "" for the element itself
}

// parts returns the prefix of a name as it is written, and the rest.
func (n node) parts() (prefix, local string) {
	if n.attribute == "" {
		return n.element.NotNil().Space, n.element.NotNil().Tag
	}
	prefix, local, _ = strings.Cut(n.attribute, ":")
	return prefix, local
}

func (n node) local() string {
	_, local := n.parts()
	return local
}

// name returns it with the usual prefix.
func (n node) name() string {
	prefix, local := n.parts()
	var space string
	for e := n.element; e != nil && space == ""; e = e.Parent() {
		space = e.SelectAttrValue("xmlns:"+prefix, "")
	}
	for usual, known := range spaces {
		if known == space {
			prefix = usual
		}
	}
	return prefix + ":" + local
}

func (n node) text() string {
	if n.attribute != "" {
		return n.element.SelectAttrValue(n.attribute, "")
	}
	return strings.TrimSpace(n.element.NotNil().Text())
}

func (n node) set(text string) {
	if n.attribute != "" {
		n.element.CreateAttr(n.attribute, text)
	} else {
		n.element.NotNil().SetText(text)
	}
}

func (n node) remove() {
	if n.attribute != "" {
		n.element.RemoveAttr(n.attribute)
	} else {
		n.element.NotNil().Remove()
	}
}

func isArray(e *etree.Element) bool { return slices.Contains([]string{"Bag", "Seq", "Alt"}, e.Tag) }

// fields returns those of a structure, or the properties of a packet.
func (n node) fields() (all []node) {
	if n.element == nil || n.attribute != "" {
		return nil
	}
	for _, a := range n.element.Attr {
		if field := (node{n.element, a.FullKey()}); !slices.Contains([]string{"", "xml", "xmlns"}, a.Space) && !strings.HasPrefix(field.name(), "rdf:") {
			all = append(all, field)
		}
	}
	for _, child := range n.element.ChildElements() {
		if field := (node{element: child}); field.name() == "rdf:Description" {
			all = append(all, field.fields()...)
		} else if !isArray(child) {
			all = append(all, field)
		}
	}
	return all
}

// field returns that of a name without its prefix, which a structure has only once.
func (n node) field(local string) node {
	fields := n.fields()
	if i := slices.IndexFunc(fields, func(field node) bool { return field.local() == local }); i >= 0 {
		return fields[i]
	}
	return node{}
}

// items returns those of an array.
func (n node) items() (all []node) {
	for _, array := range n.element.NotNil().ChildElements() {
		for _, item := range array.SelectElements("li") {
			if isArray(array) && n.attribute == "" {
				all = append(all, node{element: item})
			}
		}
	}
	return all
}

// leaves returns the simple values within n, which may be n itself.
func (n node) leaves() (all []node) {
	for _, child := range append(n.fields(), n.items()...) {
		all = append(all, child.leaves()...)
	}
	if all == nil && n.element != nil {
		return []node{n}
	}
	return all
}

// texts returns those of the leaves, or the addresses that stand for them.
func (n node) texts() (all []string) {
	for _, leaf := range n.leaves() {
		all = append(all, cmp.Or(leaf.text(), leaf.element.SelectAttrValue("resource", "")))
	}
	return all
}
