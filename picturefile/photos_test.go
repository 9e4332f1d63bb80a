package picturefile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/raster"
)

// valuesIn returns those of a property that ExifTool has written as elements.
func valuesIn(packet []byte, name string) string {
	var values []string
	for _, match := range regexp.MustCompile("<"+name+">([^<]*)").FindAllSubmatch(packet, -1) {
		values = append(values, string(match[1]))
	}
	return strings.Join(values, "; ")
}

func TestRegionsAreTurnedAndCroppedWithThePicture(t *testing.T) {
	const subjectArea, subjectLocation = 37396, 41492
	for part, want := range map[image.Rectangle]map[string]string{
		whole: {
			"stArea:x": "0.8; 0.3", "stArea:y": "0.2; 0.8", "stDim:w": "40", "stDim:h": "80", "MPReg:Rectangle": "0.7, 0.1, 0.2, 0.2; 0.2, 0.7, 0.2, 0.2",
			"Iptc4xmpExt:rbX": "28; 0.3; 36; 36; 28", "Iptc4xmpExt:rbY": "8; 0.8; 8; 24; 16", "Iptc4xmpExt:rbW": "8", "Iptc4xmpExt:rbRx": "0.2",
			"area": "[32 15 8 16]", "location": "[12 63]",
		},
		image.Rect(20, 0, 40, 20): { // which cuts the chin off the first face
			"stArea:x": "0.6", "stArea:y": "0.7", "stArea:w": "0.4", "stArea:h": "0.6", "stDim:w": "20", "MPReg:Rectangle": "0.4, 0.4, 0.4, 0.6",
			"Iptc4xmpExt:rbY": "8; 8; 20; 16", "Iptc4xmpExt:rbH": "12", "Iptc4xmpExt:rbRx": "", "area": "[12 13 8 13]", "location": "[]",
		},
	} {
		for _, format := range []Format{JPEG, PNG, TIFF} {
			kept := decodeOne(t, edited(t, fixture(t, "photographs/faces.jpg"), Encoding{Format: format}, part)).metadata
			for name, want := range want {
				got := valuesIn(kept.XMP, name)
				if tag, ok := map[string]tiff.Tag{"area": subjectArea, "location": subjectLocation}[name]; ok {
					data := tiff.ParseEXIF(kept.EXIF)[tiff.ExifDirectory].Sub[tag].Data
					numbers := make([]uint16, len(data)/2)
					_, _ = binary.Decode(data, binary.LittleEndian, numbers)
					got = fmt.Sprint(numbers)
				}
				if got != want {
					t.Errorf("%s of %v: %s is %q, want %q", format, part, name, got, want)
				}
			}
		}
	}
}

func TestTheNameOfAFaceGoesWithIt(t *testing.T) {
	name := regexp.MustCompile(`(?i)\bsophie|germain|person:1776`)
	mentions := func(data []byte) []string {
		kept := decodeOne(t, data).metadata // a PNG holds some of it in hexadecimal digits
		return name.FindAllString(strings.ReplaceAll(string(slices.Concat(data, kept.IPTC)), "\x00", ""), -1)
	}
	faces := fixture(t, "photographs/faces.jpg")
	for _, format := range []Format{JPEG, PNG, TIFF} {
		if got, want := len(mentions(edited(t, faces, Encoding{Format: format}, image.Rect(0, 5, 40, 80)))), 20; got < want {
			t.Errorf("%s: with her face, only %d mentions are left", format, got)
		}
		data := edited(t, faces, Encoding{Format: format}, image.Rect(20, 0, 40, 40))
		if left := mentions(data); left != nil {
			t.Errorf("%s: %q is left", format, left)
		}
		kept := decodeOne(t, data).metadata
		expectWords(t, string(format), kept.XMP, "<mwg-kw:Keyword>Carl Gauss", "<rdf:li>Carl Gauss", "<rdf:li>philosophie", "Primes")
		expectWords(t, string(format), slices.Concat(kept.IPTC, kept.EXIF), "Carl Gauss", "philosophie", "Acme")

		// If nobody says where the crop was, anyone may be gone.
		unknown := edited(t, faces, Encoding{Format: format}, whole, func(p *Picture) { p.Image = p.Image.Crop(image.Rect(0, 5, 40, 80)) })
		if left := mentions(unknown); left != nil || bytes.Contains(unknown, []byte("Gauss")) {
			t.Errorf("%s: %q is left after an unknown crop", format, left)
		}
	}
}

