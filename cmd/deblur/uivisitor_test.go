package main

import (
	"encoding/base64"
	"errors"
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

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
	browser *drive.Browser
}

// open returns a tab with a view of 480×400 beside the panel. Any exception in it fails the test.
func (v visitor) open(address string) *drive.Tab {
	tab := v.browser.NewTab(address, 800, 452, func(err error) { v.Fatal(err) })
	v.Cleanup(func() {
		tab.Close()
		if faults := v.browser.Faults(); len(faults) > 0 {
			v.Error("the page reports: ", faults)
		}
	})
	return tab
}

// openSmall serves a small blurred picture, which is quick to search, and returns its tab and its path.
func (v visitor) openSmall() (*drive.Tab, string) {
	path := smallBlurred(v, "small.png")
	return v.open(serve(v, path).address), path
}

func smallBlurred(t testing.TB, name string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := (&picturefile.Picture{Image: sample.Photo(t, "camera").Crop(image.Rect(170, 80, 298, 196))}).Save(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	deblur(t, "degrade", "--force", "--psf", "motion:9:30", "--noise", "1", path, path)
	return path
}

// eventually waits for a condition, and reports whether it came.
func eventually(holds func() bool) bool {
	for range 1200 {
		if holds() {
			return true
		}
		time.Sleep(50 * time.Millisecond)
	}
	return false
}

// downloaded waits for the one download whose name matches a pattern, and takes it away.
func (v visitor) downloaded(pattern string) string {
	v.Helper()
	var paths []string
	if !eventually(func() bool {
		paths = must(filepath.Glob(filepath.Join(v.browser.Downloads, "*")))
		return len(paths) == 1 && must(filepath.Match(pattern, filepath.Base(paths[0]))) && contentOf(paths[0]) != ""
	}) {
		v.Fatalf("the downloads are %v, not %s", paths, pattern)
	}
	defer os.Remove(paths[0])
	return contentOf(paths[0])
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
