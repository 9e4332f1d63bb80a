package codec

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestUnsignedIntegersUseAll64Bits(t *testing.T) {
	n := Numbers{Bits: 64, Scale: 1}
	for sample, want := range map[float32]uint64{-1: 0, 7: 7, 3 << 62: 3 << 62, 1e30: math.MaxUint64 - 2047} {
		if got := n.Stored(sample); got != want {
			t.Errorf("%g is stored as %d, want %d", sample, got, want)
		}
	}
}

func TestNumbersBeyondFloatsAreNamed(t *testing.T) {
	for _, test := range []struct {
		numbers []float64
		warning string
		err     error
	}{
		{[]float64{0, 0.5, math.Inf(1)}, "", nil},
		{[]float64{0, math.NaN()}, "", nil},
		{[]float64{0.1}, "7 digits", nil},
		{[]float64{1, 1e-300}, "7 digits", nil},
		{[]float64{1, -1e300}, "count as missing", nil},
		{[]float64{math.NaN(), math.Inf(-1)}, "NaN or infinite", nil},
		{[]float64{0, 1e300}, "", ErrRange},
		{[]float64{0, 1e-300}, "", ErrRange},
	} {
		var whole Narrowing
		for _, v := range test.numbers {
			var part Narrowing
			part.Sample(v)
			whole.Add(part)
		}
		page := &Page{Depth: 32, Metadata: Metadata{Numbers: Numbers{Bits: 64, Float: true}}}
		err := whole.Report(page)
		if !errors.Is(err, test.err) || len(page.Warnings) != min(len(test.warning), 1) || !strings.Contains(strings.Join(page.Warnings, ""), test.warning) {
			t.Errorf("%v: got %q and the error %v", test.numbers, page.Warnings, err)
		}
	}
}

func TestIPTCLosesOnlyItsPreview(t *testing.T) {
	const title, preview = "\x1c\x02\x05\x00\x03sea", "\x1c\x02\xc8\x00\x02\x00\x0b" + "\x1c\x02\xca\x80\x04\x00\x00\x00\x04\xff\xd8\xff\xd9"
	if got := CroppedIPTC([]byte(title+preview+title+"\x00"), Names{}); !slices.Equal(got, []byte(title+title+"\x00")) {
		t.Errorf("got %q", got)
	}
}
