package mgmt_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/mgmttest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T) *mgmt.Client {
	t.Helper()
	daemon, err := mgmttest.Start("links: [r1 r2]")
	must(t, err)
	t.Cleanup(func() { must(t, daemon.Close()) })
	return daemon.Client()
}

func TestTheDaemonFindsTheSameFaultsAsParse(t *testing.T) {
	const faults = 30 // This is more than the text of an error lists.
	var config bytes.Buffer
	config.WriteString("system:\n")
	for i := range faults {
		fmt.Fprintf(&config, "  unknown%d: 1\n", i)
	}

	_, local := mgmt.Parse("bad.yaml", config.Bytes())
	remote := start(t).Apply(t.Context(), "bad.yaml", config.Bytes())

	want, _ := errors.AsType[mgmt.Errors](local)
	got, _ := errors.AsType[mgmt.Errors](remote)
	if len(want) != faults || len(got) != faults {
		t.Fatalf("Parse finds %d faults and the daemon %d, not %d", len(want), len(got), faults)
	}
	for i := range want {
		if *got[i] != *want[i] || got[i].Line != i+2 {
			t.Errorf("fault %d is %+v from the daemon, and %+v from Parse", i, *got[i], *want[i])
		}
	}
	if first, _ := errors.AsType[*mgmt.Error](remote); first != got[0] {
		t.Errorf("the first fault is %v", first)
	}
	if !strings.HasSuffix(remote.Error(), "and 10 more") {
		t.Errorf("the text is\n%s", remote)
	}
}

func TestAMissingDaemonIsNoFaultOfTheRequest(t *testing.T) {
	err := mgmt.NewClient(filepath.Join(t.TempDir(), "socket")).Confirm(t.Context())
	if _, refused := errors.AsType[mgmt.Errors](err); err == nil || refused {
		t.Errorf("the error is %#v", err)
	}
}

func TestCancelUndoesAConfirmedCommit(t *testing.T) {
	client := start(t)
	hasHostname := func() bool {
		data, err := client.Get(t.Context(), mgmt.Running, "/system", mgmt.YAML)
		must(t, err)
		return bytes.Contains(data, []byte("hostname: r1"))
	}

	must(t, client.Delete(t.Context(), "/system/hostname", mgmt.ConfirmWithin(time.Hour)))
	commits, err := client.History(t.Context())
	must(t, err)
	if hasHostname() || commits[1].RevertsTo != 1 {
		t.Errorf("the change is not on trial: %+v", commits)
	}

	must(t, client.Cancel(t.Context()))
	if !hasHostname() {
		t.Error("the hostname has not come back")
	}
}

func TestASubscriptionReplaysThePastAndEndsWithItsContext(t *testing.T) {
	client := start(t)
	before := time.Now()
	must(t, client.Set(t.Context(), "/system/contact", "noc"))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	subscription, err := client.Watch(ctx, mgmt.WatchOptions{Names: []string{"netconf-config-change"}, Since: time.Hour})
	must(t, err)
	defer subscription.Close()

	notification, err := subscription.Next()
	must(t, err)
	if !bytes.Contains(notification.Data, []byte("contact")) || notification.Time.Before(before) {
		t.Errorf("the notification is %s, at %s", notification.Data, notification.Time)
	}

	cancel()
	if _, err := subscription.Next(); !errors.Is(err, context.Canceled) {
		t.Errorf("the subscription ends with %v", err)
	}
}

func TestASubscriptionEndsWithTheDaemon(t *testing.T) {
	daemon, err := mgmttest.Start("links: [r1 r2]")
	must(t, err)
	subscription, err := daemon.Client().Watch(t.Context(), mgmt.WatchOptions{})
	must(t, err)
	defer subscription.Close()

	must(t, daemon.Close())
	if notification, err := subscription.Next(); err == nil {
		t.Errorf("a stopped daemon sends %s", notification.Name)
	}
}

func TestTheZeroDocumentIsEmpty(t *testing.T) {
	document, err := new(mgmt.Document).Set("/system/hostname", "r1")
	must(t, err)
	if got := string(document.Encode(mgmt.YAML)); got != "ietf-system:system:\n  hostname: r1\n" {
		t.Errorf("the document is\n%s", got)
	}
}

func TestStateHasNoShortForm(t *testing.T) {
	_, err := start(t).Get(t.Context(), mgmt.Operational, "/", mgmt.Short)
	if err == nil || !strings.Contains(err.Error(), "state has no short form") {
		t.Errorf("got %v", err)
	}
}