// secondPicture returns the one that the index of a JPEG lists (CIPA DC-007), which must end the file.
func secondPicture(t *testing.T, data []byte) []byte {
	t.Helper()
	const entriesTag = 0xb002
	_, index, _ := bytes.Cut(data, []byte("MPF\x00"))
	entries := tiff.ParseEXIF(index)[entriesTag].Data
	if len(entries) != 32 {
		t.Fatalf("the index has the entries %x", entries)
	}
	first, length, offset := int(binary.BigEndian.Uint32(entries[4:])), int(binary.BigEndian.Uint32(entries[20:])), int(binary.BigEndian.Uint32(entries[24:]))
	if first+length != len(data) || offset+length != len(index) {
		t.Fatalf("the index lists %d and %d bytes of %d, the second at %d", first, length, len(data), offset)
	}
	return index[offset:]
}

func TestAGainMapIsTurnedAndCroppedWithItsPicture(t *testing.T) {
	const iso = "urn:iso:std:iso:ts:21496:-1\x00\x00\x00\x00\x00"
	for kind, words := range map[string][2]string{"ultra": {`hdrgm:Version="1.0"`, `hdrgm:GainMapMax="2"`}, "iso": {iso, iso + "\x40"}, "apple": {"AMPF", "aux:hdrgainmap"}} {
		for _, part := range []image.Rectangle{image.Rect(0, 0, 32, 64), image.Rect(5, 9, 26, 42)} {
			data := edited(t, fixture(t, "photographs/gain-"+kind+".jpg"), Encoding{Format: JPEG}, part)
			second := secondPicture(t, data)
			expectWords(t, kind, data[:len(data)-len(second)], words[0], "!MotionPhoto")
			if expectWords(t, kind, second, words[1]); kind == "ultra" {
				expectWords(t, kind, data, fmt.Sprintf(`Item:Length="%d"`, len(second)))
			}
			decoded, err := jpeg.Decode(bytes.NewReader(second))
			if err != nil {
				t.Fatal(err)
			}
			gains, scale := decoded.(*image.Gray), float64(part.Dx())/float64(decoded.Bounds().Dx())
			for i := range gains.Rect.Dx() * gains.Rect.Dy() {
				column, row := i%gains.Rect.Dx(), i/gains.Rect.Dx()
				x, y := float64(part.Min.X)+(float64(column)+0.5)*scale-0.5, float64(part.Min.Y)+(float64(row)+0.5)*scale-0.5
				if got, want := float64(gains.GrayAt(column, row).Y), 2*y+3*(31-x); math.Abs(got-want) > 1.6 {
					t.Fatalf("%s in %v: the gain at %v, %v is %v, want %v", kind, part, x, y, got, want)
				}
			}
			// Now that it is upright, the map is copied.
			if again := secondPicture(t, edited(t, data, Encoding{Format: JPEG, Quality: 50}, whole)); !bytes.Equal(again, second) {
				t.Errorf("%s: the map was encoded again", kind)
			}
		}
	}
}

