package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/app/ui"
	"github.com/deblur/deblur/internal/app/ui/drive"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// The visits share one browser.
var visits = []func(visitor){
	steersAndSaves, estimatesFromAnAreaOrALight, paintsAPart, keepsItsPicture, takesWhatIsTyped, savesTheBlur, fitsAPhone, honoursTheColourSpace,
	comesThroughItsLauncher, showsTheDiagnosisBeforeTheSearchHasEnded, removesNoiseUnlessTheGrainIsKept,

	savesOnceForADoubleClick, savesAfterACancelledSave, savesEachVariant, saysThatASaveHasFailed, keepsItsWorkWhileAway,
	mergesDroppedFrames, dropsOnlyThePictureOfAClosedTab, namesTheSaveOfAnEarlierPicture, savesNothingOverAWrongNumber, leavesNoPictureWhenTheTerminalIsClosed,

	followsThePaintAfterTheBlurIsSaved, keepsASureBlurWhenAPartIsPainted, offersOnlyTheCandidatesOfALightThatACommandCanChoose, offersNoCandidateOfAnEarlierSearch,
	restoresAllWhenThePaintIsErased, takesNoNoiseThatWasNotMeasured, keepsWhatIsBeingTypedWhenTheNoiseIsMeasured,
}

func TestPage(t *testing.T) {
	t.Parallel()
	names := []string{drive.Chromium}
	if needsBrowsers() {
		names = append(names, drive.Firefox)
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			shared := &window{browser: startBrowser(t, name)}
			for _, visit := range visits {
				_, name, _ := strings.Cut(filepath.Base(runtime.FuncForPC(reflect.ValueOf(visit).Pointer()).Name()), ".")
				t.Run(name, func(t *testing.T) { visit(visitor{t, shared}) })
			}
		})
	}
}

type place = drive.Place

func steersAndSaves(v visitor) {
	path := filepath.Join(v.TempDir(), "it's <b>.png")
	deblur(v, "degrade", "--psf", "motion:10:36.9", "--noise", "1", sharpPart(v, smallPart), path)
	folder, result := filepath.Dir(path), "it's <b>-restored.png"
	tab := v.open(serve(v).address) // this visit has the real program
	tab.Choose(path)
	if v.expect(tab, "#blur-name", " px"); tab.Text("#name") != "it's <b>.png" {
		v.Errorf("the name is %q", tab.Text("#name"))
	}
	tab.Click("#actual")
	if tab.Drag("#split", place{}, place{Right: 200}); !slices.Equal(middle(tab), middleOf(path)) {
		v.Error("left of the split, 100% does not show the picture's own pixels")
	}

	tab.Click("[value=motion]")
	tab.Click("#tool-line")
	tab.Drag("#canvas", place{}, place{Right: 8, Down: -6})
	v.expectCommand(tab, "--psf motion:10:36.9 ")
	moveStrength(tab, 20)
	runShown(v, folder, v.expectCommand(tab, "--strength 2 "))
	if tab.Type("#split", drive.Home); !slices.Equal(middle(tab), middleOf(filepath.Join(folder, result))) {
		v.Error("right of the split is not the result of the last move")
	}
	if tab.Click("#save"); v.downloaded("it's *b*-restored.png") != contentOf(filepath.Join(folder, result)) {
		v.Error("the saved file is not that of the command line")
	}
	tab.Press(drive.Control + "z")
	v.expectCommand(tab, "36.9 'it")

	tab.Click("#research summary")
	for _, rule := range []string{"mscg", "hs", "dy", "ls", "cd"} {
		tab.Click(fmt.Sprintf("[name=rival][value=%s]", rule)) // the first is taken back, and the last is one too many
	}
	tab.Type("#lambda", "0,01"+drive.Enter)
	v.expectCommand(tab, "--lambda 0.01 ")
	tab.Click("#compare")
	tab.Settle()
	if curves := drive.Value[[]int](tab, `[...document.querySelectorAll("#curves polyline")].map(c => c.points.length)`); len(curves) != 6 || slices.Min(curves) < 3 {
		v.Errorf("the curves have %v points; the error is %q", curves, tab.Text("#error-text"))
	}
	tab.Click("dialog button")
	tab.Click("#reset")
	v.expectCommand(tab, "deblur restore 'it")
	if unnamed := drive.Value[[]string](tab, `[...document.querySelectorAll("input, select, button:not([hidden])")].filter(e =>
		e.checkVisibility() && !e.ariaLabel && !e.labels?.length && !e.textContent.trim()).map(e => e.outerHTML)`); len(unnamed) > 0 {
		v.Errorf("controls without a label: %v", unnamed)
	}
}

