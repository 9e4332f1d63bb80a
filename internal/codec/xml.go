package codec

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding/htmlindex"
)

var xmlDeclaration = regexp.MustCompile(`^(?:\x{feff})?\s*<\?xml\s(?:[^>]*?encoding\s*=\s*["']([^"']*))?[^>]*>`)

// ReadXML reads a document in the encoding that it declares. It is then in UTF-8, and has no declaration.
func ReadXML(data []byte) (*etree.Document, error) {
	var label string
	if match := xmlDeclaration.FindSubmatch(data); match != nil {
		label, data = string(match[1]), data[len(match[0]):]
	}
	encoding, err := htmlindex.Get(cmp.Or(label, "utf-8"))
	if err != nil {
		return nil, fmt.Errorf("the encoding %q is unknown", label)
	}
	// Files pad their texts with zeros, which XML forbids.
	text, _ := encoding.NewDecoder().Bytes(bytes.ReplaceAll(data, []byte{0}, nil)) // what is not valid is replaced
	document := etree.NewDocument()
	document.ReadSettings.Permissive = true
	document.WriteSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}
	if err := document.ReadFromBytes(text[:bytes.LastIndexByte(text, '>')+1]); err != nil {
		return nil, err
	}
	if document.Root() == nil {
		return nil, errors.New("it is empty")
	}
	return document, nil
}

// WriteXML returns the text of a document.
func WriteXML(document *etree.Document) []byte {
	text, _ := document.WriteToBytes() // memory takes anything
	return text
}
