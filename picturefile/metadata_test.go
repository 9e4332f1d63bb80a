package picturefile

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"image"
	"math"
	"path"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/raster"
)

const (
	orientationTag, makerTag, exposureTag, widthTag, latitudeTag, makerNoteTag = 274, 271, 33434, 40962, 2, 37500
)

func TestOrientationWhereverItSits(t *testing.T) {
	stored, sheet := fixture(t, "exact/grey.png"), reference(t, "orientations.png")
	jpeg := encode(t, decodeOne(t, stored), Encoding{Format: JPEG, Quality: 100})
	xmp := segment{markerEXIF, []byte("http://ns.adobe.com/xap/1.0/\x00<x:xmpmeta/>")}
	for orientation := 1; orientation <= 8; orientation++ {
		size := image.Pt(21, 19)
		if orientation >= 5 {
			size = image.Pt(19, 21)
		}
		want := sheet.Crop(image.Rectangle{Max: size}.Add(image.Pt(21*(orientation-1), 0)))

		tags := tiff.Directory{orientationTag: tiff.Shorts(orientation)}
		var page, text bytes.Buffer
		if err := tiff.NewWriter(&page, 1, 0).Write(decodeOne(t, stored).Image, 8, codec.Numbers{}, tags); err != nil {
			t.Fatal(err)
		}
		exif := append([]byte(codec.EXIFPrefix), tags.EXIF()...)
		deflater := zlib.NewWriter(&text)
		fmt.Fprintf(deflater, "\nexif\n%8d\n%x\n%x\n", len(exif), exif[:20], exif[20:])
		deflater.Close()
		for place, data := range map[string][]byte{
			"TIFF":             page.Bytes(),
			"JPEG, after XMP":  append(segment{markerEXIF, exif}.appendTo(xmp.appendTo([]byte{0xff, markerStart})), jpeg[2:]...),
			"PNG, at the end":  withChunk(stored, len(stored)-12, chunk{"eXIf", tags.EXIF()}),
			"PNG, as text":     withChunk(stored, pngHeaderEnd, chunk{"zTXt", append([]byte("Raw profile type exif\x00\x00"), text.Bytes()...)}),
			"the subdirectory": withChunk(stored, pngHeaderEnd, chunk{"eXIf", tiff.Directory{tiff.ExifDirectory: {Sub: tags}}.EXIF()}),
		} {
			t.Run(fmt.Sprint(orientation, " in ", place), func(t *testing.T) {
				expectPicture(t, decodeOne(t, data).Image, want, 2)
				// The output must not be turned a second time.
				for _, format := range []Format{PNG, TIFF} {
					expectPicture(t, decodeOne(t, convert(t, data, Encoding{Format: format})).Image, want, 2)
				}
			})
		}
	}
}

func TestMetadataCarriesOver(t *testing.T) {
	for _, name := range fixtures(t, "tagged/*") {
		for _, format := range []Format{PNG, JPEG, TIFF, BMP} {
			t.Run(name+" to "+string(format), func(t *testing.T) {
				data := convert(t, fixture(t, name), Encoding{Format: format})
				page, upright := decodeOne(t, data), codec.Resolution{X: 150, Y: 300, Unit: codec.Inch}
				if size := page.Image.Bounds().Size(); size != image.Pt(19, 21) || page.metadata.Resolution != upright {
					t.Errorf("the size is %v and the resolution %v", size, page.metadata.Resolution)
				}
				if !bytes.Equal(page.metadata.Profile, fixture(t, "srgb.icc")) {
					t.Error("the profile has changed")
				}
				if bytes.Contains(data, []byte("the old thumbnail")) {
					t.Error("the thumbnail is still there")
				}
				if format == BMP {
					return
				}
				tags := tiff.ParseEXIF(page.metadata.EXIF)
				exif, gps := tags[tiff.ExifDirectory].Sub, tags[tiff.GPSDirectory].Sub
				if string(tags[makerTag].Data) != "Acme\x00" || exif.Number(exposureTag) != 0.02 || exif.Number(widthTag) != 19 || gps.Number(latitudeTag) != 12 {
					t.Errorf("the tags are %v", tags)
				}
				words := []string{"Harbour", "<tiff:Orientation>1<", "Example Studio", "roll 12"}
				for _, word := range words[:map[string]int{".webp": 2, ".tif": 3, ".png": 4, ".jpg": 4}[path.Ext(name)]] {
					if kept := page.metadata; !strings.Contains(fmt.Sprintf("%s", []any{kept.XMP, kept.IPTC, kept.Texts, kept.EXIF}), word) {
						t.Errorf("%q is lost", word)
					}
				}
				if r := tags.Resolution(); r.Known() && r != upright {
					t.Errorf("the resolution in the EXIF is %v", r)
				}
			})
		}
	}
}

