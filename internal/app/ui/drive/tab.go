package drive

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"
)

// A Tab shows the page. Elements are named by CSS selectors.
type Tab struct {
	browser *Browser
	context string
	fail    func(error)
}

// NewTab opens an address that leads to the page, in a window of the given size. fail must not return.
func (b *Browser) NewTab(address string, width, height int, fail func(error)) *Tab {
	t := &Tab{browser: b, fail: fail}
	t.context = ask[struct{ Context string }](t, "browsingContext.create", object{"type": "window"}).Context // a hidden tab draws nothing
	t.visit(address, width, height)
	return t
}

// Reuse makes the tab as good as a new one, which is quicker.
func (t *Tab) Reuse(address string, width, height int, fail func(error)) {
	t.fail = fail
	t.evaluate(`(sessionStorage.clear(), Storage.prototype.setItem = () => {})`) // a later server may get the same port
	t.visit(address, width, height)
}

func (t *Tab) visit(address string, width, height int) {
	t.Resize(width, height)
	t.Go(address)
	t.awaitStart()
}

// Go loads another address.
func (t *Tab) Go(address string) {
	t.do("browsingContext.navigate", object{"url": address, "wait": "complete"})
}

// Back returns to the page from there.
func (t *Tab) Back() {
	t.do("browsingContext.traverseHistory", object{"delta": -1})
	t.awaitStart()
}

// awaitStart waits until the page has started. The tab may be on its way there, which fails any script that it meets.
func (t *Tab) awaitStart() {
	for start := time.Now(); time.Since(start) < patience; time.Sleep(10 * time.Millisecond) {
		outcome, _ := call[struct{ Result remote }](t.browser.connection, "script.evaluate", object{
			"expression": `(document.body?.dataset.state ?? "starting") != "starting"`, "target": object{"context": t.context}, "awaitPromise": false,
		})
		if string(outcome.Result.Value) == "true" {
			return
		}
	}
	t.fail(errors.New("the page has not started"))
}

func ask[T any](t *Tab, method string, params object) T {
	result, err := call[T](t.browser.connection, method, params)
	if err != nil {
		t.fail(err)
	}
	return result
}

func (t *Tab) do(method string, params object) {
	params["context"] = t.context
	ask[object](t, method, params)
}

// Close closes the tab, unless it is closed.
func (t *Tab) Close() {
	_, _ = call[object](t.browser.connection, "browsingContext.close", object{"context": t.context})
}

// Reload loads the page again, and waits for its work.
func (t *Tab) Reload() {
	t.do("browsingContext.reload", object{"wait": "complete"})
	t.Settle()
}

// Resize sets the size of the window's inside.
func (t *Tab) Resize(width, height int) {
	t.do("browsingContext.setViewport", object{"viewport": object{"width": width, "height": height}})
}

// A remote is a value in the page: a text, or the name of an element.
type remote struct {
	Value    json.RawMessage
	SharedID string
}

func (t *Tab) evaluate(expression string) remote {
	outcome := ask[struct {
		Result           remote
		ExceptionDetails *struct{ Text string }
	}](t, "script.evaluate", object{
		"expression": "(async $ => " + expression + ")(s => document.querySelector(s))", "target": object{"context": t.context}, "awaitPromise": true,
	})
	if outcome.ExceptionDetails != nil {
		t.fail(fmt.Errorf("%s: %s", expression, outcome.ExceptionDetails.Text))
	}
	return outcome.Result
}

// Value returns that of a JavaScript expression, in which $ finds an element.
func Value[T any](t *Tab, expression string) (value T) {
	var text string
	err := json.Unmarshal(t.evaluate("JSON.stringify(await ("+expression+") ?? null)").Value, &text)
	if err == nil {
		err = json.Unmarshal([]byte(text), &value)
	}
	if err != nil {
		t.fail(fmt.Errorf("%s: %w", expression, err))
	}
	return value
}

// Await waits until an expression is true. It may await a promise.
func (t *Tab) Await(expression string) {
	t.evaluate(fmt.Sprintf(`{
		for (const end = performance.now() + %d; !(%s); await new Promise(later => setTimeout(later, 20))) {
			if (performance.now() > end) throw new Error("it is still false, and the page says " + $("#messages").innerText);
		}
	}`, patience.Milliseconds()/2, expression))
}

