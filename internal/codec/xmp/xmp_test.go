package xmp

import (
	"image"
	"maps"
	"strings"
	"testing"
)

func packetOf(attributes, children string) []byte {
	return []byte(`<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="` + rdfSpace + `" xmlns:a="urn:a">
	<rdf:Description rdf:about="" xmlns:GPano="http://ns.google.com/photos/1.0/panorama/" ` + attributes + `>` + children + `</rdf:Description>
	</rdf:RDF></x:xmpmeta>`)
}

func TestWrapsAround(t *testing.T) {
	const round = `GPano:ProjectionType="equirectangular" `
	const band = round + `GPano:FullPanoWidthPixels="8000" GPano:CroppedAreaImageHeightPixels="1000" GPano:CroppedAreaImageWidthPixels=`
	for _, test := range []struct {
		attributes, children string
		width, height        int
		want                 bool
	}{
		{round, "", 4000, 2000, true},
		{"", "<GPano:ProjectionType> equirectangular </GPano:ProjectionType>", 4000, 2000, true},
		{`xmlns:p="http://ns.google.com/photos/1.0/panorama/" p:ProjectionType='equirectangular'`, "", 4000, 2000, true},
		{band + `"8000"`, "", 8000, 1000, true},
		{band + `"8000"`, "", 2001, 250, true},
		{band + `"8000"`, "", 6000, 1000, false},
		{band + `"6000"`, "", 6000, 1000, false},
		{round, "", 3000, 2000, false},
		{`GPano:ProjectionType="cylindrical" a:Title="equirectangular"`, "", 4000, 2000, false},
		{`a:ProjectionType="equirectangular"`, "", 4000, 2000, false},
	} {
		if got := WrapsAround(packetOf(test.attributes, test.children), image.Pt(test.width, test.height)); got != test.want {
			t.Errorf("%+v: got %t", test, got)
		}
	}
}

func valuesOf(packet []byte) map[string]string {
	values := map[string]string{}
	for _, p := range parse(packet).properties {
		values[p.name.Space+" "+p.name.Local] = p.value
	}
	return values
}

func TestCroppedKeepsNothingOfTheWhole(t *testing.T) {
	packet := packetOf(`a:Original="/9j/4AAQ" a:Title="sea" GPano:FullPanoWidthPixels="8000"`, "<a:Depth>\n iVBORw0KGgoAAAA&#xA;AAA</a:Depth>")
	if got := valuesOf(Cropped(packet)); !maps.Equal(got, map[string]string{"urn:a Original": "", "urn:a Title": "sea", "urn:a Depth": ""}) {
		t.Errorf("got %v", got)
	}
}

func TestSplitMovesTheLargestAndJoinBringsThemBack(t *testing.T) {
	long := strings.Repeat("x", 2000)
	whole := packetOf(`a:Data="`+long+`" a:Title="a &amp; b"`, `<a:Rating>4</a:Rating><b:Note xmlns:b="urn:b">`+long+`</b:Note>`)
	packet, extension, name := Split(whole, 1000)
	if got := valuesOf(packet); len(packet) > 1000 || ExtensionName(packet) != name || got["urn:a Title"] != "a & b" || got["urn:a Rating"] != "4" {
		t.Errorf("the packet is %s", packet)
	}
	joined, ok := Join(packet, extension)
	if got := valuesOf(Upright(joined)); !ok || !maps.Equal(got, map[string]string{"urn:a Data": long, "urn:a Title": "a & b", "urn:a Rating": "4", "urn:b Note": long}) {
		t.Errorf("got %.20q", got)
	}
}

func FuzzSplit(f *testing.F) {
	f.Add(packetOf(`a:Data="`+strings.Repeat("x", 600)+`" GPano:ProjectionType="equirectangular"`, "<a:Rating>4</a:Rating>"))
	f.Fuzz(func(t *testing.T, whole []byte) {
		const limit = 600
		if packet, _, _ := Split(whole, limit); len(packet) > limit {
			t.Errorf("the packet has %d bytes", len(packet))
		}
	})
}
