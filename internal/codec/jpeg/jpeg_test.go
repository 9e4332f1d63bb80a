package jpeg

// The kinds of file are compared with libjpeg in package picturefile.

import (
	"bytes"
	"crypto/md5"
	"encoding/xml"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/codectest"
	"github.com/deblur/deblur/raster"
)

var files = codectest.Opener(Open)

func encoded(t *testing.T, page *codec.Page) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := Encode(&file, page, codec.Options{Quality: 100}); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestDamageThatLibjpegNoticesIsNoticed(t *testing.T) {
	for line := range strings.Lines(string(codectest.File(t, "holes.txt"))) {
		var name string
		var at int
		if _, err := fmt.Sscan(line, &name, &at); err != nil {
			t.Fatal(err)
		}
		data := codectest.File(t, name)
		if clear(data[at:][:64]); !files.Notices(data) {
			t.Errorf("%s: zeros at %d were not noticed", name, at)
		}
	}
}

func TestPaddingIsNoDamage(t *testing.T) {
	for _, name := range []string{"baseline.jpg", "optimised.jpg", "progressive.jpg", "restarts.jpg"} {
		data := codectest.File(t, name)
		for _, padding := range []string{"", "\x00\x00\x00\x00\x00\x00\x00\x00\x00", "\xff\xff\xff", "\xff\x00", "\xff\xd4"} {
			codectest.ExpectWarning(t, files.Page(t, slices.Insert(slices.Clone(data), len(data)-2, []byte(padding)...)), "")
		}
	}
}

func TestDamageInTheHeaderIsNoticed(t *testing.T) {
	for name, spoil := range map[string]func([]byte){
		"a lost segment": func(data []byte) { clear(data[bytes.LastIndex(data, []byte{0xff, markerEXIF}):][:8]) },
		"lost steps":     func(data []byte) { clear(data[bytes.Index(data, []byte{0xff, markerQuantisation})+20:][:8]) },
	} {
		data := codectest.File(t, "large.jpg")
		if spoil(data); files.Page(t, data).Damage == "" {
			t.Errorf("%s: it was not noticed", name)
		}
	}
}

func TestStepsOfLumaAreInNaturalOrder(t *testing.T) {
	for i, step := range files.Page(t, codectest.File(t, "steps.jpg")).Quantisation {
		if int(step) != i+1 {
			t.Errorf("step %d is %d", i, step)
		}
	}
	if steps := files.Page(t, codectest.File(t, "rgb.jpg")).Quantisation; steps != nil {
		t.Errorf("a file without luma has the steps %v", steps)
	}
}

