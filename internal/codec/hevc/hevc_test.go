package hevc

import (
	"bytes"
	"image"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/codec/codectest"
)

var largest = image.Pt(256, 256)

func unitsOf(stream []byte) [][]byte { return bytes.Split(stream, []byte{0, 0, 1}) }

func TestSamplesAreExactlyFFmpegs(t *testing.T) {
	for _, s := range codectest.Streams(t) {
		if m, err := Decode(unitsOf(s.Data), largest); err != nil {
			t.Errorf("%s: %v", s.Name, err)
		} else if got := codectest.Sum(m); got != s.Sum || m.Damage != "" {
			t.Errorf("%s: got %s and the damage %q, want %s", s.Name, got, m.Damage, s.Sum)
		}
	}
}

func TestCutOffAndOversizedPicturesAreRefused(t *testing.T) {
	for _, s := range codectest.Streams(t) {
		if _, err := Decode(unitsOf(s.Data[:len(s.Data)-20]), largest); err == nil {
			t.Errorf("%s: its end was not missed", s.Name)
		}
		if _, err := Decode(unitsOf(s.Data), image.Pt(100, 256)); err == nil {
			t.Errorf("%s: it was not too wide", s.Name)
		}
	}
}

// Near its end, a damaged stream often still has the right number of blocks.
func TestOverwrittenDataAreNoticed(t *testing.T) {
	for _, s := range codectest.Streams(t) {
		for _, fill := range []byte{0, 0xff} {
			for at := len(s.Data) - 24; at > len(s.Data)-80; at -= 8 {
				spoilt := slices.Concat(s.Data[:at], bytes.Repeat([]byte{fill}, 16), s.Data[at+16:])
				if m, err := Decode(unitsOf(spoilt), largest); err == nil && m.Damage == "" {
					t.Errorf("%s: bytes of %d at %d were not noticed", s.Name, fill, at)
				}
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, s := range codectest.Streams(f) {
		f.Add(s.Data)
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		if m, err := Decode(unitsOf(stream), largest); err == nil {
			codectest.ExpectWithin(t, m, largest)
		}
	})
}
