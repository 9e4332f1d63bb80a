package hevc

import (
	"bytes"
	"crypto/md5"
	"fmt"
	"image"
	"os"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec/video"
)

var largest = image.Pt(256, 256)

// streams returns the files of testdata by the MD5 of their samples.
func streams(t testing.TB) map[string][]byte {
	list, err := os.ReadFile("testdata/sums.txt")
	if err != nil {
		t.Fatal(err)
	}
	all := map[string][]byte{}
	for line := range strings.Lines(string(list)) {
		line = strings.TrimSpace(line)
		if all[line], err = os.ReadFile("testdata/" + strings.Fields(line)[1]); err != nil {
			t.Fatal(err)
		}
	}
	return all
}

func unitsOf(stream []byte) [][]byte { return bytes.Split(stream, []byte{0, 0, 1}) }

// raw returns the visible samples as FFmpeg writes them.
func raw(m *video.Picture) (data []byte) {
	for c, p := range m.Planes {
		r := m.Visible
		if s := m.Subsampling; c > 0 {
			r = image.Rect(r.Min.X/s.X, r.Min.Y/s.Y, r.Max.X/s.X, r.Max.Y/s.Y)
		}
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for _, v := range p.Pix[y*p.Width:][r.Min.X:r.Max.X] {
				data = append(data, []byte{byte(v), byte(v >> 8)}[:(p.Depth+7)/8]...)
			}
		}
	}
	return data
}

func TestSamplesAreExactlyFFmpegs(t *testing.T) {
	for want, stream := range streams(t) {
		m, err := Decode(unitsOf(stream), largest)
		if err != nil {
			t.Errorf("%s: %v", want, err)
		} else if got := fmt.Sprintf("%x", md5.Sum(raw(m))); !strings.HasPrefix(want, got) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCutOffAndOversizedPicturesAreRefused(t *testing.T) {
	for name, stream := range streams(t) {
		if _, err := Decode(unitsOf(stream[:len(stream)-20]), largest); err == nil {
			t.Errorf("%s: its end was not missed", name)
		}
		if _, err := Decode(unitsOf(stream), image.Pt(100, 256)); err == nil {
			t.Errorf("%s: it was not too wide", name)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, stream := range streams(f) {
		f.Add(stream)
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		m, err := Decode(unitsOf(stream), largest)
		if err != nil {
			return
		}
		if luma := m.Planes[0]; luma.Width > largest.X || luma.Height > largest.Y || len(raw(m)) == 0 {
			t.Errorf("the picture is %d×%d, of which %v is visible", luma.Width, luma.Height, m.Visible)
		}
	})
}
