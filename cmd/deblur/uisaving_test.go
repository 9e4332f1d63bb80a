package main

import (
	"image/color"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"

	"github.com/deblur/deblur/internal/app/ui"
	"github.com/deblur/deblur/internal/app/ui/drive"
)

// The visits in this file show that the page says "Saved" only when it has, and loses nothing.

func savesOnceForADoubleClick(v visitor) {
	s, tab, path := v.openDenoised()
	saves := s.hold(anySave)
	tab.DoubleClick("#save")
	saves.await(v, 1)
	tab.Press(drive.Control + "s")
	s.pass(24 * time.Hour)
	if bars := tab.Text("#saves"); countOf(tab, "#saves > *") != 1 || v.expect(tab, "#saves p", "Saving") != "Saving small-restored.png" {
		v.Errorf("the page says %q", bars)
	}
	saves.open()
	v.expectResult(tab, path)
	if v.expect(tab, "#saves", "Saved as small-restored.png"); saves.came.Load() != 1 {
		v.Errorf("there were %d saves", saves.came.Load())
	}
	v.expectFiles(s, 1)
}

func savesAfterACancelledSave(v visitor) {
	s, tab, path := v.openDenoised()
	saves := s.hold(anySave)
	tab.Click("#save")
	saves.await(v, 1)
	tab.Click("#saves .action")
	v.expect(tab, "#saves", "Saving small-restored.png was cancelled")
	saves.await(v, 0)
	tab.Click("#save")
	saves.await(v, 1)
	s.pass(time.Minute)
	saves.open()
	v.expectResult(tab, path)
}

func savesEachVariant(v visitor) {
	s, tab, path := v.openDenoised()
	first, saves := v.resultOfCommand(tab, path), s.hold(`/save/result\?psf=none&quality`)
	tab.Click("#save")
	saves.await(v, 1)
	tab.Type("#strength-number", "4"+drive.Control+"s")
	v.expectCommand(tab, "--strength 4 ")
	second := v.resultOfCommand(tab, path)
	saves.open()
	if got := v.awaitDownloads(2, "small-restored*.png"); first == second || !slices.Contains(got, first) || !slices.Contains(got, second) {
		v.Error("the two files are not those of the two commands")
	}
}

func saysThatASaveHasFailed(v visitor) {
	s, tab, path := v.openDenoised()
	saves := s.hold(anySave)
	saves.cutsFiles.Store(true)
	saves.open()
	tab.Click("#save")
	const failure = "small-restored.png was not saved: deblur stopped before it had finished"
	v.expect(tab, "#saves", failure)
	tab.Click("[value=fast]")
	tab.Click("[value=best]")
	v.expect(tab, "#saves", failure)
	saves.cutsFiles.Store(false)
	tab.Click("#saves .action")
	v.expectResult(tab, path) // which is the only download
}

func keepsItsWorkWhileAway(v visitor) {
	s, path := newSite(v, "", ui.Config{}), smallBlurred(v, "small.png")
	s.hold(firstSearch)
	tab := v.open(s.address)
	tab.Give(path)
	chooseNoise(tab)
	tab.Type("#strength-number", "3"+drive.Enter)
	command, saves := v.expectCommand(tab, "--strength 3 "), s.hold(anySave)
	tab.Click("#save")
	saves.await(v, 1)
	tab.Press(drive.Escape)
	saves.await(v, 0)
	s.pass(30 * time.Minute)
	tab.Reload()
	v.expectCommand(tab, command)

	tab.Click("#save")
	saves.await(v, 1)
	tab.Go(s.address + "icon.svg")
	saves.await(v, 0)
	s.pass(30 * time.Minute)
	tab.Back()
	v.expectCommand(tab, command)
	v.expect(tab, "#saves", "small-restored.png had not been saved when the page was left")
	saves.open()
	tab.Click("#save")
	v.expectResult(tab, path)
	tab.Click("#undo")
	v.expectCommand(tab, "--psf none --quality best small.png")
}

func dropsOnlyThePictureOfAClosedTab(v visitor) {
	const idleTime = 3 * time.Second // which gives a quick heartbeat, and is never waited for
	s := newSite(v, "", ui.Config{IdleTime: idleTime})
	tab := v.open(s.address)
	tab.Choose(flatGrey(v))
	quiet, beats := time.Now(), s.beats.Load()
	eventually(func() bool { return s.beats.Load() > beats+10 }) // more than can have been on the way
	if s.server.DropIdle(quiet.Add(idleTime)); len(s.files()) != 1 {
		v.Error("the picture of an open tab was dropped")
	}
	saves := s.hold(anySave)
	tab.Click("#save")
	saves.await(v, 1)
	v.closeTab()
	if !eventually(func() bool { s.pass(idleTime); return len(s.files()) == 0 }) {
		v.Errorf("a closed tab has left %v", s.files())
	}
}