// Settle waits until nothing but saves is in work, and the result is drawn.
func (t *Tab) Settle() {
	const idle = `["ready", "failed", "cancelled", "empty"].includes(document.body.dataset.state) && !$("[aria-busy=true]")`
	// Drawing may bring more into view, and so start more work.
	t.Await(idle + ` && await new Promise(requestAnimationFrame) && await new Promise(requestAnimationFrame) && ` + idle)
}

// Text returns that of an element, or what has been typed into it. It is empty if the element is hidden.
func (t *Tab) Text(element string) string {
	return Value[string](t, fmt.Sprintf(`(e => e.closest("[hidden]") ? "" : e.type == "text" ? e.value : e.textContent)($(%q))`, element))
}

// Give hands the page files, as its Open button does.
func (t *Tab) Give(paths ...string) {
	t.do("input.setFiles", object{"element": object{"sharedId": t.evaluate(`$("#file")`).SharedID}, "files": paths})
}

// Choose is Give, and waits for the page's work.
func (t *Tab) Choose(path string) {
	t.Give(path)
	t.Settle()
}

// A Place is so many CSS pixels right of the middle of an element, and below it.
type Place struct{ Right, Down float64 }

// The kinds of pointer.
const (
	Mouse  = "mouse"
	Finger = "touch"
)

// Trace presses one pointer at the start of each path over an element, moves them all together, and lets go.
func (t *Tab) Trace(element, pointer string, paths ...[]Place) {
	middle := t.middle(element)
	var sources []object
	for i, path := range paths {
		sources = append(sources, pointerSource(pointer, i, stroke(middle, path)))
	}
	t.do("input.performActions", object{"actions": sources})
}

// middle brings an element into view, and returns its middle in the window.
func (t *Tab) middle(element string) [2]float64 {
	return Value[[2]float64](t, fmt.Sprintf(`($(%[1]q).scrollIntoView({block: "nearest"}), (b => [b.x + b.width/2, b.y + b.height/2])($(%[1]q).getBoundingClientRect()))`, element))
}

func stroke(middle [2]float64, path []Place) (actions []object) {
	for i, place := range path {
		actions = append(actions, object{"type": "pointerMove", "x": math.Round(middle[0] + place.Right), "y": math.Round(middle[1] + place.Down)})
		if i == 0 {
			actions = append(actions, object{"type": "pointerDown", "button": 0})
		}
	}
	return append(actions, object{"type": "pointerUp", "button": 0})
}

func pointerSource(pointer string, number int, actions []object) object {
	return object{"type": "pointer", "id": fmt.Sprint(pointer, number), "parameters": object{"pointerType": pointer}, "actions": actions}
}

// Drag moves the mouse along a path with its button down.
func (t *Tab) Drag(element string, path ...Place) { t.Trace(element, Mouse, path) }

// Click clicks the middle of an element with the mouse.
func (t *Tab) Click(element string) { t.Drag(element, Place{}) }

// DoubleClick clicks it twice in one movement.
func (t *Tab) DoubleClick(element string) {
	once := stroke(t.middle(element), []Place{{}})
	t.do("input.performActions", object{"actions": []object{pointerSource(Mouse, 0, append(once, once[1:]...))}})
}

// The keys that have no letter, as WebDriver writes them. Control stays down for the rest of a text.
const (
	Control = "\ue009"
	Enter   = "\ue007"
	Escape  = "\ue00c"
	Home    = "\ue011"
	Right   = "\ue014"
)

// Press presses keys one after another, where the focus is.
func (t *Tab) Press(keys string) {
	var actions []object
	for _, key := range keys {
		if actions = append(actions, object{"type": "keyDown", "value": string(key)}); string(key) != Control {
			actions = append(actions, object{"type": "keyUp", "value": string(key)})
		}
	}
	t.do("input.performActions", object{"actions": []object{{"type": "key", "id": "keys", "actions": append(actions, object{"type": "keyUp", "value": Control})}}})
}

// Type gives an element the focus, and presses keys in place of any text that it has.
func (t *Tab) Type(element, keys string) {
	Value[bool](t, fmt.Sprintf(`($(%[1]q).focus(), $(%[1]q).select?.(), true)`, element))
	t.Press(keys)
}

// Screenshot returns the window as a PNG file.
func (t *Tab) Screenshot() []byte {
	return ask[struct{ Data []byte }](t, "browsingContext.captureScreenshot", object{"context": t.context}).Data
}