func TestHEICMetadataCarriesOver(t *testing.T) {
	kept := decodeOne(t, convert(t, fixture(t, "heif/tagged.heic"), Encoding{Format: JPEG})).metadata
	if !bytes.Equal(kept.Profile, fixture(t, "srgb.icc")) || string(tiff.ParseEXIF(kept.EXIF)[makerTag].Data) != "Acme\x00" || !bytes.Contains(kept.XMP, []byte("Rating>4<")) {
		t.Errorf("got %q", [][]byte{kept.Profile, kept.EXIF, kept.XMP})
	}
}

// Its offsets may count from the start of the EXIF block, so it must stay where it is or go.
func TestMakerNoteIsNeverMoved(t *testing.T) {
	const note = "a maker's own layout"
	exif := tiff.Directory{orientationTag: tiff.Shorts(6), tiff.ExifDirectory: {Sub: tiff.Directory{makerNoteTag: tiff.Bytes([]byte(note))}}}.EXIF()
	page := tagged(t, exif)
	kept := decodeOne(t, encode(t, page, Encoding{Format: JPEG})).metadata.EXIF
	if got, want := bytes.Index(kept, []byte(note)), bytes.Index(exif, []byte(note)); got != want {
		t.Errorf("it has moved from %d to %d", want, got)
	}
	if e := (Encoding{Format: TIFF}); bytes.Contains(encode(t, page, e), []byte(note)) || !strings.Contains(fmt.Sprint(e.Losses(page)), "maker note") {
		t.Errorf("a TIFF must drop it and say so, but the losses are %q", e.Losses(page))
	}
}

func TestPNGKeepsItsColourCodes(t *testing.T) {
	hdr := chunk{"cICP", []byte{9, 16, 0, 1}}
	if got := convert(t, withChunk(fixture(t, "exact/rgb16.png"), pngHeaderEnd, hdr), Encoding{Format: PNG}); !bytes.Contains(got, hdr.appendTo(nil)) {
		t.Error("cICP is lost")
	}
}

func TestLargeProfileSpansJPEGSegments(t *testing.T) {
	page := &Picture{Image: raster.New(1, 1, 3), Depth: 8, metadata: codec.Metadata{Profile: bytes.Repeat(fixture(t, "srgb.icc"), 300)}}
	if got := decodeOne(t, encode(t, page, Encoding{Format: JPEG})).metadata.Profile; !bytes.Equal(got, page.metadata.Profile) {
		t.Errorf("%d bytes came back as %d", len(page.metadata.Profile), len(got))
	}
}

func TestFractionalResolution(t *testing.T) {
	page := &Picture{Image: raster.New(1, 1, 1), Depth: 8, metadata: codec.Metadata{Resolution: codec.Resolution{X: 28.35, Y: 28.35, Unit: codec.Centimetre}}}
	for _, format := range []Format{PNG, JPEG, TIFF, BMP} {
		if x, _ := decodeOne(t, encode(t, page, Encoding{Format: format})).metadata.Resolution.Metres(); math.Abs(float64(x)-2835) > 1 {
			t.Errorf("%s: got %d pixels a metre, want 2835", format, x)
		}
	}
}

func TestDescriptionsOfStacksStayTrue(t *testing.T) {
	for _, test := range []struct {
		name       string
		depth      int
		has, lacks string
	}{
		{"stacks/imagej.tif", 0, "unit=um\nmin=3\nmax=200\n", "shape"},
		{"stacks/imagej.tif", 16, "min=771\nmax=51400\n", "shape"},
		{"stacks/tifffile-one-directory.tif", 0, `{"shape":[3,19,21]}`, "truncated"},
		{"stacks/imagej-channels.tif", 0, "D\x00A\x00P\x00I\x00", "shape"},
		{"stacks/imagej-channels.tif", 0, "\xfe\xff\xff\xfe\xfd", "shape"}, // where the red table meets the green
		{"stacks/imagej-lookup.tif", 0, "\x00\xff\x00\xfe\x00\xfd", "shape"},
		{"stacks/ome.tif", 0, `PhysicalSizeX="0.065"`, "FileName"},
		{"shaped-planar.tif", 0, `{"shape":[19,21,3]}`, "ImageJ"},
	} {
		got := string(convert(t, fixture(t, test.name), Encoding{Format: TIFF, Depth: test.depth}))
		if !strings.Contains(got, test.has) || strings.Contains(got, test.lacks) {
			t.Errorf("%s at depth %d: want %q and no %q in %.500q", test.name, test.depth, test.has, test.lacks, got)
		}
	}
}

// tagged returns a picture of 21×19 with an EXIF block.
func tagged(t *testing.T, exif []byte) *Picture {
	return decodeOne(t, withChunk(fixture(t, "exact/grey.png"), pngHeaderEnd, chunk{"eXIf", exif}))
}

