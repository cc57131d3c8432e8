package remote

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

func TestOversizedAndHostileMessagesAreRefused(t *testing.T) {
	b := start(t, setting{limits: func(l *core.Limits) { l.MessageSize = 100_000 }})
	before := b.running()
	deep := edit{strings.Repeat("<system @system>", 100) + strings.Repeat("</system>", 100),
		strings.Repeat(`{"ietf-system:system":`, 100) + "1" + strings.Repeat("}", 100)}
	for _, over := range b.transports(viewer) {
		b.match(over.edit(deep), "nested more than 64 deep", "too-big|^ResourceExhausted")
		b.match(over.edit(hostnameEdit(strings.Repeat("x", 150_000))), "larger than (100000|max)", "too-big|^ResourceExhausted")
	}
	old := b.subsystem(admin)
	old.send(hello("1.0"))
	old.refused(strings.Repeat("<a/>", 50_000), "too-big", `message-id="1"`)

	mine := testenv.Write(t, "mine.txt", []byte("expanded"))
	for _, declaration := range []string{`<!DOCTYPE a [<!ENTITY e "expanded">]>`, `<!DOCTYPE a [<!ENTITY e SYSTEM "file://` + mine + `">]>`, ""} {
		c := b.netconf(admin)
		c.send(declaration + fmt.Sprintf(envelope, expand(editConfig("running", hostname("&e;")))))
		b.match(c.receive(), "malformed-message", "!expanded")
		b.restconf(admin).do("PATCH ietf-system:system", declaration+hostname("&e;"), "^400", "malformed-message", "!expanded")
	}
	if b.running() != before {
		t.Errorf("the configuration has become\n%s", b.running())
	}
}

func TestAGNMIRequestIsMeasuredBeforeItIsDecoded(t *testing.T) {
	b := start(t)
	wide := new(pb.SetRequest)
	deep := &pb.TypedValue{}
	wide.ProtoReflect().SetUnknown([]byte(strings.Repeat("\x22\x00", 600_000))) // empty updates
	for range 40 {
		deep = &pb.TypedValue{Value: &pb.TypedValue_LeaflistVal{LeaflistVal: &pb.ScalarArray{Element: []*pb.TypedValue{deep}}}}
	}
	for _, request := range []*pb.SetRequest{wide, {Update: []*pb.Update{{Val: deep}}}} {
		b.gnmi(viewer).set(request, "^ResourceExhausted: the request has more than 500000 fields")
	}
}

func TestLargeRequestsTakeTurns(t *testing.T) {
	b := start(t)
	large := hostnameEdit("r1")
	large.xml += strings.Repeat(" ", 200_000)
	large.json += strings.Repeat(" ", 200_000)
	for _, over := range b.transports(admin) {
		for range 3 { // more than there are turns
			b.match(over.edit(large), "<ok/>|^204|^OK|^$")
		}
	}
	session, err := b.server.Open(t.Context(), core.Client{Transport: core.CommandLine})
	b.must(err)
	first := session.Intake(nil, func() {})
	second := session.Intake(nil, func() {})
	third := session.Intake(nil, func() {})
	b.must(errors.Join(first.Count(1<<20), second.Count(1<<20)))
	b.netconf(admin).ok(editConfig("running", hostname("small")))
	session.Close()
	if third.Count(1<<20) == nil {
		t.Error("a third large request has not had to wait")
	}
}

func TestSessionsAreLimited(t *testing.T) {
	b := start(t, setting{limits: func(l *core.Limits) { l.Sessions = 1 }})
	const refusal = `already 1 \w+ sessions, which is the limit`
	first := b.netconf(admin)
	_, err := first.conn.NewSession()
	b.match(fmt.Sprint(err), refusal)
	b.restconf(admin).events("/restconf/streams/NETCONF/json")
	b.restconf(admin).do("GET ", "", "^409", "resource-denied", refusal)
	b.gnmi(admin).subscribe(watching(pb.SubscriptionList_STREAM, "/system")).until("sync")
	b.gnmi(admin).get(pb.GetRequest_ALL, "/system", "^ResourceExhausted", refusal)
	b.set("/system/hostname", "local")
	first.ok("<close-session/>")
	b.netconf(admin)

	// Connections that never log in are limited too.
	var greeting string
	for range connectionsPerSession {
		conn, err := net.Dial("tcp", b.NETCONF.Addr().String())
		b.must(err)
		defer conn.Close()
		text, _ := io.ReadAll(io.LimitReader(conn, 3))
		greeting += string(text) + ","
	}
	b.match(greeting, "^SSH,.*,,$")
}

func TestSilentClientsAreDropped(t *testing.T) {
	b := start(t, setting{limits: func(l *core.Limits) {
		l.Login = 6 * time.Second
		l.Idle = 5 * time.Second
	}})
	var silent []net.Conn
	for _, listener := range []net.Listener{b.NETCONF, b.RESTCONF, b.GNMI, b.Metrics} {
		conn, err := net.Dial("tcp", listener.Addr().String())
		b.must(err)
		defer conn.Close()
		b.must(conn.SetDeadline(time.Now().Add(patience)))
		silent = append(silent, conn)
	}
	watcher := b.netconf(admin)
	watcher.ok(subscribe(""))
	events := b.restconf(viewer).events("/restconf/streams/NETCONF/json")
	idler := b.netconf(admin)
	idler.ok("<lock><target><running/></target></lock>")
	helloless := b.subsystem(admin)
	poll := b.gnmi(admin).subscribe(watching(pb.SubscriptionList_POLL, "/system"))
	b.match(idler.receive()+helloless.receive(), "^EOFEOF$")
	poll.until("DeadlineExceeded: the client has not polled")
	for _, conn := range silent {
		_, err := io.ReadAll(conn)
		b.must(err)
	}
	watcher.await("<termination-reason>timeout")
	b.set("/system/hostname", "unlocked")
	events("hostname")
}

func TestAStalledSubscriberIsDroppedAndHoldsUpNobody(t *testing.T) {
	b := start(t, setting{limits: func(l *core.Limits) {
		l.Sessions = 2
		l.Stall = 3 * time.Second
	}})
	stalled := b.netconf(admin)
	healthy := b.netconf(admin)
	stalled.ok(subscribe(""))
	healthy.ok(subscribe("<filter><netconf-session-end @netconf-notifications/></filter>"))
	for range 2 {
		b.restconf(admin).events("/restconf/streams/NETCONF/xml")
		b.gnmi(admin).subscribe(watching(pb.SubscriptionList_STREAM, "/netconf-session-start")).until("sync")
	}
	// Notifications of a megabyte each fill the clients' windows.
	loud, err := b.server.Open(t.Context(), core.Client{Transport: core.CommandLine, User: strings.Repeat("x", 1<<20)})
	b.must(err)
	for range 6 {
		loud.AnnounceStart()
	}
	healthy.ok(editConfig("running", port("", ethernet)))
	healthy.await("<session-id>"+stalled.id+"<", "<termination-reason>other")
	// There is room for another session only once the stalled ones are gone.
	r := b.restconf(viewer)
	g := b.gnmi(viewer)
	b.eventually(func() string { return r.do("GET ietf-system:system/hostname", "") }, `"r1"`)
	b.eventually(func() string { return g.get(pb.GetRequest_ALL, "/system/hostname") }, `"r1"`)
}
