package av1

import (
	"encoding/binary"
	"errors"
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/codec/codectest"
)

var largest = image.Pt(512, 256)

func TestTablesFitTheirType(t *testing.T) {
	if got, want := len(storedTables), binary.Size(numbers{}); got != want {
		t.Errorf("there are %d bytes for %d", got, want)
	}
}

func TestSamplesAreExactlyLibaoms(t *testing.T) {
	for _, s := range codectest.Streams(t) {
		if m, err := Decode(s.Data, largest); err != nil {
			t.Errorf("%s: %v", s.Name, err)
		} else if got := codectest.Sum(m); got != s.Sum {
			t.Errorf("%s: got %s, want %s", s.Name, got, s.Sum)
		}
	}
}

func TestDamagedAndOversizedPicturesAreRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, s := range codectest.Streams(t) {
		if _, err := Decode(s.Data[:len(s.Data)-20], largest); err == nil {
			t.Errorf("%s: its end was not missed", s.Name)
		}
		if _, err := Decode(s.Data, image.Pt(100, 256)); err == nil {
			t.Errorf("%s: it was not too wide", s.Name)
		}
		for range 4 {
			holed, at := slices.Clone(s.Data), len(s.Data)/2+random.IntN(len(s.Data)/2-32)
			clear(holed[at:][:32])
			if _, err := Decode(holed, largest); err == nil {
				t.Errorf("%s: zeros at %d were not noticed", s.Name, at)
			}
		}
	}
}

func TestASecondFrameIsNotPassedOver(t *testing.T) {
	data := codectest.Streams(t)[0].Data
	if _, err := Decode(slices.Concat(data, data), largest); !errors.Is(err, ErrLayers) {
		t.Errorf("got the error %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, s := range codectest.Streams(f) {
		f.Add(s.Data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := Decode(data, largest); err == nil {
			codectest.ExpectWithin(t, m, largest)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	data := codectest.Streams(b)[0].Data
	for b.Loop() {
		if _, err := Decode(data, largest); err != nil {
			b.Fatal(err)
		}
	}
}