func TestSubsamplingIsWrittenAsGiven(t *testing.T) {
	const width, height = 45, 37
	m := raster.New(width, height, 3)
	for i := range width * height {
		m.Planes[0].Pix[i], m.Planes[1].Pix[i], m.Planes[2].Pix[i] = float32(i%width)/width, 0.5, float32(i/width)/height
	}
	for unit, ratio := range map[image.Point]image.YCbCrSubsampleRatio{
		{1, 1}: image.YCbCrSubsampleRatio444, {2, 1}: image.YCbCrSubsampleRatio422, {2, 2}: image.YCbCrSubsampleRatio420,
		{1, 2}: image.YCbCrSubsampleRatio440, {4, 1}: image.YCbCrSubsampleRatio411, {4, 2}: image.YCbCrSubsampleRatio410,
	} {
		data := encoded(t, &codec.Page{Image: m, Metadata: codec.Metadata{Subsampling: unit}})
		decoded, err := jpeg.Decode(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		got := decoded.(*image.YCbCr)
		if own := files.Page(t, data).Subsampling; got.SubsampleRatio != ratio || own != unit {
			t.Errorf("%v came back as %v and %v", unit, got.SubsampleRatio, own)
		}
		// On a ramp, the mean of a unit is the colour at its centre.
		red, blue := (8+float64(unit.X-1)/2)/width, (8+float64(unit.Y-1)/2)/height
		luma := 0.299*red + 0.587*0.5 + 0.114*blue
		if c := got.YCbCrAt(8, 8); math.Abs(float64(c.Cr)-128-255*(red-luma)/1.402) > 1 || math.Abs(float64(c.Cb)-128-255*(blue-luma)/1.772) > 1 {
			t.Errorf("%v: the colour is %v", unit, c)
		}
	}
}

type description struct {
	Rating    string `xml:"Rating"`
	Text      string `xml:"description>Alt>li"`
	Extension string `xml:"HasExtendedXMP,attr"`
}

// read returns what all the descriptions of a packet say.
func read(t *testing.T, packet []byte) (all description) {
	t.Helper()
	var parsed struct {
		Descriptions []description `xml:"RDF>Description"`
	}
	if err := xml.Unmarshal(packet, &parsed); err != nil {
		t.Fatal(err)
	}
	for _, d := range parsed.Descriptions {
		all = description{all.Rating + d.Rating, all.Text + d.Text, all.Extension + d.Extension}
	}
	return all
}

// largeText is what ExifTool was given for large.jpg.
func largeText() string {
	var text strings.Builder
	for i := range 6000 {
		fmt.Fprint(&text, "line ", i, " & ")
	}
	return text.String() + "end"
}

func TestMetadataOfSeveralSegmentsIsJoined(t *testing.T) {
	data := codectest.File(t, "large.jpg")
	page := files.Page(t, data)
	if got := read(t, page.XMP); got.Rating != "4" || got.Text != largeText() {
		t.Errorf("the XMP says %.100q", got)
	}
	if !bytes.Contains(page.EXIF, []byte(largeText())) {
		t.Errorf("the EXIF of %d bytes lacks the comment", len(page.EXIF))
	}
	codectest.ExpectWarning(t, page, "")

	data[bytes.LastIndex(data, []byte(extendedXMPPrefix))] = 'X'
	codectest.ExpectWarning(t, files.Page(t, data), "extended XMP")
}

func TestLargeXMPIsWrittenWithAnExtension(t *testing.T) {
	page := &codec.Page{Image: raster.New(1, 1, 1)}
	page.XMP = bytes.ReplaceAll(files.Page(t, codectest.File(t, "large.jpg")).XMP, []byte("HasExtendedXMP"), []byte("Other"))
	var main description
	var extension []byte
	var names []string
	for s := range segmentsOf(encoded(t, page)) {
		if packet, ok := bytes.CutPrefix(s.data, []byte(xmpPrefix)); ok {
			main = read(t, packet)
		} else if piece, ok := bytes.CutPrefix(s.data, []byte(extendedXMPPrefix)); ok {
			extension = slices.Grow(extension, int(big.Uint32(piece[32:]))-len(extension))[:big.Uint32(piece[32:])]
			copy(extension[big.Uint32(piece[36:]):], piece[40:])
			names = append(names, string(piece[:32]))
		}
	}
	if sum := fmt.Sprintf("%X", md5.Sum(extension)); main != (description{Rating: "4", Extension: sum}) || !slices.Equal(names, []string{sum, sum}) {
		t.Errorf("the packet says %.100q, of the pieces %q", main, names)
	}
	if got := read(t, extension); got != (description{Text: largeText()}) {
		t.Errorf("the extension says %.100q", got)
	}
}

func TestPreviewsAreBlankedAndNothingElse(t *testing.T) {
	const notes = "lens \xff\xd8\xff\xe0\x00\x04 is no picture"
	whole, progressive := codectest.File(t, "steps.jpg"), codectest.File(t, "progressive.jpg")
	var data, want []byte
	for _, preview := range [][]byte{whole, progressive, append([]byte{0x02}, whole[1:]...), whole[:len(whole)-5]} {
		data, want = slices.Concat(data, []byte(notes), preview), slices.Concat(want, []byte(notes), preview[:2], make([]byte, len(preview)-2))
	}
	if BlankPreviews(data); !bytes.Equal(data, want) {
		t.Errorf("%q is left", bytes.ReplaceAll(data, []byte{0}, nil))
	}
}
