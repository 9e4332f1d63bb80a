package main

import (
	"image"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/app/ui"
	"github.com/deblur/deblur/internal/app/ui/drive"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/picturefile"
)

// The visits in this file show that the picture, the card, the summary and the command tell one story.

var sizeAndConfidence = regexp.MustCompile(`about (\d+) pixels; (\d+%) sure`)

// expectAgreement runs the command that the page shows for a searched blur. Its summary must be the page's, its numbers
// those of the card, and its file both the picture in view and the one that is saved.
func (v visitor) expectAgreement(tab *drive.Tab, path string) {
	v.Helper()
	said := runShown(v, filepath.Dir(path), v.expectCommand(tab, "deblur restore "))
	defer os.Remove(resultPath(path))
	if done := v.expect(tab, "#done", "Undid "); !strings.Contains(said, strings.TrimSuffix(done[1:], ".")) || !strings.Contains(said, tab.Text("#next")) {
		v.Errorf("the page says %q %q, and the command %q", done, tab.Text("#next"), said)
	}
	numbers := sizeAndConfidence.FindStringSubmatch(said)
	if title, detail := tab.Text("#blur-name"), tab.Text("#blur-detail"); !strings.HasSuffix(title, " "+numbers[1]+" px") || !strings.HasSuffix(detail, " "+numbers[2]) {
		v.Errorf("the card says %q %q, and the command %q", title, detail, said)
	}
	if caption := drive.Value[string](tab, `$("[name=candidate]:checked").parentNode.textContent`); tab.Text("#candidates") != "" && !strings.HasSuffix(caption, " "+numbers[2]) {
		v.Errorf("the chosen candidate is %q, and the command says %q", caption, said)
	}
	v.expectInView(tab, resultPath(path))
	if tab.Click("#save"); v.downloaded(filepath.Base(resultPath(path))) != contentOf(resultPath(path)) {
		v.Error("the saved file is not that of the command line")
	}
}

// expectInView puts any tool away, and compares the result on the canvas with a file.
func (v visitor) expectInView(tab *drive.Tab, path string) {
	v.Helper()
	tab.Click("#actual")
	if drive.Value[bool](tab, `"tool" in document.body.dataset`) {
		tab.Type("#canvas", drive.Escape)
	}
	tab.Settle()
	tab.Type("#split", drive.Home)
	if !slices.EqualFunc(middle(tab), middleOf(path), func(a, b uint8) bool { return max(a, b)-min(a, b) <= 1 }) {
		v.Errorf("the page does not show %s", filepath.Base(path))
	}
}

// paint makes a stroke across the middle of the picture, so far below it.
func paint(tab *drive.Tab, tool string, down float64) {
	if tab.Click("#actual"); drive.Value[string](tab, `$("#tool-`+tool+`").ariaPressed`) != "true" {
		tab.Click("#tool-" + tool)
	}
	tab.Drag("#canvas", place{Right: -20, Down: down}, place{Right: 20, Down: down})
}

func followsThePaintAfterTheBlurIsSaved(v visitor) {
	_, tab, path := v.openSearched(partToPaint)
	folder := filepath.Dir(path)
	tab.Click("#command-line summary")
	tab.Click("#save-blur")
	v.downloadInto(folder, "small-blur.json")
	v.expect(tab, "#command-batch", "--psf small-blur.json")
	paint(tab, "paint", 0)
	v.expect(tab, "#command-batch", "deblur batch --only small-mask.png ")
	tab.Click("#save-mask")
	v.downloadInto(folder, "small-mask.png")

	// A browser would rename files that had the names of the first.
	paint(tab, "paint", 15)
	v.expect(tab, "#needs-mask", "Save the mask first")
	tab.Click("#save-mask")
	v.downloadInto(folder, "small-mask-2.png")
	tab.Click("#save-blur")
	v.downloadInto(folder, "small-blur-2.json")
	runShown(v, folder, "mkdir photos && cp small.png photos && "+v.expect(tab, "#command-batch", "--psf small-blur-2.json --only small-mask-2.png "))
	result := filepath.Join(folder, "restored", "small.png")
	v.expectInView(tab, result)
	if tab.Click("#save"); v.downloaded("small-restored.png") != contentOf(result) {
		v.Error("the batch gives another picture than the page")
	}
	tab.Click("#clear")
	v.expect(tab, "#command-batch", "--psf small-blur.json photos")
}

func keepsASureBlurWhenAPartIsPainted(v visitor) {
	_, tab, path := v.openSearched(partToPaint)
	whole := drive.Value[string](tab, `$("#psf").src`)
	v.expect(tab, "#blur-detail", "Sure")
	drive.Value[int](tab, `$("#brush").value = 60`)
	paint(tab, "paint", 10)
	if v.expectCommand(tab, "deblur restore --only "); drive.Value[string](tab, `$("#psf").src`) != whole {
		v.Errorf("the blur is now %s, among %s", tab.Text("#blur-name"), tab.Text("#candidates"))
	}
	v.expect(tab, "#blur-name", "Motion, 9 px")
	tab.Click("#save-mask")
	v.downloadInto(filepath.Dir(path), "small-mask.png")
	v.expectAgreement(tab, path)
}

