package codectest

import (
	"crypto/md5"
	"fmt"
	"image"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec/video"
)

// A Stream is a coded picture, with the Sum of what another decoder has made of it.
type Stream struct {
	Name, Sum string
	Data      []byte
}

// Streams returns those that testdata/sums.txt lists.
func Streams(t testing.TB) (all []Stream) {
	for line := range strings.Lines(string(File(t, "sums.txt"))) {
		sum, name, _ := strings.Cut(strings.TrimSpace(line), " ")
		all = append(all, Stream{name, sum, File(t, name)})
	}
	return all
}

// Sum returns the MD5 of the visible samples as a raw video file holds them.
func Sum(m *video.Picture) string {
	var data []byte
	for c, p := range m.Planes {
		r := m.Visible
		if s := m.Subsampling; c > 0 {
			r = image.Rect(r.Min.X/s.X, r.Min.Y/s.Y, (r.Max.X+s.X-1)/s.X, (r.Max.Y+s.Y-1)/s.Y)
		}
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for _, v := range p.Row(y)[r.Min.X:r.Max.X] {
				data = append(data, []byte{byte(v), byte(v >> 8)}[:(p.Depth+7)/8]...)
			}
		}
	}
	return fmt.Sprintf("%x", md5.Sum(data))
}

// ExpectWithin requires that something of m is visible, that its planes hold that, and that they are no larger than allowed.
func ExpectWithin(t *testing.T, m *video.Picture, largest image.Point) {
	if luma := m.Planes[0]; luma.Width > largest.X || luma.Height > largest.Y || m.Visible.Empty() {
		t.Errorf("the picture is %d×%d, of which %v is visible", luma.Width, luma.Height, m.Visible)
	}
	Sum(m) // which reads every visible sample
}
