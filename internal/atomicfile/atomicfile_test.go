package atomicfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func expectOnly(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("the file holds %.20q (%v), want %q", got, err, want)
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 250))
	if err := Write(t.Context(), path, text("old")); err != nil {
		t.Fatal(err)
	}
	failure := errors.New("disk on fire")
	ctx, cancel := context.WithCancel(t.Context())
	for _, c := range []struct {
		end  func() error
		want error
	}{
		{func() error { return failure }, failure},
		{func() error { cancel(); return nil }, context.Canceled},
	} {
		err := Write(ctx, path, func(w io.Writer) error {
			return errors.Join(text(strings.Repeat("new", 1e5))(w), c.end())
		})
		if !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
		expectOnly(t, path, "old")
	}
}

func TestLinkAndPermissionsAreKept(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links need privileges")
	}
	target, link := filepath.Join(t.TempDir(), "target"), filepath.Join(t.TempDir(), "link")
	if err := errors.Join(os.WriteFile(target, nil, 0o600), os.Symlink(target, link), Write(t.Context(), link, text("new"))); err != nil {
		t.Fatal(err)
	}
	expectOnly(t, target, "new")
	if info, _ := os.Stat(target); info.Mode().Perm() != 0o600 {
		t.Errorf("the mode is %v", info.Mode())
	}
}

func TestCheck(t *testing.T) {
	folder := t.TempDir()
	if Check(folder) == nil || Check(filepath.Join(folder, "missing", "out")) == nil {
		t.Error("a folder, or a file in a missing one, passed")
	}
	if err := Check(filepath.Join(folder, "out")); err != nil {
		t.Error(err)
	}
	if entries, _ := os.ReadDir(folder); len(entries) != 0 {
		t.Errorf("Check left %v", entries)
	}
}

func TestNothingExistsBeforeTheFirstWrite(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	err := Write(t.Context(), path, func(io.Writer) error {
		if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 0 {
			t.Errorf("the folder already holds %v", entries)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	expectOnly(t, path, "")
}

func TestSweepTakesOnlyWhatIsAbandoned(t *testing.T) {
	folder := t.TempDir()
	abandon := func(name string) string {
		file, err := createBeside(filepath.Join(folder, name))
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		return file.Name()
	}
	path, content := filepath.Join(folder, "out"), strings.Repeat("new", 1e5)
	abandon("out")
	elsewhere := abandon("another host's")
	err := Write(t.Context(), path, func(w io.Writer) error {
		err := text(content)(w)
		SweepOnly(folder, []string{"out"})
		if entries, _ := os.ReadDir(folder); len(entries) != 2 {
			t.Errorf("the folder holds %v, want the live file and %s", entries, elsewhere)
		}
		Sweep(folder)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	expectOnly(t, path, content)
}

func TestStagedFileWaitsForCommit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	if err := Write(t.Context(), path, text("old")); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"old", "newer"} {
		var seen strings.Builder
		ctx, staged := Stage(t.Context(), path, &seen)
		if staged.Commit() == nil {
			t.Error("a file was committed before it was written")
		}
		if err := Write(ctx, path, text("newer")); err != nil {
			t.Fatal(err)
		}
		if got, _ := os.ReadFile(path); string(got) != "old" || seen.String() != "newer" {
			t.Errorf("the file holds %q, and the observer has seen %q", got, &seen)
		}
		if want == "newer" {
			if err := staged.Commit(); err != nil {
				t.Fatal(err)
			}
		}
		staged.Discard()
		expectOnly(t, path, want)
	}
}

func TestReadOnlyFileIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "precious")
	if err := os.WriteFile(path, []byte("old"), 0o444); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{Check(path), Write(t.Context(), path, text("new"))} {
		if !errors.Is(err, errReadOnly) {
			t.Errorf("got the error %v", err)
		}
	}
	expectOnly(t, path, "old")
}

func TestOpenDescriptorsAreAppendedTo(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("descriptors have no names")
	}
	path, link := filepath.Join(t.TempDir(), "log"), filepath.Join(t.TempDir(), "link")
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	descriptor := fmt.Sprint("/dev/fd/", log.Fd())
	err = errors.Join(text("a")(log), Write(t.Context(), descriptor, text("b")), os.Symlink(descriptor, link), Write(t.Context(), link, text("c")))
	if err != nil {
		t.Fatal(err)
	}
	expectOnly(t, path, "abc")
}

func TestContentIsSyncedBeforeTheRenameAndTheFolderAfter(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	var events []string
	var failure error
	defer func() { syncFile = (*os.File).Sync }()
	syncFile = func(file *os.File) error {
		synced, _ := os.ReadFile(file.Name())
		shown, _ := os.ReadFile(path)
		info, _ := file.Stat()
		events = append(events, fmt.Sprintf("folder=%v holds=%s shown=%s", info.IsDir(), synced, shown))
		return failure
	}
	err := Write(t.Context(), path, text("new"))
	if want := []string{"folder=false holds=new shown=", "folder=true holds= shown=new"}; err != nil || !slices.Equal(events, want) {
		t.Errorf("got %q and the error %v, want %q", events, err, want)
	}
	failure = errors.New("disk on fire")
	if err := Write(t.Context(), path, text("newer")); !errors.Is(err, failure) {
		t.Errorf("got the error %v", err)
	}
	expectOnly(t, path, "new")
}
