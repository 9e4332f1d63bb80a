package ui

import (
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// Launcher writes a page that leads to an address, and that only this user can read. A browser is given its path,
// as every user can read a command line, and the address holds the token. The caller must remove its folder.
func Launcher(address string) (path string, err error) {
	folder, err := os.MkdirTemp(snapFolder(), "deblur-ui-")
	if err != nil {
		return "", err
	}
	path, address = filepath.Join(folder, "open.html"), html.EscapeString(address)
	err = os.WriteFile(path, []byte(`<!doctype html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0; url=`+address+`">
<title>deblur</title>
<p><a href="`+address+`">Go on to deblur</a></p>
`), 0o600)
	if err != nil {
		_ = os.RemoveAll(folder) // it holds no address
	}
	return path, err
}

// snapFolder returns the browser's own folder if that is a snap, as on Ubuntu, and otherwise "". A snap cannot see the temporary folder.
func snapFolder() string {
	entry, _ := exec.Command("xdg-mime", "query", "default", "text/html").Output() // without it there are no snaps
	snap, _, named := strings.Cut(string(entry), "_")                              // as in firefox_firefox.desktop
	home, _ := os.UserHomeDir()
	folder := filepath.Join(home, "snap", snap, "common")
	if _, err := os.Stat(folder); !named || err != nil {
		return ""
	}
	return folder
}
