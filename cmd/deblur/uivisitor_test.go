package main

import (
	"encoding/base64"
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/deblur/deblur/internal/app/ui"
	"github.com/deblur/deblur/internal/app/ui/drive"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/picturefile"
)

func needsBrowsers() bool { return os.Getenv("DEBLUR_NEEDS_BROWSER") != "" }

func startBrowser(t testing.TB, name string) *drive.Browser {
	folder := must(os.MkdirTemp("", "browser")) // its helpers may outlive it for a moment, which t.TempDir takes amiss
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	browser, err := drive.Start(t.Context(), name, folder)
	if errors.Is(err, drive.ErrNoBrowser) && !needsBrowsers() {
		t.Skip("the page is not tested: ", err)
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(browser.Stop)
	return browser
}

// A visitor is a test with a browser.
type visitor struct {
	testing.TB
	*window
}

// A window is shared by one test after another, as a new one takes a while.
type window struct {
	browser *drive.Browser
	tab     *drive.Tab // nil until it is needed
}

// open returns the tab at an address, with a view of 480×400 beside the panel. Any exception in it fails the test.
func (v visitor) open(address string) *drive.Tab {
	const width, height = 800, 452
	fail := func(err error) { v.Fatal(err) }
	if v.tab == nil {
		v.tab = v.browser.NewTab(address, width, height, fail)
	} else {
		v.tab.Reuse(address, width, height, fail)
	}
	v.Cleanup(func() {
		if faults := v.browser.Faults(); len(faults) > 0 {
			v.Error("the page reports: ", faults)
		}
		if v.Failed() && v.tab != nil {
			v.closeTab()
		}
	})
	return v.tab
}

func (w *window) closeTab() {
	w.tab.Close()
	w.tab = nil
}

// Parts of the sample photo "camera" that are quick to search. The larger leaves room for a brush.
var smallPart, partToPaint = image.Rect(195, 100, 275, 180), image.Rect(170, 80, 298, 196)

// openSearched serves a part of a photo, blurred, and returns its site, its tab and its path.
func (v visitor) openSearched(part image.Rectangle) (*site, *drive.Tab, string) {
	path := blurredPart(v, part, "small.png")
	s := newSite(v, path, ui.Config{})
	tab := v.open(s.address)
	tab.Settle()
	return s, tab, path
}

// openUnsearched serves a picture for a visit that chooses the kind of blur itself. The first search never ends.
func (v visitor) openUnsearched(path string) (*site, *drive.Tab) {
	s := newSite(v, path, ui.Config{})
	search := s.hold(firstSearch)
	tab := v.open(s.address)
	search.await(v, 1)
	return s, tab
}

// openDenoised is openSearched for a visit to which the blur does not matter.
func (v visitor) openDenoised() (*site, *drive.Tab, string) {
	path := smallBlurred(v, "small.png")
	s, tab := v.openUnsearched(path)
	chooseNoise(tab)
	return s, tab, path
}

func chooseNoise(tab *drive.Tab) {
	tab.Await(`!$("#panel").hidden`)
	tab.Click("[value=noise]")
	tab.Settle()
}

func countOf(tab *drive.Tab, elements string) int {
	return drive.Value[int](tab, fmt.Sprintf(`document.querySelectorAll(%q).length`, elements))
}

func smallBlurred(t testing.TB, name string) string { return blurredPart(t, smallPart, name) }

// blurredParts has the content of each that has been made, by its rectangle.
var blurredParts sync.Map

func blurredPart(t testing.TB, part image.Rectangle, name string) string {
	content, made := blurredParts.Load(part)
	if !made {
		path := sharpPart(t, part)
		deblur(t, "degrade", "--force", "--psf", "motion:9:30", "--noise", "1", path, path)
		content, _ = blurredParts.LoadOrStore(part, contentOf(path))
	}
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content.(string)), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func sharpPart(t testing.TB, part image.Rectangle) string {
	path := filepath.Join(t.TempDir(), "sharp.png")
	if err := (&picturefile.Picture{Image: sample.Photo(t, "camera").Crop(part)}).Save(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	return path
}

// eventually waits for a condition, and reports whether it came.
func eventually(holds func() bool) bool {
	for range 6000 {
		if holds() {
			return true
		}
		time.Sleep(10 * time.Millisecond)
	}
	return false
}

// awaitDownloads waits until there are just so many, all complete and with names that match a pattern, and takes them away.
func (v visitor) awaitDownloads(count int, pattern string) (contents []string) {
	v.Helper()
	var paths []string
	unfit := func(path string) bool {
		content, _ := os.ReadFile(path)
		return len(content) == 0 || !must(filepath.Match(pattern, filepath.Base(path)))
	}
	if !eventually(func() bool {
		paths = must(filepath.Glob(filepath.Join(v.browser.Downloads, "*")))
		return len(paths) == count && !slices.ContainsFunc(paths, unfit)
	}) {
		v.Fatalf("the downloads are %v, not %d of %s", paths, count, pattern)
	}
	for _, path := range paths {
		contents = append(contents, contentOf(path))
		_ = os.Remove(path) // the next wait would tell
	}
	return contents
}

// downloaded returns the one download, whose name must match a pattern.
func (v visitor) downloaded(pattern string) string {
	v.Helper()
	return v.awaitDownloads(1, pattern)[0]
}

// downloadInto moves a download into a folder.
func (v visitor) downloadInto(folder, name string) {
	if err := os.WriteFile(filepath.Join(folder, name), []byte(v.downloaded(name)), 0o666); err != nil {
		v.Fatal(err)
	}
}

// expect waits for the page's work, and returns the text of an element, which must come to hold a part.
func (v visitor) expect(tab *drive.Tab, element, part string) (text string) {
	v.Helper()
	tab.Settle()
	if !eventually(func() bool { text = tab.Text(element); return strings.Contains(text, part) }) {
		v.Fatalf("%s has %q, not %q; the error is %q", element, text, part, tab.Text("#error-text"))
	}
	return text
}

func (v visitor) expectCommand(tab *drive.Tab, part string) string {
	v.Helper()
	return v.expect(tab, "#command-restore", part)
}

// middle returns the red samples of a square in the middle of the canvas.
func middle(tab *drive.Tab) []uint8 {
	tab.Settle()
	return must(base64.StdEncoding.DecodeString(drive.Value[string](tab,
		`btoa(String.fromCharCode(...$("#canvas").getContext("2d").getImageData(240-32, 200-32, 64, 64).data.filter((_, i) => i%4 == 0)))`)))
}

func middleOf(path string) (red []uint8) {
	m := must(picturefile.Open(path)).Image
	centre := m.Bounds().Max.Div(2)
	for _, v := range m.Planes[0].Crop(image.Rectangle{centre, centre}.Inset(-32)).Pix {
		red = append(red, uint8(math.Round(255*float64(v))))
	}
	return red
}

// hand gives the page some files, by name and content, in a "drop" or a "paste".
func hand(tab *drive.Tab, how string, files ...[2]string) {
	var adding strings.Builder
	for _, file := range files {
		fmt.Fprintf(&adding, "files.items.add(new File([Uint8Array.from(atob(%q), c => c.charCodeAt())], %q));", base64.StdEncoding.EncodeToString([]byte(file[1])), file[0])
	}
	drive.Value[bool](tab, fmt.Sprintf(`(files => {
		%s
		return document.dispatchEvent(Object.assign(new Event(%q), {dataTransfer: files, clipboardData: files}));
	})(new DataTransfer())`, &adding, how))
}

// moveStrength moves the slider many times without waiting, and leaves it at 2.
func moveStrength(tab *drive.Tab, times int) {
	drive.Value[bool](tab, fmt.Sprintf(`(async () => {
		for (let i = %d; i > 0; i--) {
			$("#strength").value = i == 1 ? 1 : 2 * Math.sin(i);
			$("#strength").dispatchEvent(new Event("input"));
			await new Promise(done => setTimeout(done, 4));
		}
		return $("#strength").dispatchEvent(new Event("change"));
	})()`, times))
}
