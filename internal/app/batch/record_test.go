package batch

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/atomicfile"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

// A fixture is the folders of a batch of one picture.
type fixture struct {
	*testing.T
	Folders
	Console
	force     bool
	onWarning func()
}

func newFixture(t *testing.T, name string) *fixture {
	x := &fixture{T: t, Folders: Folders{In: t.TempDir(), Out: t.TempDir()}}
	x.check((&picturefile.Picture{Image: raster.New(4, 4, 1)}).Save(t.Context(), filepath.Join(x.In, name)))
	return x
}

func (x *fixture) Warn(string) { x.onWarning() }

func (x *fixture) check(err error) {
	x.Helper()
	if err != nil {
		x.Fatal(err)
	}
}

// start begins a run, and returns what it finds.
func (x *fixture) start() (*Batch, finding) {
	x.Helper()
	plan, err := NewPlan(x.Context(), x.Folders, "", Shard{})
	x.check(err)
	b := &Batch{Plan: plan, Console: x, Files: job.Files{Force: x.force}}
	found, err := b.examine(x.Context(), plan.Files[0])
	x.check(err)
	return b, found
}

// deliver makes a text the result of a run, and calls meanwhile once that is written.
func (x *fixture) deliver(text string, meanwhile func()) error {
	b, found := x.start()
	_, err := b.deliver(x.Context(), found, func(ctx context.Context) (report.Row, error) {
		defer meanwhile()
		return nil, job.WriteFile(ctx, b.Plan.OutputPath(found.File), func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return err
		})
	})
	return err
}

func (x *fixture) edit() {
	x.check(os.WriteFile(filepath.Join(x.Out, "a.png"), []byte("my edit"), 0o666))
}

func (x *fixture) expect(name, want string) {
	x.Helper()
	if got, _ := os.ReadFile(filepath.Join(x.Out, name)); string(got) != want {
		x.Errorf("%s holds %q, want %q", name, got, want)
	}
}

func TestNoOutputAppearsWithoutItsRecord(t *testing.T) {
	x := newFixture(t, "a.png")
	if x.deliver("result", func() { x.check(os.WriteFile(filepath.Join(x.Out, recordFolder), nil, 0o666)) }) == nil {
		t.Error("the record could not be written, and yet there is no error")
	}
	x.expect("a.png", "")
}

func TestARunThatEndsBetweenRecordAndOutputIsResumed(t *testing.T) {
	x := newFixture(t, "a.png")
	x.check(x.deliver("first", func() {}))
	x.edit()
	// The warning about the edit comes just before the record. Without its temporary file, the run ends after that.
	x.force, x.onWarning = true, func() {
		entries, _ := os.ReadDir(x.Out)
		for _, entry := range entries {
			if atomicfile.IsTemporary(entry.Name()) {
				x.check(os.Remove(filepath.Join(x.Out, entry.Name())))
			}
		}
	}
	if x.deliver("second", func() {}) == nil {
		t.Fatal("the run was not stopped")
	}
	x.force = false
	if _, found := x.start(); found.state != report.Outdated {
		t.Errorf("the output counts as %q", found.state)
	}
	x.check(x.deliver("second", func() {}))
	x.expect("a.png", "second")
	x.expect("a.edited.png", "my edit")
}

func TestAnEditDuringTheRunIsKept(t *testing.T) {
	x := newFixture(t, "a.png")
	x.check(x.deliver("first", func() {}))
	if x.force = true; x.deliver("second", x.edit) == nil {
		t.Error("there is no error")
	}
	x.expect("a.png", "my edit")
}

func TestAnEditThatKeepsSizeAndDateIsNotReplaced(t *testing.T) {
	x := newFixture(t, "a.png")
	x.check(x.deliver("a first", func() {}))
	out := filepath.Join(x.Out, "a.png")
	info, err := os.Stat(out)
	x.check(err)
	x.edit()
	x.check(os.Chtimes(out, time.Time{}, info.ModTime()))
	x.check(os.WriteFile(filepath.Join(x.In, "a.png"), []byte("another input"), 0o666))
	if _, found := x.start(); found.state != report.Edited || found.header != nil {
		t.Errorf("the output counts as %q", found.state)
	}
}

func TestNamesInAnyEncodingKeepTheirRecords(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("other systems respell or refuse these names")
	}
	for before, after := range map[string]string{"caf\xe9 \"\\\n.png": "caf\xe9 \"\\\n.png", "caf\u00e9.png": "cafe\u0301.png"} {
		x := newFixture(t, before)
		x.check(x.deliver("result", func() {}))
		for _, folder := range []string{x.In, x.Out} {
			x.check(os.Rename(filepath.Join(folder, before), filepath.Join(folder, after)))
		}
		if _, found := x.start(); found.record == nil || found.state != "" || found.header != nil || found.Output != after {
			t.Errorf("%q: found %+v", after, found)
		}
	}
}

func TestOnlyAKnownStampSparesTheReading(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	for _, c := range []struct {
		old, now string
		read     bool
	}{{"1", "1", false}, {"1", "2", true}, {"", "", true}} {
		if _, err := (fingerprint{"digest", c.old}).update(t.Context(), missing, c.now); (err != nil) != c.read {
			t.Errorf("from %q to %q: got %v", c.old, c.now, err)
		}
	}
}

func TestAChangeShowsThoughTheDateIsPutBack(t *testing.T) {
	x := newFixture(t, "a.png")
	in, past := filepath.Join(x.In, "a.png"), time.Unix(1e9, 0)
	x.check(os.Chtimes(in, past, past))
	info, err := os.Stat(in)
	x.check(err)
	if _, changed := lastChange(in, info); !changed.After(past) {
		t.Errorf("the last change was at %v", changed)
	}
}

func TestAShardReadsOnlyTheRecordsOfItsRivals(t *testing.T) {
	out := t.TempDir()
	l, err := readLedger(t.Context(), out, nil)
	for _, output := range []fileName{"frame.0001.tif", "FRAME.0001.heic~2.jpg", "frame.0002.tif", "deep/frame.0001.tif"} {
		some := fingerprint{SHA256: "digest"}
		err = errors.Join(err, l.write(t.Context(), record{Version: recordVersion, Output: output, Original: some, Result: some}))
	}
	if err != nil {
		t.Fatal(err)
	}
	if l, err = readLedger(t.Context(), out, []string{"frame.0001.jpg"}); err != nil || len(l.records) != 2 {
		t.Errorf("got %d records (%v), want 2", len(l.records), err)
	}
}