func estimatesFromAnAreaOrALight(v visitor) {
	scene, path := raster.New(160, 120, 1), filepath.Join(v.TempDir(), "star.png")
	scene.Planes[0].Row(60)[80] = 1
	if err := (&picturefile.Picture{Image: scene}).Save(v.Context(), path); err != nil {
		v.Fatal(err)
	}
	deblur(v, "degrade", "--force", "--psf", "motion:9", "--noise", "0.2", path, path)
	s, tab := v.openUnsearched(path)
	s.hold(`/blur\?psf=auto%3Amotion$`)
	tab.Click("#actual")
	tab.Click("[value=motion]")
	tab.Click("#tool-box")
	tab.Drag("#canvas", place{Right: -10, Down: -8}, place{Right: 10, Down: 6})
	v.expectCommand(tab, "--region 20x14+70+52 ")
	v.expect(tab, "#done", "a straight movement, about 9 pixels") // which so small a box takes from its surroundings
	tab.Click("#tool-point")
	tab.Drag("#canvas", place{Right: -60, Down: -40})
	v.expect(tab, "#error-text", "no point of light")
	tab.Click("#tool-point")
	tab.Press(drive.Enter)
	v.expectCommand(tab, "--psf point:80:60 ")
	if v.expect(tab, "#blur-name", "Trace of a light, 9 px"); tab.Text("#shape") != "" {
		v.Error("the sliders of a line show beside the trace of a light")
	}
	tab.Click("#command-line summary")
	tab.Click("#save-psf")
	want := filepath.Join(v.TempDir(), "psf.csv")
	if deblur(v, "psf", "--from", path, "point:80,60", want); v.downloaded("star-psf.csv") != contentOf(want) {
		v.Error("the saved PSF is not that of the command line")
	}

	s, tab = v.openUnsearched(flatGrey(v))
	s.hold(`/blur\?psf=auto%3Amotion$`)
	tab.Click("#actual")
	tab.Click("[value=motion]")
	tab.Click("#tool-box")
	tab.Drag("#canvas", place{Right: -10, Down: -8}, place{Right: 10, Down: 6})
	if v.expect(tab, "#done", "the chosen box"); tab.Text("#size-number") != "" {
		v.Errorf("no blur is in use, but its length is %s", tab.Text("#size-number"))
	}
}

func paintsAPart(v visitor) {
	path := blurredPart(v, partToPaint, "small.png")
	_, tab := v.openUnsearched(path)
	folder := filepath.Dir(path)
	tab.Click("#actual")
	tab.Click("[value=local]")
	plain := middle(tab)
	if tab.Click("#show-map"); slices.Equal(middle(tab), plain) || !strings.HasSuffix(tab.Text("#widest"), " px") {
		v.Error("the map does not show")
	}
	tab.Click("#show-map")
	tab.Click("#tool-paint")
	tab.Trace("#canvas", drive.Finger, []place{{Right: -20}, {Right: 0}, {Right: 20}})
	tab.Click("#tool-erase")
	tab.Drag("#canvas", place{Right: 55, Down: -50}, place{Right: 55, Down: 50})
	tab.Click("#save-mask")
	v.downloadInto(folder, "small-mask.png")
	mask := must(picturefile.Open(filepath.Join(folder, "small-mask.png"))).Image.Planes[0]
	// The brush has a radius of 36, and the middle of the picture is at (64, 58).
	for at, want := range map[image.Point]float32{{64, 58}: 1, {10, 58}: 1, {5, 58}: 0, {64, 24}: 1, {64, 19}: 0, {80, 58}: 1, {86, 58}: 0} {
		if mask.Row(at.Y)[at.X] != want {
			v.Errorf("the mask at %v is not %v", at, want)
		}
	}
	tab.Type("#strength-number", "1.5"+drive.Enter)
	v.expectCommand(tab, "--psf auto:local --strength 1.5 --only small-mask.png ")
	if v.expectAgreement(tab, path); slices.Equal(middle(tab), middleOf(path)) {
		v.Error("the page shows the picture as it was")
	}
	tab.Click("#clear")
	v.expectCommand(tab, "--strength 1.5 "+path)
}