func namesTheSaveOfAnEarlierPicture(v visitor) {
	s, path := newSite(v, "", ui.Config{}), smallBlurred(v, "small.png")
	tab, saves := v.open(s.address), s.hold(anySave)
	tab.Choose(path)
	want := v.resultOfCommand(tab, path)
	tab.Click("#save")
	saves.await(v, 1)
	tab.Choose(flatGrey(v))
	v.expect(tab, "#name", "flat.png")
	v.expect(tab, "#saves", "Saving small-restored.png")
	tab.Press(drive.Escape)
	v.expect(tab, "#saves", "Saving small-restored.png was cancelled")
	saves.await(v, 0)
	v.expectFiles(s, 1)

	// This time the save has yet to find the blur, and outlives its picture.
	searches := s.hold(firstSearch)
	tab.Give(path)
	searches.await(v, 1)
	tab.Click("#save")
	saves.await(v, 1)
	tab.Click("#status-action")
	searches.await(v, 0)
	searches.open()
	tab.Choose(flatGrey(v))
	if saves.open(); v.downloaded("small-restored.png") != want {
		v.Error("the saved file is not that of the command line")
	}
	v.expect(tab, "#name", "flat.png")
	v.expectFiles(s, 1)

	tab.Click("#save")
	if v.downloaded("flat-restored.png") != contentOf(flatGrey(v)) {
		v.Error("a picture that was left as it is has changed")
	}
	v.expect(tab, "#saves", "Saved as flat-restored.png, in your downloads; it was left unchanged: ")
}

func savesNothingOverAWrongNumber(v visitor) {
	s, tab, path := v.openDenoised()
	saves := s.hold(anySave)
	saves.open()
	tab.Type("#strength-number", "2x")
	for _, save := range []func(){func() { tab.Click("#save") }, func() { tab.Click("#save") }, func() { tab.Press(drive.Control + "s") }} {
		save()
		if v.expect(tab, "#error-text", "Strength must be a number from 0.01 to 100, not “2x”"); countOf(tab, "#saves > *") > 0 {
			v.Fatalf("the page says %q", tab.Text("#saves"))
		}
	}
	tab.Type("#strength-number", "2")
	tab.Click("#save")
	v.expectCommand(tab, "--strength 2 ")
	if v.expectResult(tab, path); tab.Text("#error") != "" || saves.came.Load() != 1 {
		v.Errorf("after %d saves, the error is %q", saves.came.Load(), tab.Text("#error"))
	}
}

func leavesNoPictureWhenTheTerminalIsClosed(v visitor) {
	if runtime.GOOS == "windows" {
		v.Skip("Windows has no signals")
	}
	heedHangups()
	s := serve(v)
	tab := v.open(s.address)
	tab.Choose(flatGrey(v))
	v.expectFiles(s, 1)
	if err := must(os.FindProcess(s.pid)).Signal(syscall.SIGHUP); err != nil {
		v.Fatal(err)
	}
	v.expectFiles(s, 0)
	if !eventually(func() bool { return drive.Value[bool](tab, `fetch("start").then(() => false, () => true)`) }) {
		v.Fatal("the server still answers")
	}
	tab.Click("#save")
	v.expect(tab, "#saves", "flat-restored.png was not saved: deblur has stopped")
	v.awaitDownloads(0, "*")
}

func flatGrey(v visitor) string { return filled(v, color.NRGBA{90, 90, 90, 255}, "", nil) }

// expectFiles waits until the server has just so many.
func (v visitor) expectFiles(s interface{ files() []string }, count int) {
	v.Helper()
	if !eventually(func() bool { return len(s.files()) == count }) {
		v.Errorf("the server has the files %v, not %d", s.files(), count)
	}
}

// resultOfCommand runs the command that the page shows for a picture, in its folder, and returns the file that it writes.
func (v visitor) resultOfCommand(tab *drive.Tab, path string) string {
	v.Helper()
	runShown(v, filepath.Dir(path), v.expectCommand(tab, "deblur restore "))
	defer os.Remove(resultPath(path))
	return contentOf(resultPath(path))
}

// expectResult waits for the one download, which must be the file of the command that the page shows.
func (v visitor) expectResult(tab *drive.Tab, path string) {
	v.Helper()
	if saved := v.downloaded(filepath.Base(resultPath(path))); saved != v.resultOfCommand(tab, path) {
		v.Errorf("the saved file is not that of %s", tab.Text("#command-restore"))
	}
}

func resultPath(path string) string {
	return path[:len(path)-len(filepath.Ext(path))] + "-restored" + filepath.Ext(path)
}

// heedHangups undoes nohup for the programs that a test starts. They inherit a signal that is ignored, but not one that is caught.
func heedHangups() {
	if signal.Ignored(syscall.SIGHUP) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
}
