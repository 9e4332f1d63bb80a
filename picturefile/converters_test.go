package picturefile

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec/camera/cameratest"
	"github.com/deblur/deblur/internal/delegate/delegatetest"
)

func sectionOf(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// scratch returns a check that no converter has left anything behind.
func scratch(t *testing.T) (expectEmpty func()) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	return func() {
		t.Helper()
		if left, _ := os.ReadDir(folder); len(left) > 0 {
			t.Errorf("%v is left behind", left)
		}
	}
}

func TestAMissingConverterIsNamed(t *testing.T) {
	t.Setenv("PATH", "")
	for data, want := range map[string]string{
		string(cameratest.Shot{}.Of(hues(32, 32))): "dcraw_emu of LibRaw", "\x00\x00\x00\x18ftypmp42": "ffprobe of FFmpeg", "LUCAM-RECORDER": "ffprobe",
		"\xff\x0a": "djxl", string(fixture(t, "converted/packed.fits")): "funpack",
		"ZISRAWFILE": "bfconvert in.czi out.ome.tif", "\xda\xce\xbe\x0a": "bfconvert in.nd2", "\x70\x00\x00\x00\x01\x02\x00\x00\x2a": "bfconvert in.lif",
	} {
		expectError(t, []byte(data), want)
	}
}

func TestJPEGXLIsReadWithoutLoss(t *testing.T) {
	delegatetest.Need(t, "djxl")
	defer scratch(t)()
	// The sizes take each form of the header.
	for _, size := range []image.Point{{21, 19}, {64, 48}, {40, 8}, {600, 400}, {9, 700}} {
		want := decodeOne(t, encode(t, &Picture{Image: hues(size.X, size.Y), Depth: 16}, Encoding{Format: PNG}))
		in := written(t, "in.png", encode(t, want, Encoding{Format: PNG}))
		delegatetest.Run(t, "cjxl", "-d", "0", "-e", "1", in, in+".jxl")
		file := openedFile(t, in+".jxl")
		if file.Format != JPEGXL || file.Sizes[0] != size {
			t.Errorf("a %s of %v, want %v", file.Format, file.Sizes, size)
		}
		expectPicture(t, must(file.Picture()).Image, want.Image, 0)
	}
	in := written(t, "in.jpg", fixture(t, "lossy/420.jpg"))
	delegatetest.Run(t, "cjxl", in, in+".jxl")
	data := must(os.ReadFile(in + ".jxl"))
	if p := decodeOne(t, data); p.Quantisation == nil {
		t.Error("a recompressed JPEG is not read as that")
	} else {
		expectPicture(t, p.Image, must(Open(in)).Image, 0)
	}
	if _, err := decodeAll(data[:len(data)-20], 0); !errors.Is(err, ErrUnreadable) {
		t.Errorf("cut off: %v", err)
	}
}

func TestPackedFITSIsReadAsThePlainOne(t *testing.T) {
	delegatetest.Need(t, "funpack")
	plain := written(t, "in.fits", fixture(t, "exact/rgb16-cube.fits"))
	packed := written(t, "-m51[1].fits.fz", delegatetest.Run(t, "fpack", "-S", plain))
	expectPicture(t, must(Open(packed)).Image, must(Open(plain)).Image, 0)
	if _, err := OpenFile(packed, 100); !errors.As(err, new(*LimitError)) {
		t.Errorf("past the limit: %v", err)
	}
}

// Bio-Formats has no package, so a script stands in for it.
func TestAVendorsFileGoesThroughBioFormats(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in needs a shell")
	}
	stack := fixture(t, "layouts/stack.tif")
	script := written(t, "bfconvert", fmt.Appendf(nil, "#!/bin/sh\ncase $2 in */in.czi) grep -q good \"$2\" && cp %q \"$3\" && exit;; esac\necho 'Unknown file format' >&2; exit 1", written(t, "stack", stack)))
	if err := os.Chmod(script, 0o777); err != nil {
		t.Fatal(err)
	}
	t.Setenv("DEBLUR_BFCONVERT", script)
	defer scratch(t)()
	file := must(open([]byte("ZISRAWFILE good"), 0))
	if file.Format != CZI || file.OutputFormat() != TIFF || len(file.Sizes) != len(must(open(stack, 0)).Sizes) {
		t.Errorf("a %s of %d pages", file.Format, len(file.Sizes))
	}
	expectError(t, []byte("ZISRAWFILE"), "bfconvert cannot read it: Unknown file format")
}