// lampAtNight writes a shaken picture with a lamp at (24, 58). The lamp is too bright for its trace to be trusted, so the search has several candidates.
func lampAtNight(v visitor) string {
	scene, path := sample.Photo(v, "camera").Crop(image.Rect(122, 80, 298, 196)), filepath.Join(v.TempDir(), "lamp.png")
	for y := 40; y < 76; y++ {
		vec.Fill(scene.Planes[0].Row(y)[6:42], 0.05)
	}
	for y := 57; y < 60; y++ {
		vec.Fill(scene.Planes[0].Row(y)[23:26], 9)
	}
	sharp := filepath.Join(v.TempDir(), "sharp.tif")
	if err := (&picturefile.Picture{Image: scene, Depth: picturefile.Float}).Save(v.Context(), sharp); err != nil {
		v.Fatal(err)
	}
	deblur(v, "degrade", "--psf", "motion:9:30", "--noise", "1", "--depth", "8", sharp, path)
	return path
}

func offersOnlyTheCandidatesOfALightThatACommandCanChoose(v visitor) {
	path := lampAtNight(v)
	_, tab := v.openUnsearched(path)
	tab.Click("#actual")
	tab.Click("#tool-point")
	tab.Drag("#canvas", place{Right: -64})
	v.expectCommand(tab, "deblur restore --psf point:24:58 "+path)
	v.expect(tab, "#done", "Undid ")
	drive.Value[bool](tab, `[...document.querySelectorAll("#next button")].find(b => b.textContent == "--candidate 2")?.click() ?? $("[name=candidate][value='2']")?.click() ?? true`)
	v.expect(tab, "#blur-name", "Trace of a light")
	v.expectAgreement(tab, path)
}

func offersNoCandidateOfAnEarlierSearch(v visitor) {
	s, tab, path := v.openSearched(smallPart)
	tab.Click("#candidate-list label:last-child input")
	v.expectCommand(tab, "--candidate ")
	search := s.hold(`/blur\?psf=auto%3Amotion`)
	tab.Click("[value=motion]")
	search.await(v, 1)
	if countOf(tab, "[name=candidate]") > 0 || tab.Text("#done") != "" || tab.Text("#blur-name") != "Looking for the blur…" {
		v.Errorf("during a new search, the page shows %q, %q and %q", tab.Text("#candidates"), tab.Text("#done"), tab.Text("#blur-name"))
	}
	search.open()
	v.expectCommand(tab, "deblur restore --psf auto:motion "+path)

	// Another penalty may have fewer candidates, and so may a later version for the settings that a tab remembers.
	drive.Value[bool](tab, `addEventListener("pagehide", () => Object.entries(sessionStorage).forEach(([key, work]) =>
		sessionStorage.setItem(key, work.replace('"candidate":1', '"candidate":5')))) ?? true`)
	drive.Value[bool](tab, `addEventListener("visibilitychange", event => event.stopPropagation(), true) ?? true`)
	tab.Reload()
	v.expect(tab, "#notice", "no candidate 5")
	if v.expectAgreement(tab, path); tab.Text("#error") != "" {
		v.Errorf("the error is %q", tab.Text("#error"))
	}
}

func restoresAllWhenThePaintIsErased(v visitor) {
	_, tab, path := v.openDenoised()
	drive.Value[int](tab, `$("#brush").value = 30`)
	paint(tab, "paint", 0)
	v.expectCommand(tab, "--only ")
	drive.Value[int](tab, `$("#brush").value = 120`)
	paint(tab, "erase", 0)
	v.expect(tab, "#notice", "All the paint has been erased")
	if v.expectCommand(tab, "--psf none --quality best "+path); tab.Text("#error") != "" || tab.Text("#painted") != "" {
		v.Errorf("the page shows %q and %q", tab.Text("#error"), tab.Text("#painted"))
	}
	tab.Click("#save")
	v.expectResult(tab, path)
	tab.Click("#undo")
	v.expectCommand(tab, "--only ")
}

func takesNoNoiseThatWasNotMeasured(v visitor) {
	path := sharpPart(v, partToPaint)
	s := newSite(v, path, ui.Config{})
	search := s.hold(firstSearch)
	tab := v.open(s.address)
	search.await(v, 1)
	tab.Click("#noise-auto")
	search.open()
	v.expect(tab, "#blur-name", "Left as it is")
	tab.Click("#noise-auto")
	chooseNoise(tab)
	v.expectCommand(tab, "--psf none --quality best "+path)
	measured := tab.Text("#noise-number")
	tab.Click("#noise-auto")
	if v.expectCommand(tab, "--noise "+measured+" "); measured == "" || measured == "0" {
		v.Errorf("the noise is %q", measured)
	}
	tab.Click("#save")
	v.expectResult(tab, path)
}

func keepsWhatIsBeingTypedWhenTheNoiseIsMeasured(v visitor) {
	path := smallBlurred(v, "small.png")
	s, tab := v.openUnsearched(path)
	result := s.hold(`/restored\?`)
	tab.Click("[value=noise]")
	result.await(v, 1)
	tab.Type("#noise-number", "1")
	result.open()
	v.expect(tab, "#done", "noise")
	tab.Press("2" + drive.Enter)
	v.expectCommand(tab, "--noise 12 ")
}
