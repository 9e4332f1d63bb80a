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

var (
	largest = image.Pt(512, 256)
	options = Options{Largest: largest}
)

func TestTablesFitTheirType(t *testing.T) {
	if got, want := len(storedTables), binary.Size(numbers{}); got != want {
		t.Errorf("there are %d bytes for %d", got, want)
	}
}

func TestSamplesAreExactlyLibaoms(t *testing.T) {
	for _, s := range codectest.Streams(t) {
		if m, err := Decode(s.Data, options); err != nil {
			t.Errorf("%s: %v", s.Name, err)
		} else if got := codectest.Sum(m); got != s.Sum {
			t.Errorf("%s: got %s, want %s", s.Name, got, s.Sum)
		}
	}
}

func TestDamagedAndOversizedPicturesAreRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, s := range codectest.Streams(t) {
		if _, err := Decode(s.Data[:len(s.Data)-20], options); err == nil {
			t.Errorf("%s: its end was not missed", s.Name)
		}
		if _, err := Decode(s.Data, Options{Largest: image.Pt(100, 256)}); err == nil {
			t.Errorf("%s: it was not too wide", s.Name)
		}
		for range 4 {
			holed, at := slices.Clone(s.Data), len(s.Data)/2+random.IntN(len(s.Data)/2-32)
			clear(holed[at:][:32])
			if _, err := Decode(holed, options); err == nil {
				t.Errorf("%s: zeros at %d were not noticed", s.Name, at)
			}
		}
	}
}

func TestTheNumberOfFramesIsLimited(t *testing.T) {
	data := codectest.File(t, "coarse.obu")
	for frames, want := range map[int]error{mostFrames: nil, mostFrames + 1: ErrLayers} {
		if _, err := parseStream(slices.Repeat(data, frames), options); !errors.Is(err, want) {
			t.Errorf("%d frames: got the error %v", frames, err)
		}
	}
}

func TestMemoryCountsOnlyTheFramesThatAreKept(t *testing.T) {
	const frame = 14 * 138 * 76
	data := codectest.File(t, "plain.obu")
	if one, three := Memory(data, options), Memory(slices.Repeat(data, 3), options); one != frame || three != frame {
		t.Errorf("one key frame takes %v and three take %v, want %v", one, three, frame)
	}
	if perPixel := Memory(codectest.File(t, "turning.obu"), options) / (116 * 70); perPixel < 30 || perPixel > 65 {
		t.Errorf("a film takes %v bytes a pixel", perPixel)
	}
}

// laterHeaders returns the places of the bytes in the headers of all frames but the first.
func laterHeaders(t *testing.T, data []byte) (places []int) {
	s, err := parseStream(data, options)
	if err != nil {
		t.Fatal(err)
	}
	place := func(part []byte) int { return cap(data) - cap(part) }
	for rest := data; len(rest) > 0; {
		var u unit
		if u, rest, err = nextUnit(rest); err != nil {
			t.Fatal(err)
		}
		for _, f := range s.frames[1:] {
			if start, end := place(u.data), place(f.tiles[0]); start < end && end < start+len(u.data) {
				for at := start; at < end; at++ {
					places = append(places, at)
				}
			}
		}
	}
	return places
}

func TestChangedHeadersDoNoHarm(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, name := range []string{"scaled.obu", "narrowed.obu", "live.obu"} {
		data, refused := codectest.File(t, name), 0
		places := laterHeaders(t, data)
		for range 30 {
			changed := slices.Clone(data)
			changed[places[random.IntN(len(places))]] ^= 1 << random.IntN(8)
			if m, err := Decode(changed, options); err != nil {
				refused++
			} else {
				codectest.ExpectWithin(t, m, largest)
			}
		}
		if refused == 0 {
			t.Errorf("%s: no change was noticed", name)
		}
	}
}

// The answers are worked by hand from 7.8.
func TestImpliedSources(t *testing.T) {
	for orders, want := range map[[8]int][7]int{
		{9, 8, 7, 6, 12, 16, 11, 14}:   {0, 2, 3, 1, 6, 4, 5},
		{9, 0, 5, 5, 126, 7, 3, 10}:    {0, 5, 3, 1, 2, 6, 7},
		{9, 8, 10, 10, 10, 10, 10, 10}: {0, 1, 1, 1, 2, 3, 7},
	} {
		var held slots
		for i, order := range orders {
			held[i] = &frame{sequence: &sequence{orderBits: 7}, order: order}
		}
		f := &frame{order: 10}
		f.implySources(&held, 0, 1)
		for i, slot := range want {
			if got := slices.Index(held[:], f.sources[last+i]); got != slot {
				t.Errorf("%v: source %d is slot %d, want %d", orders, last+i, got, slot)
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, s := range codectest.Streams(f) {
		f.Add(s.Data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := Decode(data, options); err == nil {
			codectest.ExpectWithin(t, m, largest)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	data := codectest.Streams(b)[0].Data
	for b.Loop() {
		if _, err := Decode(data, options); err != nil {
			b.Fatal(err)
		}
	}
}