func mergesDroppedFrames(v visitor) {
	s := newSite(v, "", ui.Config{})
	tab, frame := v.open(s.address), func(seed uint64) string {
		noisy := must(restore.Degrade(v.Context(), sample.Photo(v, "camera").Crop(image.Rect(180, 80, 276, 176)), restore.Damage{Noise: 12, Seed: seed}))
		var file strings.Builder
		if err := png.Encode(&file, noisy.Image8()); err != nil {
			v.Fatal(err)
		}
		return file.String()
	}
	hand(tab, "drop", [2]string{"one.png", frame(1)}, [2]string{"<i>.png", frame(2)}, [2]string{"three.png", frame(3)})
	tab.Await(`$("#name").textContent == "one-merged.png"`)
	v.expect(tab, "#notes", "merged 3 frames")
	v.expect(tab, "#notes", "<i>.png")
	if files := s.files(); len(files) != 1 {
		v.Errorf("the server keeps %v", files)
	}
	hand(tab, "drop", [2]string{"one.png", frame(1)}, [2]string{"notes.txt", "no picture"})
	v.expect(tab, "#error-text", "notes.txt: not a")
	v.expect(tab, "#name", "one-merged.png")
}

func keepsItsPicture(v visitor) {
	s, path := newSite(v, "", ui.Config{}), smallBlurred(v, "small.png")
	content, first, searches := contentOf(path), v.open(s.address), s.hold(firstSearch)
	first.Click("#sample")
	searches.await(v, 1)
	first.Press(drive.Escape)
	v.expect(first, "#status-action", "Resume")
	hand(first, "drop", [2]string{"one.png", content})
	first.Await(`$("#name").textContent == "one.png"`)
	chooseNoise(first)
	first.Click("#actual")
	first.Settle()
	first.Type("#split", drive.Home)
	shown := middle(first)
	if first.Reload(); !slices.Equal(middle(first), shown) {
		v.Error("a reload changes the view")
	}
	v.expectCommand(first, "--psf none --quality best one.png")

	hand(first, "drop", [2]string{"<img>.png", content[:2000]})
	if v.expect(first, "#error-text", "<img>.png: "); !slices.Equal(middle(first), shown) {
		v.Error("a bad file changes the view")
	}
	for range 4 {
		s.upload("other.png", path) // which pushes the tab's picture out
	}
	first.Click("[value=fast]")
	if v.expectCommand(first, "--psf none one.png"); first.Text("#error-text") != "" || slices.Equal(middle(first), shown) {
		v.Errorf("the picture was not sent again: %q", first.Text("#error-text"))
	}
	searches.open()
	hand(first, "paste", [2]string{"two.png", content})
	v.expectCommand(first, "deblur restore two.png")
	if split := drive.Value[string](first, `$("#split").ariaValueNow`); split != "50" || first.Text("#scale") == "100%" {
		v.Errorf("a second picture has its split at %s%%, and a zoom of %s", split, first.Text("#scale"))
	}
}

func takesWhatIsTyped(v visitor) {
	_, tab, path := v.openDenoised()
	agrees := func(want float64) {
		v.Helper()
		if slider := math.Exp2(drive.Value[float64](tab, `$("#strength").valueAsNumber`)); tab.Text("#strength-number") != fmt.Sprint(want) || math.Abs(slider/want-1) > 0.02 {
			v.Errorf("the box has %q and the slider %.2f, not %v", tab.Text("#strength-number"), slider, want)
		}
	}
	tab.Type("#strength-number", "soft"+drive.Enter)
	v.expect(tab, "#error-text", "Strength must be a number")
	if tab.Press(drive.Escape); tab.Text("#error") != "" {
		v.Error("the error stays when its number has been taken back")
	}
	agrees(1)

	tab.Type("#strength-number", "3"+drive.Control+"s")
	v.expectCommand(tab, "--strength 3 ")
	v.expectResult(tab, path)
	tab.Type("#strength-number", "5"+drive.Control+"z")
	agrees(3)
	tab.Press(drive.Control + "z")
	agrees(1)
	tab.Type("#strength", strings.Repeat(drive.Right, 10))
	agrees(1.41)
	tab.Press(drive.Control + "z")
	agrees(1)
}

