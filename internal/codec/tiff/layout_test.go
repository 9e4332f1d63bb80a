package tiff

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"image"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/codectest"
)

func opened(t *testing.T, data []byte) codec.Contents {
	t.Helper()
	contents, err := Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	if err != nil {
		t.Fatal(err)
	}
	return contents
}

// rewritten returns a file with the same pages, which claim to be some view unless that is zero.
func rewritten(t *testing.T, data []byte, view codec.View) []byte {
	t.Helper()
	var out bytes.Buffer
	contents := opened(t, data)
	encode := NewEncoder(&out, codec.Options{Pages: len(contents.Sizes)})
	for i, size := range contents.Sizes {
		page, err := contents.Decode(i)
		if err == nil {
			page.Layout, page.Number, page.StoredDepth, page.Gain = contents.Layout, i, page.Depth, 1
			page.View = cmp.Or(view, codec.View{Stored: size, Part: image.Rectangle{Max: size}})
			err = encode(page)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return out.Bytes()
}

// stackWith returns a file of so many pages, of which the first has some fields.
func stackWith(pages int, first Directory) []byte {
	return build(make([]byte, 2*pages), append([]Directory{first}, make([]Directory, pages-1)...)...)
}

func described(pages int, text string) []byte {
	return stackWith(pages, Directory{Description: Text([]byte(text))})
}

func omeOf(pixels, inside, after string) string {
	return `<OME UUID="urn:a"><Image ID="a"><Pixels Type="uint8" SizeX="2" SizeY="1" ` + pixels + `>` + inside + `</Pixels></Image>` + after + `</OME>`
}

func TestOMEPagesAreNumberedAsTifffileDoesWithoutTheThumbnail(t *testing.T) {
	type ome struct {
		Images []struct {
			Name   string `xml:",attr"`
			Planes []struct {
				IFD        int `xml:",attr"`
				PlaneCount int `xml:",attr"`
			} `xml:"Pixels>TiffData"`
		} `xml:"Image"`
	}
	describe := func(place string) (o ome) {
		written := rewritten(t, codectest.File(t, "thumbnail-"+place+".tif"), codec.View{})
		if err := xml.Unmarshal(ParseEXIF(written).description(isOME), &o); err != nil || len(o.Images) != 2 {
			t.Fatalf("%s: got %+v and the error %v", place, o, err)
		}
		return o
	}
	for _, place := range []string{"first", "between", "last", "none"} {
		if got := fmt.Sprint(describe(place)); got != "{[{cells [{0 2}]} {overview [{2 1}]}]}" {
			t.Errorf("%s: got %s", place, got)
		}
	}
}

func TestNothingLinksToWhatIsLost(t *testing.T) {
	const others = `<Image ID="b"><Pixels><MetadataOnly/></Pixels></Image><Dataset><ImageRef ID="a"/><ImageRef ID='b'/></Dataset><ROI ID="r"/><Folder><ROIRef ID="r"/></Folder>`
	data := described(1, omeOf(`DimensionOrder="XYZCT"`, "<TiffData/>", others))
	if got := string(rewritten(t, data, codec.View{})); strings.Contains(got, `"b"`) || !strings.Contains(got, `<ImageRef ID="a"/>`) || strings.Count(got, `"r"`) != 2 {
		t.Errorf("got %q", got)
	}
	if got := rewritten(t, data, codec.View{Stored: image.Pt(3, 1), Part: image.Rect(1, 0, 3, 1)}); bytes.Contains(got, []byte("ROI")) {
		t.Errorf("a crop has left %q", got)
	}
}

// placesOf returns the series, time, channel and plane of each page, or the reason for doubt.
func placesOf(l *codec.Layout) string {
	if l.Doubt != nil {
		return l.Doubt.Error()
	}
	var places []string
	for _, p := range l.Axes.Pages {
		places = append(places, fmt.Sprintf("%d%d%d%d", p.Series, p.Time, p.Channel, p.Plane))
	}
	return strings.Join(places, " ")
}

func TestDescriptionsGiveEachPageAPlaceOrAreDoubted(t *testing.T) {
	const times, deep = `DimensionOrder="XYZTC" SizeZ="1" SizeC="1" SizeT="3"`, `DimensionOrder="XYCZT" SizeZ="4" SizeC="1" SizeT="1"`
	in := func(file string, z, page int) string {
		return fmt.Sprintf(`<TiffData IFD="%d" FirstZ="%d"><UUID>urn:%s</UUID></TiffData>`, page, z, file)
	}
	zeiss := make([]byte, 64)
	zeiss[16], zeiss[24] = 2, 2
	for _, test := range []struct {
		file []byte
		want string
	}{
		{described(3, omeOf(times, `<TiffData IFD="0" FirstT="2"/><TiffData IFD="1" FirstT="1"/><TiffData IFD="2"/>`, "")), "0200 0100 0000"},
		{described(3, omeOf(deep, `<TiffData IFD="1" PlaneCount="2"/>`, "")), "1000 0000 0001"},
		{described(2, omeOf(deep, in("b", 0, 0)+in("b", 1, 1)+in("a", 2, 0)+in("a", 3, 1), "")), "0000 0001"},
		{described(2, omeOf(deep, in("a", 0, 0)+in("b", 1, 0)+in("a", 2, 1), "")), "between its own"},
		{described(2, omeOf(deep, in("b", 0, 0)+in("c", 1, 0), "")), "which one this is"},
		{described(2, omeOf(deep, in("a", 0, 0)+in("a", 1, 0), "")), "page 1 twice"},
		{described(2, omeOf(`DimensionOrder="XYZZT"`, "", "")), "no valid order"},
		{described(4, omeOf(deep, "", "<ModuloAlongZ/>")), "folds"},
		{described(2, "<OME><Image"), "cannot be read"},
		{described(4, "ImageJ=1\nchannels=2\nframes=2\n"), "0000 0010 0100 0110"},
		{described(4, "ImageJ=1\nchannels=2\nslices=3\n"), "of 6 pages, and it has 4"},
		{described(4, `{"shape": [2, 2, 1, 2], "axes": "ZRYX"}`), "0000 1000 0001 1001"},
		{described(4, `{"shape": [3, 1, 2]}`), "does not fit"},
		{described(4, `shape=(2,2,1,2)`), "which of them is the depth"},
		{stackWith(4, Directory{zeissRecord: Bytes(zeiss)}), "0000 0001 0100 0101"},
		{stackWith(4, Directory{software: Text([]byte("SI.LINE_FORMAT_VERSION = 1\nSI.hChannels.channelSave = [1;2]"))}), "ScanImage"},
	} {
		l := opened(t, test.file).Layout
		if got := placesOf(l); !strings.Contains(got, test.want) {
			t.Errorf("%q: got %s, want %s", test.file, got, test.want)
		}
		if back := opened(t, rewritten(t, test.file, codec.View{})).Layout; (back.Doubt == nil) != (l.Doubt == nil) || l.Doubt == nil && placesOf(back) != placesOf(l) {
			t.Errorf("%q: written again, it gives %s", test.file, placesOf(back))
		}
	}
}

func TestOMEIsReadInTheEncodingThatItDeclares(t *testing.T) {
	for declaration, want := range map[string]float64{`<?xml version="1.0" encoding="ISO-8859-1"?>`: 250, "": 0} {
		contents := opened(t, described(1, declaration+omeOf("DimensionOrder='XYZCT' PhysicalSizeX='0.25' PhysicalSizeXUnit='\xb5m'", "", "")))
		page, _ := contents.Decode(0)
		if got := contents.Layout.Axes.Series[0].Voxel[0]; got != want || slices.ContainsFunc(page.Warnings, func(w string) bool { return strings.Contains(w, "no unit") }) != (want == 0) {
			t.Errorf("%q: got %v and the warnings %q", declaration, got, page.Warnings)
		}
	}
}

func TestEveryCurveOfCalibrationSurvivesAGain(t *testing.T) {
	const stored, gain = 100, 257
	// The values at the stored number, by the formulas in ImageJ's dialogue.
	for curve, want := range []float64{2.5, 302.5, 40302.5, 5040302.5, 2 * math.Exp(0.5), 2 * math.Pow(100, 0.005), 2 * math.Log(0.5), 0.04 + 1.96/(1+math.Pow(100/0.03, 0.005))} {
		coefficients := []string{"c0=2", "c1=0.005", "c2=0.03", "c3=0.04", "c4=0.05"}[:[]int{2, 3, 4, 5, 2, 2, 2, 4}[curve]]
		p := readProperties(fmt.Appendf(nil, "ImageJ=1\ncf=%d\nvunit=OD\n%s", curve, strings.Join(coefficients, "\n")))
		p.rescale(&codec.Page{Depth: 16, Metadata: codec.Metadata{StoredDepth: 8, Gain: gain}})
		c, _ := p.calibration(16)
		if got := curves[c.curve].value(c.c, stored*gain); math.Abs(got/want-1) > 1e-12 {
			t.Errorf("curve %d: got %v, want %v", curve, got, want)
		}
	}
}
