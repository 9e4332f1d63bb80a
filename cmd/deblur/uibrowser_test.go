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
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/deblur/deblur/internal/app/ui/drive"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

// browse starts Chromium. Its tabs have a view of 1280×800 beside the panel, and fail the test on any error of the page.
func browse(t testing.TB) (newTab func(address string) *drive.Tab, downloads string) {
	downloads = t.TempDir()
	browser, stop, err := drive.Browser(t.Context(), downloads)
	if errors.Is(err, drive.ErrNoBrowser) && os.Getenv("DEBLUR_NEEDS_BROWSER") == "" {
		t.Skip("the page is not tested: ", err)
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	return func(address string) *drive.Tab {
		tab := drive.NewTab(browser, address, 1600, 852, func(err error) { t.Fatal(err) })
		messages, done := chromedp.Console(tab.Context), make(chan bool)
		go func() {
			defer close(done)
			for message, err := range messages {
				if err != nil {
					return
				}
				if message.IsException() || message.Source == "security" {
					t.Error("the page reports: ", message)
				}
			}
		}()
		t.Cleanup(func() { tab.Close(); <-done })
		tab.Settle()
		return tab
	}, downloads
}

func downloaded(t *testing.T, path string) string {
	for range 1200 {
		if content, _ := os.ReadFile(path); len(content) > 0 {
			return string(content)
		}
		time.Sleep(50 * time.Millisecond)
	}
	t.Fatal("there is no download at ", path)
	return ""
}

// middle returns the red samples of a square in the middle of the canvas.
func middle(tab *drive.Tab) []uint8 {
	return must(base64.StdEncoding.DecodeString(drive.Value[string](tab,
		`btoa(String.fromCharCode(...$("#canvas").getContext("2d").getImageData(640-32, 400-32, 64, 64).data.filter((_, i) => i%4 == 0)))`)))
}

func middleOf(path string) (red []uint8) {
	m := must(picturefile.Open(path)).Image
	centre := m.Bounds().Max.Div(2)
	for _, v := range m.Planes[0].Crop(image.Rectangle{centre, centre}.Inset(-32)).Pix {
		red = append(red, uint8(math.Round(255*float64(v))))
	}
	return red
}

// expectCommand waits for the page's work, and returns its command, which must hold a text.
func expectCommand(t *testing.T, tab *drive.Tab, text string) string {
	t.Helper()
	tab.Settle()
	var command string
	for range 100 {
		if command = tab.Text("#command-restore"); strings.Contains(command, text) {
			return command
		}
		time.Sleep(50 * time.Millisecond)
	}
	t.Fatalf("the command %q lacks %q; the error is %q", command, text, tab.Text("#error-text"))
	return ""
}

// moveStrength is a script that moves the slider many times without waiting, and leaves it at 2.
const moveStrength = `(async () => {
	for (let i = 200; i > 0; i--) {
		$("#strength").value = i == 1 ? 1 : 2 * Math.sin(i);
		$("#strength").dispatchEvent(new Event("input"));
		await new Promise(done => setTimeout(done, 4));
	}
	return $("#strength").dispatchEvent(new Event("change"));
})()`

func TestPageOpensSteersAndSaves(t *testing.T) {
	newTab, downloads := browse(t)
	path := blurred(t, "text", "it's <b>.png")
	folder, result := filepath.Dir(path), "it's <b>-restored.png"
	tab := newTab(serve(t).address)
	tab.Choose(path)
	if name, blur := tab.Text("#name"), tab.Text("#blur-name"); name != "it's <b>.png" || !strings.Contains(blur, " px") {
		t.Fatalf("the page shows %q with the blur %q; the error is %q", name, blur, tab.Text("#error-text"))
	}

	tab.Click("#actual")
	tab.Drag("#split", 0.5, 0.5, 8.5, 0.5)
	if tab.Settle(); !slices.Equal(middle(tab), middleOf(path)) {
		t.Error("left of the split, 100% does not show the picture's own pixels")
	}

	tab.Click("[value=motion]")
	tab.Click("#tool-line")
	tab.Drag("#canvas", 0.5, 0.5, 0.5+12.0/1280, 0.5-9.0/800)
	expectCommand(t, tab, "--psf motion:15:36.9 ")
	drive.Value[bool](tab, moveStrength)
	runShown(t, folder, expectCommand(t, tab, "--strength 2 "))
	tab.Do(chromedp.Focus(chromedp.CSS("#split")), chromedp.KeyEvent(kb.Home))
	if tab.Settle(); !slices.Equal(middle(tab), middleOf(filepath.Join(folder, result))) {
		t.Error("right of the split is not the result of the last move")
	}
	tab.Click("#save")
	if downloaded(t, filepath.Join(downloads, "it's _b_-restored.png")) != contentOf(filepath.Join(folder, result)) {
		t.Error("the saved file is not that of the command line")
	}

	tab.Do(chromedp.KeyEvent("z", chromedp.KeyModifiers(kb.ModifierCtrl)))
	expectCommand(t, tab, "36.9 'it")
	tab.Click("#research summary")
	tab.Click("#compare")
	tab.Settle()
	if curves := drive.Value[[]int](tab, `[...document.querySelectorAll("#curves polyline")].map(c => c.points.length)`); len(curves) != 4 || slices.Min(curves) < 3 {
		t.Errorf("the curves have %v points; the error is %q", curves, tab.Text("#error-text"))
	}
	tab.Click("dialog button")
	tab.Click("#reset")
	expectCommand(t, tab, "deblur restore 'it")
	if unnamed := drive.Value[[]string](tab, `[...document.querySelectorAll("input, select, button:not([hidden])")].filter(e =>
		e.checkVisibility() && !e.ariaLabel && !e.labels?.length && !e.textContent.trim()).map(e => e.outerHTML)`); len(unnamed) > 0 {
		t.Errorf("controls without a label: %v", unnamed)
	}
}

func TestPageEstimatesFromAnAreaOrALight(t *testing.T) {
	newTab, downloads := browse(t)
	scene, path := raster.New(160, 120, 1), filepath.Join(t.TempDir(), "star.png")
	scene.Planes[0].Row(60)[80] = 1
	if err := (&picturefile.Picture{Image: scene}).Save(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	deblur(t, "degrade", "--force", "--psf", "motion:9", "--noise", "0.2", path, path)
	tab := newTab(serve(t, path).address)
	tab.Click("#actual")
	tab.Click("#tool-box")
	tab.Drag("#canvas", 0.5-40.0/1280, 0.5-40.0/800, 0.5+40.0/1280, 0.5+20.0/800)
	expectCommand(t, tab, "--region 80x60+40+20 ")
	tab.Click("#tool-point")
	tab.Do(chromedp.MouseClickXY(640-60, 52+400-40))
	if tab.Settle(); !strings.Contains(tab.Text("#error-text"), "no point of light") {
		t.Errorf("a click on the empty sky: %q", tab.Text("#error-text"))
	}
	tab.Click("#tool-point")
	tab.Do(chromedp.KeyEvent(kb.Enter))
	if expectCommand(t, tab, "--psf point:80:60 "); tab.Text("#blur-name") != "Trace of a light, 9 px" {
		t.Errorf("the blur is %q", tab.Text("#blur-name"))
	}
	tab.Click("#command-line summary")
	tab.Click("#save-psf")
	want := filepath.Join(t.TempDir(), "psf.csv")
	if deblur(t, "psf", "--from", path, "point:80,60", want); downloaded(t, filepath.Join(downloads, "star-psf.csv")) != contentOf(want) {
		t.Error("the saved PSF is not that of the command line")
	}
}

// hand gives the page a file by a "drop" or a "paste".
func hand(tab *drive.Tab, how, name, content string) {
	drive.Value[bool](tab, fmt.Sprintf(`(files => {
		files.items.add(new File([Uint8Array.from(atob(%q), c => c.charCodeAt())], %q));
		return document.dispatchEvent(%q == "drop" ? new DragEvent("drop", {dataTransfer: files}) : new ClipboardEvent("paste", {clipboardData: files}));
	})(new DataTransfer())`, base64.StdEncoding.EncodeToString([]byte(content)), name, how))
}

func TestPageKeepsItsPictureThroughBadFilesAndOtherTabs(t *testing.T) {
	newTab, _ := browse(t)
	s, path := serve(t), blurred(t, "text", "text.png")
	first, second := newTab(s.address), newTab(s.address)
	first.Click("#sample")
	first.Await(`document.body.dataset.state == "studying"`)
	first.Do(chromedp.KeyEvent(kb.Escape))
	if first.Settle(); first.Text("#status-action") != "Resume" {
		t.Errorf("after cancelling, the page says %q", first.Text("#status"))
	}
	hand(first, "drop", "one.png", contentOf(path))
	hand(second, "paste", "two.png", contentOf(path))
	first.Await(`$("#name").textContent == "one.png"`)
	first.Click("[value=noise]")
	expectCommand(t, first, "--psf none --quality best one.png")
	expectCommand(t, second, "deblur restore two.png")

	shown := middle(first)
	hand(first, "drop", "<img>.png", contentOf(path)[:2000])
	expectCommand(t, first, "--psf none --quality best one.png")
	if message := first.Text("#error-text"); !strings.HasPrefix(message, "<img>.png: ") || !slices.Equal(middle(first), shown) {
		t.Errorf("after a bad file, the error is %q", message)
	}

	for range 4 {
		s.upload("other.png", path) // which pushes both tabs' pictures out
	}
	first.Click("[value=fast]")
	if expectCommand(t, first, "--psf none one.png"); first.Text("#error-text") != "" || slices.Equal(middle(first), shown) {
		t.Errorf("the picture was not sent again: %q", first.Text("#error-text"))
	}
}