func savesTheBlur(v visitor) {
	_, tab, path := v.openSearched(smallPart)
	folder := filepath.Dir(path)
	v.expect(tab, "#done", "Undid ")
	crops := drive.Value[[]string](tab, `[...document.querySelectorAll(".crop img")].filter(i => i.naturalWidth >= 80).map(i => i.src)`)
	if len(crops) < 2 || crops[0] == crops[1] {
		v.Fatalf("the candidates have %d crops, or the same", len(crops))
	}
	tab.Click("[name=candidate][value='2']")
	tab.Settle()
	tab.Click("#next button")
	v.expectCommand(tab, "--candidate 2 --strength 2 ")
	v.expectAgreement(tab, path)
	tab.Click("#command-line summary")
	tab.Click("#save-blur")
	v.downloadInto(folder, "small-blur.json")
	runShown(v, folder, "mkdir photos && cp small.png photos && "+v.expect(tab, "#command-batch", "--psf small-blur.json"))
	if tab.Click("#save"); v.downloaded("small-restored.png") != contentOf(filepath.Join(folder, "restored", "small.png")) {
		v.Error("the batch gives another picture than the page")
	}

	tab.Choose(flatGrey(v))
	v.expect(tab, "#blur-name", "Left as it is")
	for button, name := range map[string]string{"#save-blur": "flat-blur.json", "#save-psf": "flat-psf.csv"} {
		tab.Click(button)
		v.expect(tab, "#saves", name+" was not saved: there is nothing to save")
	}
}

func comesThroughItsLauncher(v visitor) {
	launcher := must(ui.Launcher(newSite(v, flatGrey(v), ui.Config{}).address))
	defer os.RemoveAll(filepath.Dir(launcher))
	v.expect(v.open("file://"+filepath.ToSlash(launcher)), "#name", "flat.png")
}

func fitsAPhone(v visitor) {
	tab := v.open(newSite(v, flatGrey(v), ui.Config{}).address)
	tab.Settle()
	tab.Resize(320, 640)
	tab.Click("#actual")
	tab.Click("#tool-paint")
	if wide := drive.Value[[]string](tab, `[...document.querySelectorAll("header > *, #panel *")].filter(e => e.getBoundingClientRect().right > 320).map(e => e.id || e.tagName)`); len(wide) > 0 {
		v.Errorf("these overflow: %v", wide)
	}
	tab.Trace("#canvas", drive.Finger, []place{{Right: -20}, {Right: -40}, {Right: -60}}, []place{{Right: 20}, {Right: 40}, {Right: 60}})
	if v.expect(tab, "#scale", "300%"); tab.Text("#painted") != "" {
		v.Error("a pinch has painted")
	}
}

func honoursTheColourSpace(v visitor) {
	var primariesOfP3 []byte
	for _, n := range []uint32{31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000} {
		primariesOfP3 = binary.BigEndian.AppendUint32(primariesOfP3, n)
	}
	tab := v.open(newSite(v, "", ui.Config{}).address)
	// By the matrix in CSS Color 4, these lights of Display P3 have a red of 0.55 in sRGB, which is stored as 195.
	for gamma, stored := range map[uint32]color.NRGBA{45455: {183, 123, 90, 255}, 100000: {123, 51, 26, 255}} {
		tab.Choose(filled(v, stored, "cHRM", primariesOfP3, binary.BigEndian.AppendUint32(nil, gamma)...))
		if red := middle(tab)[0]; red < 193 || red > 198 {
			v.Errorf("with a gamma of %d, the red is shown as %d", gamma, red)
		}
	}
}

// filled writes a PNG file of one colour, perhaps with a chunk and a gamma.
func filled(t testing.TB, colour color.NRGBA, chunk string, data []byte, gamma ...byte) string {
	m := image.NewNRGBA(image.Rect(0, 0, 96, 96))
	draw.Draw(m, m.Rect, image.NewUniform(colour), image.Point{}, draw.Src)
	var encoded bytes.Buffer
	_ = png.Encode(&encoded, m)
	file, path := encoded.Bytes(), filepath.Join(t.TempDir(), "flat.png")
	for name, data := range map[string][]byte{chunk: data, "gAMA": gamma} {
		if body := append([]byte(name), data...); len(data) > 0 {
			file = slices.Insert(file, 33, binary.BigEndian.AppendUint32(append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), body...), crc32.ChecksumIEEE(body))...)
		}
	}
	if err := os.WriteFile(path, file, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}
