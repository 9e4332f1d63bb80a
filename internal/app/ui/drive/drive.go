// Package drive works the page of deblur ui in Chromium, for tests and screenshots.
package drive

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
)

// ErrNoBrowser says that Chromium is not installed.
var ErrNoBrowser = errors.New("neither Chromium nor Chrome is on the PATH, and CHROMIUM names none")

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

// Browser starts a Chromium that can reach only this computer, and saves its downloads in a folder.
func Browser(ctx context.Context, downloads string) (browserContext context.Context, stop func(), err error) {
	var path string
	for _, name := range []string{os.Getenv("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err = exec.LookPath(name); err == nil {
			break
		}
	}
	if err != nil {
		return nil, nil, ErrNoBrowser
	}
	ctx, stop = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.StartTimeout(patience),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // it does not start as root otherwise
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	ctx, _ = chromedp.NewContext(ctx) // it ends with its parent
	if err = chromedp.Do(ctx); err == nil {
		_, err = chromedp.CallBrowser(ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads})
	}
	if err != nil {
		stop()
	}
	return ctx, stop, err
}

// patience is for slow machines and the portable kernels.
const patience = 3 * time.Minute

// A Tab shows the page. Elements are named by CSS selectors.
type Tab struct {
	Context context.Context
	Close   func()
	fail    func(error)
}

// NewTab opens an address in a window of the given size. fail must not return.
func NewTab(browser context.Context, address string, width, height int64, fail func(error)) *Tab {
	ctx, cancel := chromedp.NewContext(browser, chromedp.WithNewWindow(true)) // a hidden tab draws nothing
	t := &Tab{ctx, cancel, fail}
	if err := chromedp.Do(ctx); err != nil {
		fail(err)
	}
	t.Do(chromedp.EmulateViewport(width, height), chromedp.Navigate(address))
	t.Await(`document.body.dataset.state != "starting"`)
	return t
}

// Do runs steps, in order.
func (t *Tab) Do(steps ...chromedp.Action[chromedp.Void]) { run(t, "a step", chromedp.Steps(steps...)) }

func run[T any](t *Tab, what string, action chromedp.Action[T]) T {
	ctx, cancel := context.WithTimeout(t.Context, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	if err != nil {
		t.fail(fmt.Errorf("%s: %w", what, err))
	}
	return value
}

// Value returns that of a JavaScript expression, in which $ finds an element.
func Value[T any](t *Tab, expression string) T {
	return run(t, expression, chromedp.Evaluate[T]("(async $ => ("+expression+"))(s => document.querySelector(s))", chromedp.EvalAwaitPromise))
}

// Await waits until an expression is true.
func (t *Tab) Await(expression string) {
	Value[bool](t, `new Promise(done => { const look = () => (`+expression+`) ? done(true) : setTimeout(look, 5); look() })`)
}

// Settle waits until nothing is in work, and the result is drawn.
func (t *Tab) Settle() {
	for range 2 {
		t.Await(`["ready", "failed", "cancelled", "empty"].includes(document.body.dataset.state)`)
		Value[bool](t, `new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))`)
	}
}

// Text returns that of an element.
func (t *Tab) Text(element string) string {
	return Value[string](t, fmt.Sprintf("$(%q).textContent", element))
}

// Click clicks an element with the mouse.
func (t *Tab) Click(element string) {
	run(t, "clicking "+element, chromedp.Click(chromedp.CSS(element)))
}

// Choose gives the page a file, as its Open button does.
func (t *Tab) Choose(path string) {
	t.Do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{path}))
	t.Settle()
}

// Drag moves the mouse with its button down. Places are shares of an element's width and height.
func (t *Tab) Drag(element string, fromX, fromY, toX, toY float64) {
	box := Value[[4]float64](t, fmt.Sprintf(`(b => [b.x, b.y, b.width, b.height])($(%q).getBoundingClientRect())`, element))
	t.Do(chromedp.DragAndDropXY(box[0]+fromX*box[2], box[1]+fromY*box[3], box[0]+toX*box[2], box[1]+toY*box[3]))
}

// Screenshot returns the window as a PNG file.
func (t *Tab) Screenshot() []byte { return run(t, "a screenshot", chromedp.CaptureScreenshot()) }
