package remote

import (
	"bufio"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/router/igp"
)

func TestHistoryDiffAndConfirmOnTheCommandLine(t *testing.T) {
	b := start(t)
	try := func(name string, timeout time.Duration) {
		t.Helper()
		b.cli(command.Request{Verb: command.Set, Path: "/system/hostname", Data: []byte(name), Confirm: timeout}, "!error")
	}
	b.cli(command.Request{Verb: command.Confirm}, "^error: no commit waits")
	try("kept", time.Hour)
	b.cli(command.Request{Verb: command.History}, `^2 .* cli set /system/hostname \(goes back to 1 unless confirmed\)$`)
	b.cli(command.Request{Verb: command.Diff}, `\A/ietf-system:system/\n- hostname: r1\n\+ hostname: kept\n\z`)
	b.cli(command.Request{Verb: command.Confirm}, "!error")
	try("cancelled", time.Hour)
	b.cli(command.Request{Verb: command.Cancel}, "!error")
	b.match(b.running(), "hostname: kept")
	try("expired", time.Millisecond)
	b.eventually(b.running, "hostname: kept")
	b.cli(command.Request{Verb: command.History, Format: northbound.JSON},
		`"id": 7,\n.*\n\s+"source": "rollback to 5: not confirmed in time"`)

	b.cli(command.Request{Verb: command.Diff, Commits: []int{3, 7}}, `\A\z`)
	b.cli(command.Request{Verb: command.Diff, Commits: []int{1}}, `^\+ hostname: kept`)
	b.cli(command.Request{Verb: command.Diff, Commits: []int{99}}, "no commit 99")
	file := strings.Replace(b.running(), "igp-s3cr3t", "other-s3cr3t", 1)
	b.cli(command.Request{Verb: command.Diff, Path: "a.yaml", Data: []byte(file)}, "keystring", "!hostname", "!"+secrets)
	b.cli(command.Request{Verb: command.Diff, Path: "a.yaml", Data: []byte("{}")}, "^- user:", "!"+secrets)

	shown := b.cli(command.Request{Verb: command.ShowConfig, Format: northbound.YAML}, "!"+secrets)
	before := b.running()
	b.cli(command.Request{Verb: command.Diff, Path: "shown.yaml", Data: []byte(shown)}, `\A\z`)
	b.cli(command.Request{Verb: command.Apply, Path: "shown.yaml", Data: []byte(shown)}, `\A\z`)
	if after := b.running(); after != before {
		t.Errorf("applying what was shown changed\n%s\nto\n%s", before, after)
	}
	b.cli(command.Request{Verb: command.Get, Path: "/interfaces", Datastore: "running", Format: northbound.YAML}, "to-r2",
		"!oper-status")
}

func TestMonitor(t *testing.T) {
	b := start(t)
	b.cli(command.Request{Verb: command.Monitor, Names: []string{"adjacency-state-chang"}}, `did you mean "adjacency-state-change"`)
	b.set("/interfaces/interface[name=\x7f]", "{type: other}")
	monitor := func(q command.Request) func() string {
		in, out := io.Pipe()
		t.Cleanup(func() { _ = in.Close() })
		q.Verb = command.Monitor
		q.Since = time.Hour
		go func() { out.CloseWithError(command.Copy(t.Context(), out, b.socket, q)) }()
		lines := bufio.NewScanner(in)
		return func() string {
			lines.Scan()
			return lines.Text()
		}
	}
	b.match(monitor(command.Request{Names: []string{"ietf-netconf-notifications"}})(),
		`^\d{4}-\S+Z ietf-netconf-notifications:netconf-config-change username=\S+ session-id=0 .*operation=create$`, "!\x7f")
	next := monitor(command.Request{Names: []string{"adjacency-state-change"}, Format: northbound.JSON})
	b.match(next(), `^{"ietf-restconf:notification":{"eventTime":.*"ietf-isis:adjacency-state-change":{.*}}}$`)
	b.cli(command.Request{Verb: command.Clear, Clear: igp.Clear{Protocol: "isis"}}, "!error")
	for !strings.Contains(b.match(next(), "adjacency-state-change"), `"state":"down"`) && !t.Failed() {
		continue // past the rest of the replay
	}
}

func TestCompletion(t *testing.T) {
	b := start(t)
	for typed, want := range map[string]string{
		"/sys":                               "/system/",
		"/system/h":                          "/system/hostname",
		"ietf-sys":                           "",
		"/ietf-system:s":                     "/ietf-system:system/",
		"/interfaces/":                       "/interfaces/interface",
		"/interfaces/interface":              "/interfaces/interface[name=lo]/ /interfaces/interface[name=to-r2]/",
		"/interfaces/interface[name=t":       "/interfaces/interface[name=to-r2]/",
		"/interfaces/interface[name=a/b]/en": "/interfaces/interface[name=a/b]/enabled",
		"/interfaces/interface/oper":         "",
		"/toaster/":                          "",
	} {
		if got := strings.Join(northbound.YANG().CompletePath(t.Context(), b.socket, "running", typed), " "); got != want {
			t.Errorf("%s gives %q, not %q", typed, got, want)
		}
	}
	b.match(strings.Join(northbound.YANG().CompletePath(t.Context(), b.socket, "operational", "/routing/ribs/rib"), " "),
		`rib\[name=ipv4-master\]/`)
	b.match(strings.Join(northbound.YANG().CompleteValue(isisPath+"/level-type"), " "), "^level-1 level-2 level-all$")
}
