//go:build unix

package main

import (
	"fmt"
	"image/color"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/deblur/deblur/internal/app/ui/drive"
)

func TestClosingTheTerminalRemovesThePicture(t *testing.T) {
	heedHangups()
	t.Parallel()
	picture := contentOf(filled(t, color.NRGBA{A: 255}, "", nil))
	for name, complete := range map[string]bool{"while it serves": true, "while it waits for the rest of its input": false} {
		s := served{temporary: t.TempDir()}
		server := exec.CommandContext(t.Context(), "deblur", "ui", "--no-browser", "-")
		server.Env = append(os.Environ(), "TMPDIR="+s.temporary)
		if complete {
			server.Stdin = strings.NewReader(picture)
			must(drive.Serve(server))
		} else if must(io.WriteString(must(server.StdinPipe()), picture[:20])); server.Start() != nil {
			t.Fatal("it did not start")
		}
		if !eventually(func() bool { return len(s.files()) == 1 }) {
			t.Fatalf("%s, it has the files %v", name, s.files())
		}
		for range 3 { // from the shell, and from the kernel
			_ = server.Process.Signal(syscall.SIGHUP)
		}
		if _ = server.Wait(); len(must(os.ReadDir(s.temporary))) > 0 {
			t.Errorf("%s, it ends with %v and leaves %v", name, server.ProcessState, s.files())
		}
	}
}

func TestNohupOutlivesTheTerminal(t *testing.T) {
	heedHangups()
	t.Parallel()
	server := exec.Command("nohup", "deblur", "ui", "--no-browser")
	address := must(drive.Serve(server))
	defer server.Wait()
	defer server.Process.Signal(syscall.SIGTERM)
	for range 20 {
		_ = server.Process.Signal(syscall.SIGHUP)
		if status, _ := ask("GET", address, ""); status != http.StatusOK {
			t.Fatalf("the status is %d", status)
		}
	}
}

// launch starts the page with a stand-in for the system's opener, on a system whose browser has some desktop entry.
// It returns the address that was printed, and the arguments of the opener.
func launch(t testing.TB, home, entry string) (address, arguments string) {
	if runtime.GOOS != "linux" {
		t.Skip("the stand-ins are for Linux")
	}
	tools, told := t.TempDir(), filepath.Join(t.TempDir(), "told")
	for name, script := range map[string]string{"xdg-open": `echo "$@" >` + told, "xdg-mime": "echo " + entry} {
		if err := os.WriteFile(filepath.Join(tools, name), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	s := serveWith(t, []string{"HOME=" + home, fmt.Sprintf("PATH=%s:%s", tools, os.Getenv("PATH"))})
	if !eventually(func() bool { text, _ := os.ReadFile(told); return len(text) > 0 }) {
		t.Fatal("no browser was started")
	}
	return s.address, strings.TrimSpace(contentOf(told))
}

func TestTheBrowserIsGivenAPrivateFileAndNoToken(t *testing.T) {
	heedHangups()
	// It is not parallel, as a script cannot run while a process that another test forks holds it open.
	home := t.TempDir()
	own := filepath.Join(home, "snap", "firefox", "common")
	if err := os.MkdirAll(own, 0o700); err != nil {
		t.Fatal(err)
	}
	for entry, isSnap := range map[string]bool{"firefox.desktop": false, "firefox_firefox.desktop": true, "other_browser.desktop": false} {
		t.Run(entry, func(t *testing.T) {
			address, arguments := launch(t, home, entry)
			path := strings.TrimPrefix(arguments, "file://")
			if strings.Contains(arguments, filepath.Base(address)) || strings.HasPrefix(path, own) != isSnap || !strings.Contains(contentOf(path), address) {
				t.Errorf("for %s, the browser is given %s", address, arguments)
			}
			if file, folder := must(os.Stat(path)).Mode(), must(os.Stat(filepath.Dir(path))).Mode(); file.Perm() != 0o600 || folder.Perm() != 0o700 {
				t.Errorf("the file has %v, and its folder %v", file, folder)
			}
		})
	}
	if left := must(os.ReadDir(own)); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}
