package predict

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// browser drives one tab of headless Chromium over the DevTools protocol, on a pair of pipes.
type browser struct {
	t        testing.TB
	commands *os.File
	replies  *bufio.Reader
	id       int
	tab      string
	// events has the parameters of those that have come, by name.
	events map[string][]string
}

type params map[string]any

func newBrowser(t testing.TB) *browser {
	const patience = 8 * time.Minute
	profile := must(os.MkdirTemp("", "segue-chromium"))
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--remote-debugging-pipe", "--user-data-dir=" + profile,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	chromium := exec.CommandContext(ctx, testenv.Tool(t, "chromium"), args...)
	itReads, commands, err := os.Pipe()
	must(0, err)
	replies, itWrites, err := os.Pipe()
	must(0, err)
	chromium.ExtraFiles = []*os.File{itReads, itWrites}
	chromium.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	chromium.Cancel = func() error { return syscall.Kill(-chromium.Process.Pid, syscall.SIGKILL) }
	must(0, chromium.Start())
	_ = itReads.Close()
	_ = itWrites.Close()
	t.Cleanup(func() {
		cancel()
		_ = chromium.Wait()
		_ = commands.Close()
		_ = replies.Close()
		_ = os.RemoveAll(profile)
	})

	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies), events: map[string][]string{}}
	target := call[struct{ TargetID string }](b, "Target.createTarget", params{"url": "about:blank"})
	b.tab = call[struct{ SessionID string }](b, "Target.attachToTarget", params{"targetId": target.TargetID, "flatten": true}).SessionID
	for _, domain := range []string{"Page", "Runtime", "Network", "Log"} {
		b.do(domain+".enable", params{})
	}
	b.do("Emulation.setDeviceMetricsOverride", params{"width": 1400, "height": 860, "deviceScaleFactor": 1, "mobile": false})
	return b
}

type message struct {
	ID                    int
	Method                string
	Params, Result, Error json.RawMessage
}

func (b *browser) receive() (m message) {
	data, err := b.replies.ReadBytes(0)
	if err != nil {
		b.t.Fatalf("Chromium has gone: %v\n%v", err, b.events["Runtime.exceptionThrown"])
	}
	must(0, json.Unmarshal(data[:len(data)-1], &m))
	b.events[m.Method] = append(b.events[m.Method], string(m.Params))
	return m
}

func call[T any](b *browser, method string, p params) (result T) {
	b.t.Helper()
	b.id++
	command := params{"id": b.id, "method": method, "params": p}
	if b.tab != "" {
		command["sessionId"] = b.tab
	}
	must(b.commands.Write(append(must(json.Marshal(command)), 0)))
	for {
		if m := b.receive(); m.Error != nil {
			b.t.Fatalf("%s: %s", method, m.Error)
		} else if m.ID == b.id {
			must(0, json.Unmarshal(m.Result, &result))
			return result
		}
	}
}

func (b *browser) do(method string, p params) { call[struct{}](b, method, p) }

// evaluate runs a script once the page has drawn all that it was asked to.
func evaluate[T any](b *browser, format string, args ...any) T {
	b.t.Helper()
	const idle = `(async () => { while (document.querySelector("[aria-busy=true]")) await new Promise(setTimeout); %s })()`
	reply := call[struct {
		Result           struct{ Value T }
		ExceptionDetails json.RawMessage
	}](b, "Runtime.evaluate", params{"expression": fmt.Sprintf(idle, fmt.Sprintf(format, args...)), "awaitPromise": true, "returnByValue": true, "timeout": 60000})
	if reply.ExceptionDetails != nil {
		b.t.Fatalf("%s", reply.ExceptionDetails)
	}
	return reply.Result.Value
}

func (b *browser) open(name string, content []byte) {
	b.visit("file://" + testenv.Write(b.t, name, content))
}

func (b *browser) visit(url string) {
	loads := len(b.events["Page.loadEventFired"])
	b.do("Page.navigate", params{"url": url})
	for len(b.events["Page.loadEventFired"]) == loads {
		b.receive()
	}
	b.expectNoErrors()
}

func (b *browser) expectNoErrors() {
	b.t.Helper()
	evaluate[bool](b, "return true")
	if problems := append(b.events["Runtime.exceptionThrown"], b.events["Log.entryAdded"]...); len(problems) > 0 {
		b.t.Fatal(problems)
	}
}

