// Package drive works the page of deblur ui in Chromium or Firefox, for tests and screenshots.
package drive

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"
)

// The browsers.
const (
	Chromium = "chromium"
	Firefox  = "firefox"
)

// ErrNoBrowser says that a browser is not installed.
var ErrNoBrowser = errors.New("it is not on the PATH")

// patience is for slow machines and the portable kernels.
const patience = 3 * time.Minute

// Serve starts a deblur program's page, and returns its address. It runs until the command is stopped.
func Serve(command *exec.Cmd) (address string, err error) {
	out, err := command.StdoutPipe()
	if err != nil {
		return "", err
	}
	if err := command.Start(); err != nil {
		return "", err
	}
	address, err = bufio.NewReader(out).ReadString('\n')
	return strings.TrimSpace(address), err
}

// A Browser runs without a screen, and can reach only this computer.
type Browser struct {
	Downloads string // the folder

	name       string
	connection *connection
	process    *exec.Cmd
	mutex      sync.Mutex
	faults     []string
}

// Start starts a browser, which keeps its files in a folder. The caller must stop it.
func Start(ctx context.Context, name, folder string) (b *Browser, err error) {
	b = &Browser{name: name, Downloads: filepath.Join(folder, "downloads")}
	if err := os.MkdirAll(b.Downloads, 0o777); err != nil {
		return nil, err
	}
	wishes := object{"unhandledPromptBehavior": object{"default": "accept"}}
	if name == Firefox {
		b.process, err = firefox(folder, b.Downloads)
	} else {
		b.process, wishes["goog:chromeOptions"], err = chromium(folder, b.Downloads)
	}
	if err != nil {
		return nil, err
	}
	port, err := portOf(b.process)
	if err == nil {
		b.connection, err = dial(ctx, "ws://127.0.0.1:"+port+"/session", b.note)
	}
	if err == nil {
		_, err = call[object](b.connection, "session.new", object{"capabilities": object{"alwaysMatch": wishes}})
	}
	if err == nil {
		_, err = call[object](b.connection, "session.subscribe", object{"events": []string{"log.entryAdded"}})
	}
	if err != nil {
		b.Stop()
	}
	return b, err
}

// find returns the program that a variable of the environment names, or else the first of some names.
func find(variable string, names ...string) (string, error) {
	for _, name := range append([]string{os.Getenv(variable)}, names...) {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s: %w, and %s does not name it", names[0], ErrNoBrowser, variable)
}

func chromium(folder, downloads string) (driver *exec.Cmd, options object, err error) {
	program, noProgram := find("CHROMIUM", "chromium", "chromium-browser", "google-chrome")
	path, noDriver := find("CHROMEDRIVER", "chromedriver")
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--disable-component-update", "--disable-background-networking", "--force-color-profile=srgb",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--user-data-dir=" + filepath.Join(folder, "profile"),
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	preferences := object{"download.default_directory": downloads, "profile.default_content_setting_values.automatic_downloads": 1}
	return exec.Command(path, "--port=0"), object{"binary": program, "args": args, "prefs": preferences}, cmp.Or(noProgram, noDriver)
}

func firefox(folder, downloads string) (*exec.Cmd, error) {
	path, err := find("FIREFOX", "firefox", "firefox-esr")
	if err != nil {
		return nil, err
	}
	var preferences []byte
	for name, value := range (object{
		"network.dns.disabled": true, "network.proxy.type": 0, "network.connectivity-service.enabled": false, "dom.w3c_touch_events.enabled": 1,
		"browser.download.folderList": 2, "browser.download.dir": downloads, "browser.download.alwaysOpenPanel": false,
	}) {
		text, _ := json.Marshal(value) // they are all plain
		preferences = fmt.Appendf(preferences, "user_pref(%q, %s);\n", name, text)
	}
	command := exec.Command(path, "--headless", "--no-remote", "--profile", folder, "--remote-debugging-port", "0")
	command.Env = append(os.Environ(), "HOME="+folder)
	return command, os.WriteFile(filepath.Join(folder, "user.js"), preferences, 0o666)
}

var listening = regexp.MustCompile(`(?:successfully on port |listening on ws://127\.0\.0\.1:)(\d+)`)

// portOf starts a program, and reads on which port it listens.
func portOf(command *exec.Cmd) (string, error) {
	out, err := command.StdoutPipe()
	if command.Stderr = command.Stdout; err == nil {
		err = command.Start()
	}
	if err != nil {
		return "", err
	}
	defer time.AfterFunc(patience, func() { _ = command.Process.Kill() }).Stop()
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if found := listening.FindStringSubmatch(lines.Text()); found != nil {
			go io.Copy(io.Discard, out)
			return found[1], nil
		}
	}
	return "", fmt.Errorf("%s ended without listening", command.Path)
}

func (b *Browser) note(event message) {
	var entry struct{ Type, Text string }
	if json.Unmarshal(event.Params, &entry) == nil && entry.Type == "javascript" {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		b.faults = append(b.faults, entry.Text)
	}
}

// Faults returns the exceptions that no page has caught since the last call.
func (b *Browser) Faults() (faults []string) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	faults, b.faults = b.faults, nil
	return faults
}

// Stop ends the browser.
func (b *Browser) Stop() {
	if b.process.Process == nil {
		return
	}
	// Firefox ends by itself, once it has written its profile. Chromium's driver would run on.
	grace := time.Duration(0)
	if b.connection != nil {
		method := "session.end"
		if b.name == Firefox {
			method, grace = "browser.close", 10*time.Second
		}
		_, _ = call[object](b.connection, method, object{}) // it may go before it replies
		_ = b.connection.socket.CloseNow()
	}
	defer time.AfterFunc(grace, func() { _ = b.process.Process.Kill() }).Stop()
	_ = b.process.Wait()
}
