package predict

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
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
	const patience = 3 * time.Minute
	profile := must(os.MkdirTemp("", "segue-chromium"))
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe", "--user-data-dir=" + profile,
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
	const idle = `(async () => { while (document.body?.ariaBusy == "true" || document.querySelector("#map:empty")) await new Promise(setTimeout); %s })()`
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
	loads := len(b.events["Page.loadEventFired"])
	b.do("Page.navigate", params{"url": "file://" + testenv.Write(b.t, name, content)})
	for len(b.events["Page.loadEventFired"]) == loads {
		b.receive()
	}
	if problems := append(b.events["Runtime.exceptionThrown"], b.events["Log.entryAdded"]...); len(problems) > 0 {
		b.t.Fatal(problems)
	}
}

// click presses the mouse on the middle of the element that has some title.
func (b *browser) click(title string, modifiers int) {
	at := evaluate[struct{ X, Y float64 }](b, `const box = [...document.querySelectorAll("#map title")].find(t => t.textContent == %q).parentNode.getBoundingClientRect();
		return {x: box.x + box.width / 2, y: box.y + box.height / 2}`, title)
	for _, kind := range []string{"mousePressed", "mouseReleased"} {
		b.do("Input.dispatchMouseEvent", params{"type": kind, "x": at.X, "y": at.Y, "button": "left", "clickCount": 1, "modifiers": modifiers})
	}
}

// screenshot saves one, if a folder for them is named.
func (b *browser) screenshot(name string) {
	if *screenshots != "" {
		evaluate[bool](b, "return true")
		must(0, os.WriteFile(filepath.Join(*screenshots, name+".png"), call[struct{ Data []byte }](b, "Page.captureScreenshot", params{}).Data, 0o644))
	}
}
