//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/deblur/deblur/internal/sample"
)

func TestInterruptLeavesTheOutputAlone(t *testing.T) {
	folder := t.TempDir()
	in, out := filepath.Join(t.TempDir(), "pipe"), filepath.Join(folder, "out.png")
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	photo, err := os.ReadFile(filepath.Join(sample.Folder(t), "camera.png"))
	check(err)
	check(syscall.Mkfifo(in, 0o600))
	check(os.WriteFile(out, []byte("old"), 0o600))

	endless := exec.CommandContext(t.Context(), "deblur", "restore", "--psf", "gaussian:4", "--reg", "log", "--lambda", "1e-9",
		"--precondition=false", "--tol", "0", "--iterations", "100000000", in, out)
	check(endless.Start())
	// This blocks until the command reads, by when it handles signals.
	check(os.WriteFile(in, photo, 0))
	check(endless.Process.Signal(os.Interrupt))
	if _ = endless.Wait(); endless.ProcessState.ExitCode() != exitInterrupted {
		t.Errorf("got %v", endless.ProcessState)
	}
	entries, _ := os.ReadDir(folder)
	if kept, _ := os.ReadFile(out); string(kept) != "old" || len(entries) != 1 {
		t.Errorf("the folder holds %v, and the output %.10q", entries, kept)
	}
}