// sitesOf returns the 16-bit mosaic of a flat colour.
func sitesOf(pattern string, size image.Point) (sites []uint16) {
	for i := range size.X * size.Y {
		sites = append(sites, map[byte]uint16{'R': 0x2020, 'G': 0x8080, 'B': 0x5050}[pattern[i/size.X%2*2+i%size.X%2]])
	}
	return sites
}

func expectFlatColour(t *testing.T, what string, p *Picture) {
	t.Helper()
	if !p.Sensor.IsBayer() || p.Sensor.Encoded || p.Image.Channels() != 3 {
		t.Fatalf("%s has the sensor %+v", what, p.Sensor)
	}
	for c, want := range []float64{0x20, 0x80, 0x50} {
		for _, v := range p.Image.Planes[c].Pix {
			if math.Abs(255*float64(v)-want) > 0.01 {
				t.Fatalf("%s has %g in channel %d, want %g", what, 255*v, c, want)
			}
		}
	}
}

func TestAFITSWithABayerPatternIsReadInColour(t *testing.T) {
	for cards, stored := range map[string]string{
		"BAYERPAT= 'RGGB'": "RGGB", "BAYERPAT= 'GRBG'|XBAYROFF= 1": "RGGB", "BAYERPAT= 'RGGB'|ROWORDER= 'BOTTOM-UP'": "GBRG",
		"BAYERPAT= 'BGGR'": "GRBG", // from a program that does not say which way its rows run
	} {
		var file bytes.Buffer
		for card := range strings.SplitSeq("SIMPLE  = T|BITPIX  = 16|NAXIS   = 2|NAXIS1  = 72|NAXIS2  = 60|BZERO   = 32768|"+cards+"|END", "|") {
			fmt.Fprintf(&file, "%-80s", card)
		}
		file.WriteString(strings.Repeat(" ", 2880-file.Len()))
		for _, site := range sitesOf(stored, image.Pt(72, 60)) {
			file.Write([]byte{byte(site>>8) ^ 0x80, byte(site)})
		}
		p := decodeOne(t, file.Bytes())
		expectFlatColour(t, cards, p)
		colour := encode(t, p, Encoding{Format: FITS, Recode: true})
		if expectPicture(t, decodeOne(t, colour).Image, p.Image, 0.01); bytes.Contains(colour, []byte("BAY")) {
			t.Errorf("%s: the colour picture still names a pattern", cards)
		}
	}
}

func TestAColourSERKeepsItsSites(t *testing.T) {
	delegatetest.Need(t, "ffmpeg")
	const colourID, width, height, depth, frames, headerSize = 18, 26, 30, 34, 38, 178
	for _, bits := range []int{8, 16} {
		data := append([]byte("LUCAM-RECORDER"), make([]byte, headerSize-14)...)
		data[colourID], data[width], data[height], data[depth], data[frames] = 9, 32, 24, byte(bits), 2 // 9 is GRBG
		for range 2 {
			for _, site := range sitesOf("GRBG", image.Pt(32, 24)) {
				data = append(data, []byte{byte(site), byte(site)}[:bits/8]...)
			}
		}
		count := 0
		for frame, err := range openedFile(t, written(t, "planet.ser", data)).Frames(t.Context(), Moment{}, Moment{}) {
			if count++; err != nil {
				t.Fatal(err)
			}
			expectFlatColour(t, fmt.Sprint(bits, " bits"), frame.Picture)
		}
		if count != 2 {
			t.Errorf("%d frames", count)
		}
	}
}
