package picturefile

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"image"
	"math"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/picturefile/axes"
)

// edited converts a file, after cropping its pages if part is not empty and doing the rest of what is asked.
func edited(t *testing.T, data []byte, e Encoding, part image.Rectangle, more ...func(*Picture)) []byte {
	t.Helper()
	var out bytes.Buffer
	file, err := open(data, 1e6)
	if e.Recode = true; err == nil {
		err = e.Convert(&out, file, func(_ int, p *Picture) error {
			if !part.Empty() {
				p.Image = p.Image.Crop(part)
				p.NoteCrop(part.Min)
			}
			for _, change := range more {
				change(p)
			}
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func axesOf(t *testing.T, data []byte) (axes.Axes, error) {
	t.Helper()
	file, err := open(data, 1e6)
	if err != nil {
		t.Fatal(err)
	}
	return file.Axes()
}

func formatOfFixture(name string) Format {
	return map[string]Format{".tif": TIFF, ".fits": FITS}[path.Ext(name)]
}

var (
	whole, middle = image.Rectangle{}, image.Rect(1, 2, 6, 5)
	statedVoxel   = [3]float64{100, 100, 300}
)

func TestEveryPageHasThePlaceThatItHolds(t *testing.T) {
	for name, want := range map[string]struct {
		stacks int
		voxel  [3]float64
		named  bool
	}{
		"manager.ome.tif": {2, statedVoxel, true}, "manager-companion.ome.tif": {2, statedVoxel, true}, "set.ome.tif": {2, statedVoxel, true},
		"broken-off.ome.tif": {3, statedVoxel, true}, "series.ome.tif": {3, statedVoxel, true}, "colour.tif": {1, statedVoxel, true},
		"calibrated.tif": {1, [3]float64{250, 250, 1000}, true}, "arrays.tif": {3, [3]float64{}, true},
		"stack.tif": {stacks: 1}, "bare.tif": {stacks: 1}, "bare.fits": {stacks: 1},
	} {
		t.Run(name, func(t *testing.T) {
			data := fixture(t, "layouts/"+name)
			a, err := axesOf(t, data)
			if err != nil || len(a.Stacks()) != want.stacks || a.Series[0].Voxel != want.voxel || a.Named != want.named {
				t.Fatalf("got %+v and the error %v", a, err)
			}
			pages, _ := decodeAll(data, 1e6)
			for i, p := range a.Pages {
				if got := math.Round(float64(pages[i].Image.Planes[0].Pix[0] * codec.White(pages[i].Depth))); int(got) != 1000*p.Series+100*p.Time+10*p.Channel+p.Plane {
					t.Errorf("page %d holds %v, and is taken for %+v", i, got, p)
				}
			}
			for _, depth := range []int{0, 8, 16, Float} {
				for _, part := range []image.Rectangle{whole, middle} {
					if back, err := axesOf(t, edited(t, data, Encoding{Format: formatOfFixture(name), Depth: depth}, part)); err != nil || !reflect.DeepEqual(back, a) {
						t.Errorf("at depth %d and in %v they come back as %+v, with the error %v", depth, part, back, err)
					}
				}
			}
		})
	}
}

func TestAxesWithoutNamesAreRefusedEvenAfterAConversion(t *testing.T) {
	for _, name := range []string{"unnamed.tif", "unnamed.fits"} {
		data := fixture(t, "layouts/"+name)
		for i, data := range [][]byte{data, edited(t, data, Encoding{Format: TIFF}, middle), edited(t, data, Encoding{Format: FITS}, middle)} {
			if a, err := axesOf(t, data); err == nil {
				t.Errorf("%s, conversion %d: got %+v", name, i, a)
			}
		}
	}
}

func TestAxesSurviveFITS(t *testing.T) {
	for _, name := range []string{"volumes/shaped.tif", "volumes/imagej.tif", "layouts/manager-companion.ome.tif", "layouts/calibrated.tif"} {
		data := fixture(t, name)
		want, _ := axesOf(t, data)
		for _, format := range []Format{FITS, TIFF} {
			data = edited(t, data, Encoding{Format: format}, whole)
			if got, err := axesOf(t, data); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s as %s: got %+v and the error %v", name, format, got, err)
			}
		}
	}
}

func TestANotedVoxelIsWritten(t *testing.T) {
	voxel := [3]float64{110, 120, 330}
	for _, name := range slices.DeleteFunc(fixtures(t, "layouts/*"), func(name string) bool { return strings.Contains(name, "unnamed") }) {
		before, _ := axesOf(t, fixture(t, name))
		a, err := axesOf(t, edited(t, fixture(t, name), Encoding{Format: formatOfFixture(name)}, whole, func(p *Picture) { p.NoteVoxel(voxel) }))
		if err != nil || !a.Named || !slices.Equal(a.Pages, before.Pages) || slices.ContainsFunc(a.Series, func(s axes.Series) bool { return s.Voxel != voxel }) {
			t.Errorf("%s: got %+v and the error %v", name, a, err)
		}
	}
}

func TestUnchangedPagesAreCopiedOnlyIfTheyStateTheirVoxel(t *testing.T) {
	data := fixture(t, "layouts/series.ome.tif")
	for voxel, want := range map[[3]float64][3]float64{statedVoxel: statedVoxel, {2: 300}: statedVoxel, {2: 450}: {100, 100, 450}} {
		var out bytes.Buffer
		file, err := open(data, 1e6)
		if err == nil {
			err = Encoding{Format: TIFF}.Convert(&out, file, func(_ int, p *Picture) error {
				p.NoteVoxel(voxel)
				return nil
			})
		}
		if err != nil {
			t.Fatal(err)
		}
		a, _ := axesOf(t, out.Bytes())
		if copied := bytes.Equal(out.Bytes(), data); a.Series[0].Voxel != want || copied != (want == statedVoxel) {
			t.Errorf("with %v the voxel is %v, and copied is %v", voxel, a.Series[0].Voxel, copied)
		}
	}
}

func TestOMEDescribesJustTheFileThatIsWritten(t *testing.T) {
	type pixels struct {
		Type                string `xml:",attr"`
		SizeX, SizeY, SizeC int    `xml:",attr"`
		Channel             []struct {
			Name string `xml:",attr"`
		}
		Plane []struct {
			TheC, ExposureTime int `xml:",attr"`
		}
	}
	describe := func(name string, depth int, part image.Rectangle) []pixels {
		data := edited(t, fixture(t, "layouts/"+name), Encoding{Format: TIFF, Depth: depth}, part)
		var ome struct {
			Pixels []pixels `xml:"Image>Pixels"`
		}
		if err := xml.Unmarshal(tiff.ParseEXIF(data)[tiff.Description].Data, &ome); err != nil || bytes.Contains(data, []byte("UUID")) {
			t.Fatalf("%s: got %q and the error %v", name, data, err)
		}
		return ome.Pixels
	}
	if p := describe("set.ome.tif", 0, whole)[0]; p.SizeC != 1 || len(p.Channel) != 1 || p.Channel[0].Name != "GFP" || len(p.Plane) != 1 || p.Plane[0].TheC != 0 || p.Plane[0].ExposureTime != 8 {
		t.Errorf("one file of a set: got %+v", p)
	}
	if p := describe("manager.ome.tif", 0, whole)[0]; len(p.Channel) != 2 || p.Channel[0].Name != "DAPI" {
		t.Errorf("Micro-Manager's: got %+v", p)
	}
	for _, test := range []struct {
		depth int
		part  image.Rectangle
		want  pixels
	}{
		{0, whole, pixels{Type: "uint16", SizeX: 7, SizeY: 5}}, {Float, whole, pixels{Type: "float", SizeX: 7, SizeY: 5}}, {0, middle, pixels{Type: "uint16", SizeX: 5, SizeY: 3}},
	} {
		if p := describe("series.ome.tif", test.depth, test.part); len(p) != 2 || p[0].Type != "float" || p[1].Type != test.want.Type || p[1].SizeX != test.want.SizeX || p[1].SizeY != test.want.SizeY {
			t.Errorf("two series at depth %d and in %v: got %+v", test.depth, test.part, p)
		}
	}
}

func expectWords(t *testing.T, what string, data []byte, words ...string) {
	t.Helper()
	for _, word := range words {
		if lacking, wanted := strings.CutPrefix(word, "!"); bytes.Contains(data, []byte(lacking)) == wanted {
			t.Errorf("%s: want %q in %.900q", what, word, data)
		}
	}
}

// ImageJ 1.53 shows each of these files with the quantities 5, 7 and 9.
func TestImageJShowsTheSameQuantitiesAndCoordinates(t *testing.T) {
	data := fixture(t, "layouts/calibrated.tif")
	expectWords(t, "cropped", edited(t, data, Encoding{Format: TIFF}, middle), "\nxorigin=2\n", "\nyorigin=2\n", "\nc0=5\nc1=2\n")
	expectWords(t, "widened", edited(t, data, Encoding{Format: TIFF, Depth: 16}, whole), "\nc0=5\nc1=0.00778210116731", "\nmax=2313\n")
	expectWords(t, "with its numbers", edited(t, data, Encoding{Format: TIFF, Depth: 16}, whole, func(p *Picture) { p.NoteGain(1.0 / 257) }), "\nc1=2\n", "\nmax=9\n")

	floats := edited(t, data, Encoding{Format: TIFF, Depth: Float}, whole)
	expectWords(t, "floats", floats, "\nc0=0\nc1=1\nvunit=photons\n", "\nmin=7\nmax=23\n")
	pages, _ := decodeAll(floats, 1e6)
	for plane, p := range pages {
		if got := p.Image.Planes[0].Pix[0]; math.Abs(float64(got)-float64(5+2*plane)) > 1e-5 {
			t.Errorf("plane %d holds %v", plane, got)
		}
	}
}

// What ImageJ needs was found by opening such files in its version 1.53.
func TestColourStacksAreStoredAsImageJOpensThem(t *testing.T) {
	const stripOffsets, samplesPerPixel = 273, 277
	data := fixture(t, "layouts/colour.tif")
	want, _ := decodeAll(data, 1e6)

	deep := edited(t, data, Encoding{Format: TIFF, Depth: 16}, whole)
	if tags := tiff.ParseEXIF(deep); tags.Int(orientationTag, 0) != 1 || tags.Int(samplesPerPixel, 0) != 3 {
		t.Errorf("without an orientation ImageJ reads the directories as samples, and the tags are %v", tags)
	}
	expectWords(t, "16 bits", deep, "\nimages=3\nchannels=3\nslices=3\n", "\nmode=composite\n")

	floats := edited(t, data, Encoding{Format: TIFF, Depth: Float}, whole)
	expectWords(t, "floats", floats, "\nimages=9\nchannels=3\nslices=3\n", "\nmode=composite\n", "t\x00o\x00p\x00t\x00o\x00p\x00t\x00o\x00p\x00m")
	run := floats[tiff.ParseEXIF(floats).Int(stripOffsets, 0):]
	for i := range 9 {
		if got := math.Float32frombits(binary.LittleEndian.Uint32(run[i*4*8*6:])); math.Round(255*float64(got)) != float64(i/3+40*(i%3)) {
			t.Errorf("picture %d of the run starts with %v", i, 255*got)
		}
	}
	narrow := edited(t, floats, Encoding{Format: TIFF, Depth: 8}, whole)
	expectWords(t, "8 bits again", narrow, "\nimages=3\nslices=3\n", "!rgb_pages", "!t\x00o\x00p\x00t")
	for _, data := range [][]byte{deep, floats, narrow} {
		pages, err := decodeAll(data, 1e6)
		if err != nil || len(pages) != len(want) {
			t.Fatalf("got %d pages and the error %v", len(pages), err)
		}
		for i, p := range pages {
			expectPicture(t, p.Image, want[i].Image, 0)
		}
	}
}

func TestSomePagesOfAStackDoNotClaimItsAxes(t *testing.T) {
	for _, name := range fixtures(t, "layouts/*") {
		pages, _ := decodeAll(fixture(t, name), 1e6)
		for _, some := range [][]*Picture{pages[:1], {pages[2], pages[0]}} {
			if a, err := axesOf(t, encodeAll(t, some, Encoding{Format: TIFF})); err != nil || a.Named || len(a.Pages) != len(some) {
				t.Errorf("%s: got %+v and the error %v", name, a, err)
			}
		}
	}
}

func TestTheHistoryStandsBesideOtherDescriptions(t *testing.T) {
	note := func(p *Picture) { p.NoteHistory("sharpened <a lot>") }
	for format, words := range map[Format][]string{
		PNG: {"Software\x00\x00\x00\x00\x00tool 2", `softwareAgent="tool 1"`}, JPEG: {`softwareAgent="tool 1"`, `softwareAgent="tool 2"`, "sharpened &lt;a lot"},
		TIFF: {"tool 2\x00", `softwareAgent="tool 1"`, "!tool 1\x00"}, FITS: {"HISTORY tool 1: sharpened <a lot>", "HISTORY tool 2: "},
	} {
		data := fixture(t, "exact/grey.png")
		for _, software := range []string{"tool 1", "tool 2"} {
			data = edited(t, data, Encoding{Format: format, Software: software}, whole, note)
		}
		expectWords(t, string(format), data, words...)
		if losses := (Encoding{Format: BMP}).Losses(decodeOne(t, data)); losses != nil {
			t.Errorf("%s: a history alone is no loss to warn of, but got %q", format, losses)
		}
	}
	expectWords(t, "a stack", edited(t, fixture(t, "layouts/stack.tif"), Encoding{Format: TIFF, Software: "tool 1"}, whole), "a comment\x00", `"operator":"night shift"`, "tool 1")

	var copied bytes.Buffer
	p := decodeOne(t, fixture(t, "exact/grey.png"))
	if note(p); (Encoding{Format: PNG, Software: "tool 1"}).Write(&copied, p) != nil || !bytes.Equal(copied.Bytes(), fixture(t, "exact/grey.png")) {
		t.Error("an unchanged picture was not copied")
	}
}
