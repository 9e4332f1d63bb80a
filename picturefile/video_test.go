package picturefile

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/deblur/deblur/internal/delegate/delegatetest"
)

// countingVideo returns a video of 20 frames at 10 a second. Frame n is of the grey 10n.
func countingVideo(t *testing.T, name string, options ...string) string {
	path := filepath.Join(t.TempDir(), name)
	delegatetest.Run(t, "ffmpeg", slices.Concat([]string{"-f", "lavfi", "-i", "color=s=64x48:r=10:d=2,format=gbrp,geq=r=10*N+10:g=10*N+10:b=10*N+10"}, options, []string{"file:" + path})...)
	return path
}

func countOf(p *Picture) int { return int(math.Round(float64(p.Image.Planes[0].Pix[100]) * 25.5)) }

func openedFile(t *testing.T, path string) *File {
	t.Helper()
	file, err := OpenFile(path, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return file
}

func TestFramesComeByNumberAndByTime(t *testing.T) {
	file := openedFile(t, countingVideo(t, "clip.mp4", "-pix_fmt", "yuv420p"))
	if frames, rate := file.Length(); frames != 20 || rate != 10 || file.Format != Video {
		t.Errorf("a %s of %d frames at %g", file.Format, frames, rate)
	}
	for _, c := range []struct {
		first, last Moment
		from, to    int
	}{
		{Moment{}, Moment{}, 1, 20},
		{Moment{Number: 7}, Moment{Number: 9}, 7, 9},
		{Moment{Time: 500 * time.Millisecond}, Moment{Time: time.Second}, 6, 11},
		{Moment{Time: 1250 * time.Millisecond}, Moment{Number: 15}, 14, 15},
		{Moment{Number: 3}, Moment{Time: 450 * time.Millisecond}, 3, 5},
		{Moment{Number: 19}, Moment{Number: 99}, 19, 20},
	} {
		next := c.from
		for frame, err := range file.Frames(t.Context(), c.first, c.last) {
			if err != nil {
				t.Fatal(err)
			}
			if frame.Number != next || countOf(frame.Picture) != next {
				t.Errorf("%v to %v: frame %d comes as %d in the place of %d", c.first, c.last, countOf(frame.Picture), frame.Number, next)
			}
			next++
		}
		if next != c.to+1 {
			t.Errorf("%v to %v ends at %d, want %d", c.first, c.last, next-1, c.to)
		}
		if err := file.SeekFrame(c.first); err != nil {
			t.Fatal(err)
		}
		if p, err := file.Picture(); err != nil || countOf(p) != c.from {
			t.Errorf("the frame at %v is not %d: %v", c.first, c.from, err)
		}
	}
	if err := file.SeekFrame(Moment{Number: 21}); err != nil {
		t.Fatal(err)
	}
	if _, err := file.Picture(); err == nil || !strings.Contains(err.Error(), "20 frames") {
		t.Errorf("past the end: %v", err)
	}
}

func TestNoFrameIsDoubledOrDroppedAtAVaryingRate(t *testing.T) {
	next := 1
	for frame, err := range openedFile(t, countingVideo(t, "clip.mkv", "-vf", "setpts=N*N/10/TB", "-fps_mode", "passthrough", "-c:v", "ffv1")).Frames(t.Context(), Moment{}, Moment{}) {
		if err != nil || countOf(frame.Picture) != next {
			t.Fatalf("frame %d is another: %v", next, err)
		}
		next++
	}
	if next != 21 {
		t.Errorf("%d frames", next-1)
	}
}

func TestVideosAreKnownByContentUnderAnyName(t *testing.T) {
	for i, extension := range []string{"mov", "mkv", "avi", "ts", "m2ts", "mpg", "wmv", "flv", "y4m"} {
		made := countingVideo(t, "clip."+extension, "-pix_fmt", "yuv420p", "-r", "25", "-t", "0.4")
		t.Chdir(filepath.Dir(made))
		name := []string{"-i", "concat:a|b", "list.m3u8", "%d.png", "a\nb 'c'"}[i%5]
		if err := os.Rename(made, name); err != nil {
			t.Fatal(err)
		}
		if p, err := Open(name); err != nil || countOf(p) != 1 || p.Damage != "" {
			t.Errorf("%s as %q: %v", extension, name, err)
		}
	}
	if _, err := ReadFile(strings.NewReader("ffconcat version 1.0\nfile other.mp4\n"), 0); !errors.Is(err, ErrNotPicture) {
		t.Errorf("a playlist: %v", err)
	}
}

func TestAVideoIsTurnedUprightAndKeepsItsDepth(t *testing.T) {
	data, err := os.ReadFile(countingVideo(t, "clip.mov", "-c:v", "prores", "-pix_fmt", "yuv422p10le"))
	if err != nil {
		t.Fatal(err)
	}
	matrix := data[bytes.LastIndex(data, []byte("tkhd"))+44:]
	for i, v := range []int32{0, 1 << 16, 0, -1 << 16, 0} {
		binary.BigEndian.PutUint32(matrix[4*i:], uint32(v))
	}
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	file, err := ReadFile(bytes.NewReader(data), 0)
	if err != nil {
		t.Fatal(err)
	}
	if p, err := file.Picture(); err != nil || p.Depth != 16 || p.Image.Bounds().Size() != image.Pt(48, 64) {
		t.Errorf("%+v, %v", p, err)
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("%v is left behind", left)
	}
	if _, err := ReadFile(bytes.NewReader(data), 1000); !errors.As(err, new(*LimitError)) {
		t.Errorf("past the limit: %v", err)
	}
	if _, err := ReadFile(bytes.NewReader(data[:len(data)/2]), 0); !errors.Is(err, ErrUnreadable) || !strings.Contains(err.Error(), "moov atom not found") {
		t.Errorf("cut off: %v", err)
	}
}

func TestFramesEndWithTheirContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last error
	for _, last = range openedFile(t, countingVideo(t, "clip.mp4", "-s", "640x480")).Frames(ctx, Moment{}, Moment{}) {
		cancel()
	}
	if !errors.Is(last, context.Canceled) {
		t.Error(last)
	}
}

func TestParseMoment(t *testing.T) {
	for text, want := range map[string]Moment{"120": {Number: 120}, "0s": {}, "4.5s": {Time: 4500 * time.Millisecond}, "1:04.5": {Time: 64500 * time.Millisecond}, "1:00:02": {Time: 3602 * time.Second}} {
		if got, err := ParseMoment(text); err != nil || got != want {
			t.Errorf("%s gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "0", "-1", "4.5", "-2s", "1:", "first"} {
		if _, err := ParseMoment(text); err == nil {
			t.Errorf("%q passes", text)
		}
	}
}

func TestATimeIsFoundInAStreamWithoutAnIndex(t *testing.T) {
	file := openedFile(t, countingVideo(t, "clip.ts", "-c:v", "libx264", "-pix_fmt", "yuv420p", "-g", "8"))
	if err := file.SeekFrame(Moment{Time: 1200 * time.Millisecond}); err != nil {
		t.Fatal(err)
	}
	if p := must(file.Picture()); countOf(p) != 13 || p.Damage != "" {
		t.Errorf("frame %d, %q", countOf(p), p.Damage)
	}
}
