package picturefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/deblur/deblur/internal/bayer"
	"github.com/deblur/deblur/internal/codec/camera/cameratest"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/delegate/delegatetest"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

// hues returns a smooth scene of many colours that is unlike itself in every orientation.
func hues(width, height int) *raster.Image {
	m := raster.New(width, height, 3)
	for c, p := range m.Planes {
		for i := range p.Pix {
			x, y := float64(i%width)/float64(width), float64(i/width)/float64(height)
			p.Pix[i] = float32(0.5 + 0.25*math.Sin(5*x+2*float64(c)) + 0.2*math.Cos(3*y+float64(c*c)))
		}
	}
	return m
}

func written(t *testing.T, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func byLibRaw(t *testing.T, data []byte) *raster.Image {
	return decodeOne(t, delegatetest.Run(t, "dcraw_emu", append(strings.Fields("-w -W -c 0 -g 2.4 12.92 -T -Z -"), written(t, "photo", data))...)).Image
}

func byDarktable(t *testing.T, data []byte) *raster.Image {
	folder := t.TempDir()
	out := filepath.Join(folder, "out.png")
	delegatetest.Run(t, "darktable-cli", written(t, "photo.dng", data), out, "--core", "--configdir", folder, "--cachedir", folder, "--disable-opencl", "--conf", "plugins/darkroom/workflow=none")
	return must(Open(out)).Image
}

// expectColours compares the means of 8×8 blocks, away from the edges.
func expectColours(t *testing.T, what string, got, want *raster.Image, levels float64) {
	t.Helper()
	if got.Bounds() != want.Bounds() {
		t.Fatalf("%s is %v, want %v", what, got.Bounds(), want.Bounds())
	}
	small := func(m *raster.Image) *raster.Image {
		inner := m.Crop(m.Bounds().Inset(8))
		return raster.FromImage(imaging.Resize(inner.Image8(), inner.Bounds().Dx()/8, 0, imaging.Box))
	}
	var worst float64
	for a, b, c := small(got), small(want), 0; c < min(a.Channels(), b.Channels()); c++ {
		for i, v := range a.Planes[c].Pix {
			worst = max(worst, 255*math.Abs(float64(v-b.Planes[c].Pix[i])))
		}
	}
	if worst > levels+0.01 {
		t.Errorf("%s is off by %.1f levels, want %g", what, worst, levels)
	}
}

var shots = map[string]cameratest.Shot{
	"RGGB": {}, "GRBG on its side": {Pattern: "GRBG", Orientation: 6}, "GBRG on the other": {Pattern: "GBRG", Orientation: 8}, "BGGR upside down": {Pattern: "BGGR", Orientation: 3},
	"mirrored": {Orientation: 7}, "an odd border": {Border: image.Pt(11, 7)}, "four blacks": {Blacks: [4]uint16{0, 30, 10, 50}, Exposure: 0.3},
	"clipped": {Exposure: 3}, "X-Trans": {Pattern: cameratest.XTrans, Exposure: 1.5}, "linear": {Pattern: "RGB", Orientation: 6}, "grey": {Pattern: "G"},
	"a NEF": {Nikon: true, Orientation: 8},
}

func TestRawFilesAndTheirDNGsHaveLibRawsColours(t *testing.T) {
	delegatetest.Need(t, "dcraw_emu", "raw-identify")
	for name, shot := range shots {
		t.Run(name, func(t *testing.T) {
			scene := hues(131, 96)
			if shot.Pattern == cameratest.XTrans {
				scene = hues(540, 516) // LibRaw interpolates no smaller one
			}
			data := shot.Of(scene)
			p, want := decodeOne(t, data), byLibRaw(t, data)
			if !p.IsRaw() || p.Sensor.IsBayer() != (len(shot.Pattern)%4 == 0 && shot.Pattern != cameratest.XTrans) || p.Warnings != nil {
				t.Errorf("its sensor is %+v, with the warnings %q", p.Sensor, p.Warnings)
			}
			expectColours(t, "a PNG", decodeOne(t, encode(t, p, Encoding{Format: PNG})).Image, want, 2)
			dng := encode(t, p, Encoding{Format: DNG, Recode: true})
			expectColours(t, "the DNG", byLibRaw(t, dng), want, 2)
			again := decodeOne(t, dng)
			expectPicture(t, again.Image, p.Image, 0.2)
			if again.Taken() != p.Taken() || !bytes.Contains(dng, []byte("A photographer")) {
				t.Error("the DNG lacks the EXIF")
			}
			if got := tiff.ParseEXIF(dng).Orientation(); got != max(int(shot.Orientation), 1) {
				t.Errorf("the DNG has the orientation %d", got)
			}
		})
	}
}

func TestDarktableGivesOurDNGTheColoursOfTheOriginal(t *testing.T) {
	delegatetest.Need(t, "dcraw_emu", "darktable-cli")
	data := cameratest.Shot{Pattern: "GBRG"}.Of(hues(160, 128))
	expectColours(t, "the DNG", byDarktable(t, encode(t, decodeOne(t, data), Encoding{Format: DNG, Recode: true})), byDarktable(t, data), 2)
}

func TestTheSitesAreKnownInEveryOrientation(t *testing.T) {
	delegatetest.Need(t, "dcraw_emu")
	grey := raster.New(65, 48, 3)
	for _, p := range grey.Planes {
		copy(p.Pix, slices.Repeat([]float32{0.5}, len(p.Pix)))
	}
	for orientation := range uint16(8) {
		p := decodeOne(t, cameratest.Shot{Pattern: "GRBG", Orientation: orientation + 1, Photons: 500}.Of(grey))
		// Interpolated green never lies beyond its four neighbours, and a noisy site often does.
		green, peaks := p.Image.Planes[1], [3]int{}
		for y := 1; y < green.Height-1; y++ {
			for x := 1; x < green.Width-1; x++ {
				if green.Row(y)[x] > max(green.Row(y)[x-1], green.Row(y)[x+1], green.Row(y - 1)[x], green.Row(y + 1)[x]) {
					peaks[bayer.Pattern(p.Sensor.Red).Channel(x, y)]++
				}
			}
		}
		if peaks[0]+peaks[2] > 0 || peaks[1] == 0 {
			t.Errorf("orientation %d: green has %v peaks at the sites of each colour", orientation+1, peaks)
		}
	}
	// Red and blue are told apart by where the first red site comes to lie.
	if p := decodeOne(t, cameratest.Shot{Pattern: "GRBG", Orientation: 6}.Of(grey)); p.Sensor.Red != image.Pt(47, 1) {
		t.Errorf("red is at %v", p.Sensor.Red)
	}
}

func TestNoiseBelowBlackIsKept(t *testing.T) {
	delegatetest.Need(t, "dcraw_emu")
	const photons = 400
	p := decodeOne(t, cameratest.Shot{Photons: photons, Blacks: [4]uint16{0, 30, 10, 50}}.Of(raster.New(200, 200, 3)))
	srgb.ToLinear(p.Image)
	for site := range 4 {
		var sum, squares float64
		for i := range 100 * 100 {
			x, y := i%100*2+site%2, i/100*2+site/2
			v := photons * float64(p.Image.Planes[x%2+y%2].Row(y)[x])
			sum, squares = sum+v/1e4, squares+v*v/1e4
		}
		if math.Abs(sum) > 0.1 || math.Abs(squares-4) > 0.3 {
			t.Errorf("site %d of a black frame has a mean of %.2f photons and a variance of %.2f, want 0 and 4", site, sum, squares)
		}
	}
}

func TestHighlightsThatClipEarlyAreWhite(t *testing.T) {
	delegatetest.Need(t, "dcraw_emu")
	data := cameratest.Shot{Exposure: 400, Full: 3500}.Of(hues(64, 64))
	p := decodeOne(t, data)
	for _, plane := range decodeOne(t, encode(t, p, Encoding{Format: PNG})).Image.Planes {
		if v := plane.Row(20)[20]; v < 0.999 {
			t.Errorf("a blown highlight has a channel of %g", v)
		}
	}
	expectColours(t, "the DNG", byLibRaw(t, encode(t, p, Encoding{Format: DNG, Recode: true})), byLibRaw(t, data), 1)
}

func TestADNGKeepsTheProfileAndTheCorrectionsOfItsOriginal(t *testing.T) {
	delegatetest.Need(t, "dcraw_emu")
	gainMap := func(top, left, plane, pitch uint32, gain float32) []byte {
		data := must(binary.Append(nil, binary.BigEndian, []uint32{9, 0x01030000, 1, 80, top, left, 64, 96, plane, 1, pitch, pitch, 1, 1}))
		data = must(binary.Append(data, binary.BigEndian, []float64{1, 1, 0, 0}))
		return must(binary.Append(data, binary.BigEndian, []uint32{1, math.Float32bits(gain)}))
	}
	maps := slices.Concat([]byte{0, 0, 0, 4}, gainMap(0, 0, 0, 2, 1.3), gainMap(0, 1, 0, 2, 1.2), gainMap(1, 0, 0, 2, 1.2), gainMap(1, 1, 0, 2, 1.1))
	p := decodeOne(t, cameratest.Shot{Pattern: "BGGR", Fields: map[uint16]any{50936: "A profile", 50719: []uint16{4, 4}, 50720: []uint16{88, 56}, 51009: maps}}.Of(hues(96, 64)))
	dng := encode(t, p, Encoding{Format: DNG, Recode: true})
	raw := tiff.RawFields(sectionOf(dng))[330].Sub
	want := slices.Concat([]byte{0, 0, 0, 3}, gainMap(0, 0, 0, 1, 1.1), gainMap(0, 0, 1, 1, 1.2), gainMap(0, 0, 2, 1, 1.3))
	if !bytes.Contains(dng, []byte("A profile")) || raw.Int(50720, 0) != 88 || !bytes.Equal(raw[51009].Data, want) || len(p.Warnings) != 1 {
		t.Errorf("its raw directory is %v, with the warnings %q", raw, p.Warnings)
	}
	preview := tiff.ParseEXIF(dng)
	expectColours(t, "the preview", decodeOne(t, dng[preview.Int(273, 0):][:preview.Int(279, 0)]).Image, byLibRaw(t, dng), 3)

	p.Image = p.Image.Crop(image.Rect(10, 10, 60, 50))
	p.NoteCrop(image.Pt(10, 10))
	cropped := encode(t, p, Encoding{Format: DNG})
	if raw := tiff.RawFields(sectionOf(cropped))[330].Sub; raw[50720].Data != nil || raw[51009].Data != nil {
		t.Error("a crop keeps what points into the whole frame")
	}
	expectColours(t, "the crop", byLibRaw(t, cropped), byLibRaw(t, dng).Crop(image.Rect(10, 10, 60, 50)), 1)
}

func TestRawFilesAreRefusedWithTheirCause(t *testing.T) {
	delegatetest.Need(t, "dcraw_emu")
	data := cameratest.Shot{}.Of(hues(64, 64))
	for _, head := range []string{"\x00\x00\x00\x18ftypcrx \x00\x00\x00\x01", "II*\x00\x10\x00\x00\x00CR\x02\x00", "FUJIFILMCCD-RAW 0201", "FOVb"} {
		expectError(t, []byte(head), "camera raw file is damaged")
	}
	if _, err := open(data, 1000); !errors.As(err, new(*LimitError)) {
		t.Errorf("past the limit: %v", err)
	}
	dng := encode(t, decodeOne(t, data), Encoding{Format: DNG, Recode: true})
	if pages, err := decodeAll(dng[:len(dng)-3000], 0); err == nil && pages[0].Damage == "" {
		t.Error("a DNG that is cut off passes")
	}
	if err := (Encoding{Format: DNG}).Write(new(bytes.Buffer), &Picture{Image: hues(8, 8)}); !errors.Is(err, tiff.ErrDeveloped) {
		t.Errorf("a DNG of a photo: %v", err)
	}
}
