package xmp

import (
	"fmt"
	"image"
	"maps"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
)

func packetOf(attributes, children string) []byte {
	return []byte(`<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="` + spaces["rdf"] + `" xmlns:a="urn:a">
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
	for _, p := range parse(packet).fields() {
		values[p.name()] = p.text()
	}
	return values
}

func viewed(packet []byte, view codec.View) []byte {
	edited, _ := Viewed(packet, view)
	return edited
}

// The views of a picture of 20×10.
var (
	unmoved  = codec.View{Stored: image.Pt(20, 10), Part: image.Rect(0, 0, 20, 10)}
	leftHalf = codec.View{Stored: image.Pt(20, 10), Part: image.Rect(0, 0, 10, 10)}
)

func TestCroppedKeepsNothingOfTheWhole(t *testing.T) {
	packet := packetOf(`a:Original="/9j/4AAQ" a:Title="sea" GPano:FullPanoWidthPixels="8000"`, "<a:Depth>\n iVBORw0KGgoAAAA&#xA;AAA</a:Depth>")
	if got := valuesOf(viewed(packet, leftHalf)); !maps.Equal(got, map[string]string{"a:Original": "", "a:Title": "sea", "a:Depth": ""}) {
		t.Errorf("got %v", got)
	}
}

// regionOf returns a packet with one face, in the attributes that Lightroom writes and under a prefix of its own.
func regionOf(width, height int) []byte {
	return packetOf(`xmlns:r="`+spaces["mwg-rs"]+`"`, fmt.Sprintf(`<r:Regions rdf:parseType="Resource"><r:AppliedToDimensions a:w="%d" a:h="%d"/><r:RegionList><rdf:Bag><rdf:li>
		<rdf:Description r:Name="Gauss"><r:Area a:x="0.1" a:y="0.3" a:w="0.1" a:h="0.2"/></rdf:Description></rdf:li></rdf:Bag></r:RegionList></r:Regions>`, width, height))
}

func TestAFaceFollowsEveryOrientation(t *testing.T) {
	for i, want := range []string{`"0.1" a:y="0.3"`, `"0.9" a:y="0.3"`, `"0.9" a:y="0.7"`, `"0.1" a:y="0.7"`, `"0.3" a:y="0.1"`, `"0.7" a:y="0.1"`, `"0.7" a:y="0.9"`, `"0.3" a:y="0.9"`} {
		view := codec.View{Stored: image.Pt(20, 10), Orientation: i + 1}
		view.Part.Max = view.Upright()
		if want += []string{` a:w="0.1" a:h="0.2"`, ` a:w="0.2" a:h="0.1"`}[i/4]; !strings.Contains(string(viewed(regionOf(20, 10), view)), want) {
			t.Errorf("orientation %d: got %s, want %s", i+1, viewed(regionOf(20, 10), view), want)
		}
		if got := viewed(regionOf(10, 20), view); i >= 4 && !strings.Contains(string(got), `"0.1" a:y="0.3"`) {
			t.Errorf("orientation %d: a face that was marked in the upright picture has moved: %s", i+1, got)
		}
	}
}

func TestAPacketThatCannotBeReadIsKeptOnlyInPlace(t *testing.T) {
	cutOff := regionOf(20, 10)[:400]
	if inPlace, cropped := viewed(cutOff, unmoved), viewed(cutOff, leftHalf); len(inPlace) != len(cutOff) || cropped != nil {
		t.Errorf("got %q and %q", inPlace, cropped)
	}
	if got := valuesOf(viewed(append(packetOf(`a:Title="Smith & Sons"`, ""), 0, 0), leftHalf)); got["a:Title"] != "Smith & Sons" {
		t.Errorf("a slip of syntax has left %q", got)
	}
}

func FuzzViewed(f *testing.F) {
	f.Add(regionOf(20, 10))
	f.Fuzz(func(t *testing.T, packet []byte) {
		if edited := viewed(packet, codec.View{Stored: image.Pt(20, 10)}); parse(WithHistory(edited, "tool", nil)) == nil {
			t.Errorf("it has become %q", edited)
		}
	})
}

func TestSplitMovesTheLargestAndJoinBringsThemBack(t *testing.T) {
	long := strings.Repeat("x", 2000)
	whole := packetOf(`a:Data="`+long+`" a:Title="a &amp; b"`, `<a:Rating>4</a:Rating><b:Note xmlns:b="urn:b">`+long+`</b:Note>`)
	packet, extension, name := Split(whole, 1000)
	if got := valuesOf(packet); len(packet) > 1000 || ExtensionName(packet) != name || got["a:Title"] != "a & b" || got["a:Rating"] != "4" {
		t.Errorf("the packet is %s", packet)
	}
	joined, ok := Join(packet, extension)
	if got := valuesOf(viewed(joined, unmoved)); !ok || !maps.Equal(got, map[string]string{"a:Data": long, "a:Title": "a & b", "a:Rating": "4", "b:Note": long}) {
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