func TestLargeEXIFKeepsWhatFitsAJPEG(t *testing.T) {
	const commentTag = 37510
	large, exposure := tiff.Bytes(bytes.Repeat([]byte("large"), 14000)), tiff.Rational(0.02)
	blockOf := func(tag tiff.Tag, f tiff.Field) []byte {
		return tiff.Directory{makerTag: tiff.Text([]byte("Acme")), tiff.ExifDirectory: {Sub: tiff.Directory{exposureTag: exposure, tag: f}}}.EXIF()
	}
	for name, test := range map[string]struct {
		block []byte
		whole bool
	}{
		"maker note": {blockOf(makerNoteTag, large), false},
		"comment":    {blockOf(commentTag, large), false},
		"padding":    {append(blockOf(makerNoteTag, tiff.Bytes([]byte("a small note"))), make([]byte, 70000)...), true},
	} {
		page, e := tagged(t, test.block), Encoding{Format: JPEG}
		tags := tiff.ParseEXIF(decodeOne(t, encode(t, page, e)).metadata.EXIF)
		exif := tags[tiff.ExifDirectory].Sub
		if string(tags[makerTag].Data) != "Acme\x00" || exif.Number(exposureTag) != 0.02 || (len(exif) == 2) != test.whole || (e.Losses(page) == nil) != test.whole {
			t.Errorf("%s: got %.100v and the losses %q", name, tags, e.Losses(page))
		}
	}
}

func TestOnlyACropLosesThePreviews(t *testing.T) {
	preview := fixture(t, "lossy/420.jpg")
	exif := tiff.Directory{orientationTag: tiff.Shorts(6), tiff.ExifDirectory: {Sub: tiff.Directory{makerNoteTag: tiff.Bytes(append([]byte("a lens"), preview...))}}}.EXIF()
	for _, format := range []Format{PNG, JPEG} {
		for _, part := range []image.Rectangle{image.Rect(0, 0, 19, 21), image.Rect(0, 1, 19, 21)} {
			page := tagged(t, exif)
			page.metadata.XMP, page.Image = []byte(`<rdf:RDF><rdf:Description a:Data="/9j/4AAQ"/></rdf:RDF>`), page.Image.Crop(part)
			data := encode(t, page, Encoding{Format: format, Recode: true})
			if whole := part.Min.Y == 0; bytes.Contains(data, preview[len(preview)-50:]) != whole || bytes.Contains(data, []byte("4AAQ")) != whole || !bytes.Contains(data, []byte("a lens")) {
				t.Errorf("%s of %v: got %q", format, part, data)
			}
		}
	}
}

func TestJPEGKeepsTheSubsamplingOfItsInput(t *testing.T) {
	turn := segment{markerEXIF, append([]byte(codec.EXIFPrefix), tiff.Directory{orientationTag: tiff.Shorts(6)}.EXIF()...)}
	turned := append(turn.appendTo([]byte{0xff, markerStart}), fixture(t, "lossy/422.jpg")[2:]...)
	for name, want := range map[string]byte{
		"lossy/422.jpg": 0x21, "lossy/440.jpg": 0x12, "lossy/411.jpg": 0x41, "lossy/3x1.jpg": 0x31, "lossy/rgb.jpg": 0x11, "lossy/tiff-jpeg-rgb.tif": 0x11,
		"heif/limited.heic": 0x11, "heif/av1-420.avif": 0x22, "exact/rgb.png": 0x22, "": 0x12,
	} {
		data := turned
		if name != "" {
			data = fixture(t, name)
		}
		const lumaSamplingAt = 11
		written := convert(t, data, Encoding{Format: JPEG, Recode: true})
		if got := written[bytes.LastIndex(written, []byte{0xff, 0xc0, 0, 17})+lumaSamplingAt]; got != want {
			t.Errorf("%q: the sampling is %x, want %x", name, got, want)
		}
	}
}

func TestWhatAFileSaysOfItsHistory(t *testing.T) {
	data := encode(t, &Picture{Image: raster.New(16, 8, 1)}, Encoding{Format: JPEG, Quality: 50})
	// At quality 50 the steps are those of table K.1 in ITU-T T.81.
	if p := decodeOne(t, data); p.Quantisation[1] != 11 || p.Quantisation[8] != 12 || p.Quantisation[63] != 99 || p.WrapsAround || p.Damage != "" {
		t.Errorf("got %+v with the steps %v", p, p.Quantisation)
	}
	with := func(text string) *Picture {
		return decodeOne(t, append(segment{markerEXIF, []byte(text)}.appendTo([]byte{0xff, markerStart}), data[2:]...))
	}
	if steps := with(codec.EXIFPrefix + string(tiff.Directory{orientationTag: tiff.Shorts(6)}.EXIF())).Quantisation; steps[1] != 12 || steps[8] != 11 {
		t.Errorf("turned, the steps are %v", steps)
	}
	if !with("http://ns.adobe.com/xap/1.0/\x00" + `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
		<rdf:Description xmlns:GPano="http://ns.google.com/photos/1.0/panorama/" GPano:ProjectionType="equirectangular"/></rdf:RDF>`).WrapsAround {
		t.Error("the panorama does not wrap around")
	}
	if steps := decodeOne(t, fixture(t, "exact/grey.png")).Quantisation; steps != nil {
		t.Errorf("a PNG has the steps %v", steps)
	}
}