// run is t.Run for a test that shares the browser.
func (b *browser) run(name string, test func(*testing.T, *browser)) {
	parent := b.t.(*testing.T)
	parent.Run(name, func(t *testing.T) {
		b.t = t
		defer func() { b.t = parent }()
		test(t, b)
		if thrown := b.events["Runtime.exceptionThrown"]; len(thrown) > 0 {
			t.Error(thrown)
		}
		delete(b.events, "Runtime.exceptionThrown")
		delete(b.events, "Log.entryAdded")
	})
}

type point struct{ X, Y float64 }

// middle returns that of the first element that a selector finds.
func (b *browser) middle(selector string) point {
	b.t.Helper()
	return evaluate[point](b, `const element = document.querySelector(%q);
		if (!element.closest("svg")) element.scrollIntoView({block: "nearest"});
		const box = element.getBoundingClientRect();
		return {x: box.x + box.width / 2, y: box.y + box.height / 2}`, selector)
}

const shiftKey = 8

func (b *browser) click(selector string, modifiers int) {
	b.t.Helper()
	at := b.middle(selector)
	for _, kind := range []string{"mousePressed", "mouseReleased"} {
		b.do("Input.dispatchMouseEvent", params{"type": kind, "x": at.X, "y": at.Y, "button": "left", "clickCount": 1, "modifiers": modifiers})
	}
}

func (b *browser) press(keys ...string) {
	for _, key := range keys {
		b.do("Input.dispatchKeyEvent", params{"type": "keyDown", "key": key})
		b.do("Input.dispatchKeyEvent", params{"type": "keyUp", "key": key})
	}
}

func (b *browser) enter(text string) { b.do("Input.insertText", params{"text": text}) }

// pinch puts two fingers on either side of a point, and moves them from one distance to another.
func (b *browser) pinch(at point, from, to float64) {
	touch := func(kind string, fingers ...params) {
		b.do("Input.dispatchTouchEvent", params{"type": kind, "touchPoints": append([]params{}, fingers...)})
	}
	finger := func(id int, offset float64) params { return params{"id": id, "x": at.X + offset, "y": at.Y} }
	touch("touchStart", finger(0, -from/2), finger(1, from/2))
	touch("touchMove", finger(0, -to/2), finger(1, to/2))
	touch("touchEnd")
}

// texts returns those of the elements that a selector finds, in order. A table's row is its cells with spaces between.
func (b *browser) texts(selector string) []string {
	return evaluate[[]string](b, `return [...document.querySelectorAll(%q)].map(e =>
		e.cells ? [...e.cells].map(cell => cell.textContent).filter(Boolean).join(" ") : e.textContent)`, selector)
}

// eventually asks the page until a check passes. Some of what it does comes after an event or a poll.
func (b *browser) eventually(check func() error) {
	b.t.Helper()
	deadline := time.Now().Add(20 * time.Second)
	for err := check(); err != nil; err = check() {
		if b.t.Failed() || time.Now().After(deadline) {
			b.t.Error(err)
			return
		}
		evaluate[bool](b, "await new Promise(requestAnimationFrame); return true")
	}
}

func (b *browser) expect(selector string, want ...string) {
	b.t.Helper()
	b.expectSorted(selector, func([]string) {}, want)
}

func (b *browser) expectInAnyOrder(selector string, want ...string) {
	b.t.Helper()
	b.expectSorted(selector, slices.Sort, want)
}

func (b *browser) expectSorted(selector string, sort func([]string), want []string) {
	b.t.Helper()
	sort(want)
	b.eventually(func() error {
		got := b.texts(selector)
		sort(got)
		if !slices.Equal(got, want) {
			return fmt.Errorf("%s is %q, not %q", selector, got, want)
		}
		return nil
	})
}

// expectMatch holds the texts, a line for each, to the patterns of testenv.Match.
func (b *browser) expectMatch(selector string, patterns ...string) {
	b.t.Helper()
	b.eventually(func() error { return testenv.Match(strings.Join(b.texts(selector), "\n"), patterns...) })
}

// screenshot saves one, if a folder for them is named.
func (b *browser) screenshot(name string) {
	if *screenshots != "" {
		evaluate[bool](b, "return true")
		must(0, os.WriteFile(filepath.Join(*screenshots, name+".png"), call[struct{ Data []byte }](b, "Page.captureScreenshot", params{}).Data, 0o644))
	}
}