func TestALostGainMapIsNamedAndNotAnnounced(t *testing.T) {
	data := fixture(t, "photographs/gain-ultra.jpg")
	if p := decodeOne(t, data); len(p.Warnings) != 1 || !strings.Contains(fmt.Sprint(Encoding{Format: PNG}.Losses(p)), "gain map") || (Encoding{Format: JPEG}).Losses(p) != nil {
		t.Errorf("the warnings are %q", p.Warnings)
	}
	expectWords(t, "PNG", edited(t, data, Encoding{Format: PNG}, whole), "!hdrgm:Version", "!GainMap")
	cutOff := data[:len(data)-30]
	if p := decodeOne(t, cutOff); !strings.Contains(fmt.Sprint(p.Warnings), "gain map") {
		t.Errorf("with half a map, the warnings are %q", p.Warnings)
	}
	expectWords(t, "half a map", edited(t, cutOff, Encoding{Format: JPEG}, whole), "!hdrgm:Version", "!MPF")
}

func platesOf(t *testing.T, data []byte) *raster.Image {
	t.Helper()
	colours, black := Encoding{Format: TIFF}.Plates(decodeOne(t, data))
	if colours == nil {
		t.Fatal("it has no inks")
	}
	m := raster.Unpack(colours, colours.Bounds())
	m.Alpha = raster.Unpack(black, black.Bounds()).Planes[0]
	return m
}

func TestCMYKKeepsItsInksAndItsProfile(t *testing.T) {
	for _, name := range []string{"photographs/inks.tif", "photographs/inks.jpg"} {
		data := fixture(t, name)
		for _, part := range []image.Rectangle{image.Rect(0, 0, 48, 32), image.Rect(3, 5, 41, 20)} {
			want := platesOf(t, data).Crop(part)
			for _, depth := range []int{8, 16} {
				written := edited(t, data, Encoding{Format: TIFF, Depth: depth}, part)
				expectPicture(t, platesOf(t, written), want, 0)
				expectWords(t, name, written, "prtrCMYK")
			}
			written := edited(t, data, Encoding{Format: JPEG, Quality: 100}, part)
			decoded, err := jpeg.Decode(bytes.NewReader(written))
			if expectWords(t, name, written, "prtrCMYK"); err != nil {
				t.Fatal(err)
			}
			for x, black := range want.Alpha.Row(10) {
				ink, cyan := decoded.At(x, 10).(color.CMYK), want.Planes[0].Row(10)[x]
				if math.Abs(float64(ink.K)-255*float64(1-black)) > 1.1 || math.Abs(float64(ink.C)-255*float64(1-cyan)) > 1.1 || ink.M > 1 {
					t.Errorf("%s: column %d of the JPEG has %v", name, x, ink)
				}
			}
		}
		for _, e := range []Encoding{{Format: PNG}, {Format: TIFF, Depth: Float}} {
			if losses := e.Losses(decodeOne(t, data)); len(losses) != 1 || !strings.Contains(losses[0], "plain formula") || decodeOne(t, edited(t, data, e, whole)).metadata.Profile != nil {
				t.Errorf("%s as %v must lose its profile and say so, but the losses are %q", name, e, losses)
			}
		}
	}
}

func TestInksFollowAPictureThatIsChangedWithoutThem(t *testing.T) {
	sharp := decodeOne(t, fixture(t, "photographs/inks-sharp.tif")).Image
	data := edited(t, fixture(t, "photographs/inks.tif"), Encoding{Format: TIFF}, whole, func(p *Picture) { p.Image = sharp })
	expectPicture(t, decodeOne(t, data).Image, sharp, 1)
	if black := platesOf(t, data).Alpha.Row(16)[7]; black > 0.3 {
		t.Errorf("the black bar lets %v of the light through", black)
	}
}

func TestTextsKeepTheEncodingThatPNGGivesThem(t *testing.T) {
	older, newer := chunk{"tEXt", []byte("Title\x00caf\xe9")}, chunk{"iTXt", []byte("Comment\x00\x00\x00\x00\x00thé")}
	data := withChunk(withChunk(fixture(t, "exact/grey.png"), pngHeaderEnd, older), pngHeaderEnd, newer)
	expectWords(t, "PNG", convert(t, data, Encoding{Format: PNG}), string(older.appendTo(nil)), string(newer.appendTo(nil)))
	expectWords(t, "JPEG", convert(t, data, Encoding{Format: JPEG}), "Title: café", "thé")
}
