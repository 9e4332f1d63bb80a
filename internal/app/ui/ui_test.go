package ui

import (
	"bytes"
	"errors"
	"image"
	"image/png"
	"math"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

func TestAShellReadsQuotedWordsBack(t *testing.T) {
	words := []string{"plain.jpg", "two words", "it's", "$HOME", "`date`", "a;b", "*", "~", "", "line\nbreak", "#", `\`}
	out, err := exec.Command("sh", "-c", `printf '%s\0' `+quoted(words, false)).Output()
	if errors.Is(err, exec.ErrNotFound) {
		t.Skip("there is no POSIX shell")
	}
	if got := strings.Split(strings.TrimSuffix(string(out), "\x00"), "\x00"); err != nil || !slices.Equal(got, words) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestTheShelfDropsThePictureThatWasUsedLeastRecently(t *testing.T) {
	var file bytes.Buffer
	if err := png.Encode(&file, image.NewGray(image.Rect(0, 0, 9, 7))); err != nil {
		t.Fatal(err)
	}
	s := &shelf{folder: t.TempDir(), budget: job.NewBudget(0)}
	var ids []string
	for range shelfPictures + 1 {
		copied, err := s.receive("a.png", bytes.NewReader(file.Bytes()))
		if err != nil {
			t.Fatal(err)
		}
		p, err := s.open(copied)
		if err != nil {
			t.Fatal(err)
		}
		ids = append(ids, p.id)
		if _, err := s.find(ids[0]); err != nil {
			t.Fatal("the picture in use was dropped")
		}
	}
	if _, err := s.find(ids[1]); !errors.Is(err, errGone) {
		t.Errorf("the second picture gives %v", err)
	}
	if files, _ := os.ReadDir(s.folder); len(files) != shelfPictures {
		t.Errorf("%d copies are left", len(files))
	}
}

func TestAShrunkViewShowsTheMeansOfItsSamples(t *testing.T) {
	m := &raster.Image{Planes: []raster.Plane{{Width: 3, Height: 2, Pix: []float32{0, 0.2, 1, 0.4, 0.2, float32(math.NaN())}}}}
	got := display{gain: 1}.pixels(m, view{m.Bounds(), 2}).Pix
	if want := []uint8{51, 51, 51, 255, 0, 0, 0, 255}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAViewMustLieInThePicture(t *testing.T) {
	p := &picture{Picture: &picturefile.Picture{Image: raster.New(20, 10, 1)}}
	for query, valid := range map[string]bool{
		"x=0&y=0&width=20&height=10&step=3": true, "x=1&y=0&width=20&height=10&step=1": false,
		"x=0&y=0&width=0&height=10&step=1": false, "x=0&y=0&width=5&height=5&step=0": false, "x=-1&y=0&width=5&height=5&step=1": false,
	} {
		if _, err := viewOf(httptest.NewRequest("GET", "/?"+query, nil), p); (err == nil) != valid {
			t.Errorf("%s: got %v", query, err)
		}
	}
}
