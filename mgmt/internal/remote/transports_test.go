package remote

import (
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"html"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// edit is a merge at the top, in both encodings.
type edit struct{ xml, json string }

func hostnameEdit(name string) edit {
	return edit{hostname(name), `{"ietf-system:system": {"hostname": "` + name + `"}}`}
}

// way is a transport, with a user logged in.
type way struct {
	name string
	// edit returns the transport's answer as text, and all everything that it lets the user read.
	edit func(edit) string
	all  func() string
	// form is the pattern of the standard error for a tag.
	form func(tag string) string
}

func (b *bench) ways(l login) []way {
	n := b.netconf(l)
	r := b.restconf(l)
	g := b.gnmi(l)
	statuses := map[string]string{"in-use": "409", "data-missing": "409", "access-denied": "403"}
	restconf := func(body string) string {
		response, err := r.open("PATCH ", body)
		b.must(err)
		defer response.Body.Close()
		content, _ := io.ReadAll(response.Body)
		return response.Status + strings.ReplaceAll(html.UnescapeString(oneLine(string(content))), `\"`, `"`)
	}
	or := func(special, usual string) string { return map[bool]string{true: special, false: usual}[special != ""] }
	ways := []way{{
		"NETCONF", func(e edit) string { return html.UnescapeString(oneLine(n.rpc(editConfig("running", e.xml)))) },
		func() string {
			return n.rpc("<get/>") + n.rpc("<get-config><source><candidate/></source></get-config>")
		},
		func(tag string) string { return "<rpc-error><error-type>\\w+</error-type><error-tag>" + tag + "<" },
	}, {
		"RESTCONF in JSON", func(e edit) string { return restconf(`{"ietf-restconf:data": ` + e.json + "}") },
		func() string { return r.do("GET ", "") + r.do("GET ?content=config", "") },
		func(tag string) string {
			return "^" + or(statuses[tag], "400") + `.*{"ietf-restconf:errors":.*"error-tag":"` + tag + `"`
		},
	}, {
		"RESTCONF in XML", func(e edit) string {
			return restconf(`<data @restconf xmlns:t="urn:ietf:params:xml:ns:yang:iana-if-type">` + e.xml + "</data>")
		},
		func() string { return r.with(asXML).do("GET ", "") },
		func(tag string) string { return "^" + or(statuses[tag], "400") + ".*<errors .*<error-tag>" + tag + "<" },
	}, {
		"gNMI", func(e edit) string { return g.set(&pb.SetRequest{Update: updates("/", e.json)}) },
		func() string {
			return g.get(pb.GetRequest_ALL, "/") + g.get(pb.GetRequest_CONFIG, "/key-chains/.../key")
		},
		func(tag string) string {
			return "^" + or(map[string]string{"in-use": "Aborted", "access-denied": "PermissionDenied"}[tag], "InvalidArgument") + ": "
		},
	}}
	if l != admin {
		return ways
	}
	return append(ways, way{
		"command line", func(e edit) string { return b.cli(command.Request{Verb: command.Set, Path: "/", Data: []byte(e.json)}) },
		func() (text string) {
			for _, verb := range []command.Verb{command.Get, command.ShowConfig, command.History, command.Diff} {
				text += b.cli(command.Request{Verb: verb, Format: northbound.JSON})
			}
			return text
		},
		func(string) string { return "^error: " },
	})
}

func sidEdit(prefix, sid string) edit {
	const algorithm = "prefix-sid-algorithm-shortest-path"
	return edit{
		`<routing @routing><segment-routing @segment-routing><sr-mpls @segment-routing-mpls><bindings><connected-prefix-sid-map><connected-prefix-sid>
		<prefix>` + prefix + `</prefix><algorithm xmlns:c="urn:ietf:params:xml:ns:yang:ietf-segment-routing-common">c:` + algorithm + `</algorithm>
		<start-sid>` + sid + `</start-sid></connected-prefix-sid></connected-prefix-sid-map></bindings></sr-mpls></segment-routing></routing>`,
		`{"ietf-routing:routing": {"ietf-segment-routing:segment-routing": {"ietf-segment-routing-mpls:sr-mpls": {"bindings": {"connected-prefix-sid-map": {"connected-prefix-sid": [
		{"prefix": "` + prefix + `", "algorithm": "ietf-segment-routing-common:` + algorithm + `", "start-sid": ` + sid + `}]}}}}}}`,
	}
}

func TestTheSameEditGivesTheSameTree(t *testing.T) {
	b := start(t)
	var first string
	for _, w := range b.ways(admin) {
		w.edit(sidEdit("2001:DB8::0/64", "77"))
		w.edit(edit{port("", ethernet+"<description>&lt;é&amp;&#9;</description>"), `{"ietf-interfaces:interfaces": {"interface": [{"name": "eth9", "type": "iana-if-type:ethernetCsmacd", "description": "<é&\t"}]}}`})
		if got := b.match(b.running(), "2001:db8::/64", "start-sid: 77", "<é&"); first == "" {
			first = got
		} else if got != first {
			t.Errorf("%s gives\n%s\nand NETCONF\n%s", w.name, got, first)
		}
		b.cli(command.Request{Verb: command.Rollback, Commits: []int{1}}, "!error")
		b.match(b.running(), "!eth9")
	}
	for _, transport := range []string{"netconf edit-config", "restconf PATCH /", "gnmi Set"} {
		b.match(b.logged(), `msg="configuration committed" commit=\d+ source="`+transport+`" changes=1 user=admin from=127.0.0.1`)
	}
}

func TestTheSameBadEditGivesTheSameCause(t *testing.T) {
	b := start(t)
	ways := b.ways(admin)
	before := b.running()
	for _, bad := range []struct {
		edit
		tag, cause string
	}{
		{hostnameEdit("a b"), "invalid-value", `hostname: "a b" is not valid`},
		{edit{"<system @system><hostnam>a</hostnam></system>", `{"ietf-system:system": {"hostnam": "a"}}`}, "unknown-element", `unknown node "hostnam"`},
		{edit{port("", ""), `{"ietf-interfaces:interfaces": {"interface": [{"name": "eth9"}]}}`}, "missing-element", `"type" is missing`},
		{sidEdit("192.0.2.0/24", "900000"), "invalid-value", "SRGB"},
		{edit{
			"<system @system><authentication><user><name>x</name><password>s3cr3t</password></user></authentication></system>",
			`{"ietf-system:system": {"authentication": {"user": [{"name": "x", "password": "s3cr3t"}]}}}`,
		}, "invalid-value", "the password is not written correctly"},
	} {
		var cause string
		for _, w := range ways {
			answer := b.match(w.edit(bad.edit), w.form(bad.tag), regexp.QuoteMeta(bad.cause), "!"+secrets)
			if cause == "" {
				cause = between(answer, "<error-message", "; fix: ")
			}
			if !strings.Contains(answer, cause) || b.running() != before {
				t.Errorf("%s has changed something, or lacks the cause %q: %s", w.name, cause, answer)
			}
		}
	}
}

func TestOnlyTheRightCredentialsGetIn(t *testing.T) {
	b := start(t)
	certified := func(authority *testenv.Certificate, name string) login {
		return login{certificate: testenv.NewCertificate(t, authority, pkix.Name{CommonName: name})}
	}
	impostor := testenv.NewCertificate(t, nil, b.authority.Leaf.Subject)
	b.set("/system/authentication/user[name=keyless]", "{}")
	wrongBesideCertificate := certified(b.authority, "admin")
	wrongBesideCertificate.user = "admin"
	wrongBesideCertificate.password = "wrong"
	for name, l := range map[string]login{
		"nothing": {}, "no password": {user: "admin"}, "a wrong password": {user: "admin", password: "wrong"}, "another's password": {user: "admin", password: viewer.password},
		"a stranger": {user: "typed-s3cr3t", password: "wrong"}, "a user without one": {user: "keyless", password: "x"}, "a long password": {user: "admin", password: strings.Repeat("x", 5000)},
		"a wrong key": {user: "admin", key: sshKey(2)}, "another's key": {user: "viewer", key: sshKey(1)},
		"another authority": certified(impostor, "admin"), "a certified stranger": certified(b.authority, "mallory"), "a wrong password too": wrongBesideCertificate,
	} {
		if _, err := b.dialSSH(l); err == nil {
			t.Errorf("SSH takes %s", name)
		}
		b.restconf(l).do("GET ietf-system:system", "", `^401(?s).*Www-Authenticate: Basic.*access-denied|^error: `, "!r1")
		b.gnmi(l).get(pb.GetRequest_ALL, "/system", "^Unauthenticated|^Unavailable")
	}
	b.match(b.logged(), `a login is refused" user=admin from=127.0.0.1 transport=netconf reason="the key`, `user=\(unknown\)`)

	c := b.netconf(login{user: "admin", key: sshKey(1)})
	if _, _, err := c.conn.OpenChannel("direct-tcpip", nil); err == nil {
		t.Error("SSH opens other channels than sessions")
	}
	session, err := c.conn.NewSession()
	b.must(err)
	if session.Shell() == nil {
		t.Error("SSH gives a shell")
	}
	holder := certified(b.authority, "admin")
	b.restconf(holder).do("PUT ietf-system:system/hostname", `{"ietf-system:hostname": "certified"}`, "^204")
	b.gnmi(holder).get(pb.GetRequest_ALL, "/commits/commit/user", `"admin"`)

	// One who is removed has nothing left, even in a session that is open.
	removed := b.netconf(viewer)
	b.cli(command.Request{Verb: command.Delete, Path: "/system/authentication/user[name=viewer]"}, "!error")
	b.cli(command.Request{Verb: command.Delete, Path: "/nacm/groups/group[name=viewers]"}, "!error")
	removed.refused("<get/>", "access-denied")
}

func TestAReaderChangesNothingAndNobodySeesASecret(t *testing.T) {
	b := start(t)
	watcher := b.netconf(viewer)
	watcher.ok(subscribe(""))
	b.set("/key-chains/key-chain[name=igp]/key[key-id=1]/key-string/keystring", "next-s3cr3t")
	b.match(watcher.await("config-change"), "keystring", "!"+secrets)
	before := b.running()
	rightGuess := edit{
		`<key-chains @key-chain><key-chain><name>igp</name><key><key-id>1</key-id><key-string><keystring>next-s3cr3t</keystring></key-string></key></key-chain></key-chains>`,
		`{"ietf-key-chain:key-chains": {"key-chain": [{"name": "igp", "key": [{"key-id": "1", "key-string": {"keystring": "next-s3cr3t"}}]}]}}`,
	}
	for _, w := range b.ways(viewer) {
		for _, e := range []edit{hostnameEdit("mine"), sidEdit("192.0.2.0/24", "5"), rightGuess} {
			b.match(w.edit(e), w.form("access-denied"))
		}
	}
	for _, w := range append(b.ways(viewer), b.ways(admin)...) {
		b.match(w.all(), "igp", "viewer", "!"+secrets)
	}
	watcher.rpc(getConfig("running", "<key-chains><key-chain><key><key-string><keystring>next-s3cr3t</keystring></key-string></key></key-chain></key-chains>"), "<data></data>")
	watcher.refused(editConfig("candidate", hostname("mine")), "access-denied")
	watcher.refused(`<copy-config><target><running/></target><source><config/></source></copy-config>`, "access-denied")
	watcher.refused(`<kill-session><session-id>2</session-id></kill-session>`, "access-denied", "ietf-netconf:rpc/ietf-netconf:kill-session<")
	watcher.refused(`<rollback xmlns="urn:segue:yang:segue"><commit>1</commit></rollback>`, "access-denied")
	b.netconf(admin).ok(editConfig("candidate", hostname("theirs")))
	watcher.refused("<commit/>", "access-denied")
	r := b.restconf(viewer)
	g := b.gnmi(viewer)
	r.do("DELETE ietf-system:system/hostname", "", "^403")
	r.do("PUT ", `{"ietf-restconf:data": {}}`, "^403")
	r.do("GET ietf-system:system/authentication/user=admin/password", "", "^404")
	r.with("Content-Type: application/yang-patch+json").do("PATCH ietf-system:system",
		`{"ietf-yang-patch:yang-patch": {"patch-id": "p", "edit": [{"edit-id": "1", "operation": "remove", "target": "/hostname"}]}}`, "^403")
	g.set(&pb.SetRequest{Delete: []*pb.Path{pathOf("/")}}, "^PermissionDenied")
	g.subscribe(watching(pb.SubscriptionList_ONCE, "/key-chains", "/system")).until("sync", "igp", "!"+secrets)
	if b.running() != before {
		t.Errorf("the configuration has become\n%s", b.running())
	}
	b.cli(command.Request{Verb: command.Diff}, `^- keystring: "\(secret\)"\n\+ keystring: "\(secret\)"`)
	watcher.rpc(get("<nacm/>"), "<denied-operations>2<", "<denied-data-writes>19<")
}

func TestAccessRules(t *testing.T) {
	b := start(t, setting{topology: "links: [r1 r2, r1 r3]"})
	b.set("/", `
system: {authentication: {user: {name: op, password: $0$op-s3cr3t}}}
nacm:
  groups: {group: {name: operators, user-name: op}}
  rule-list:
    name: operators
    group: operators
    rule:
      - {name: hide, path: "/interfaces/interface[name=to-r3]", action: deny, comment: not theirs}
      - {name: describe, path: /interfaces/interface/description, access-operations: create update, action: permit}
      - {name: own, path: "/system/authentication/user[name=$USER]/password", access-operations: update, action: permit}
      - {name: lookups, path: "/routing/ribs/rib[name=ipv6-master]/active-route", action: deny}
      - {name: ribs, module-name: ietf-ipv4-unicast-routing, access-operations: read, action: deny}
      - {name: clear, module-name: ietf-isis, rpc-name: clear-database, action: deny}
      - {name: quiet, notification-name: netconf-session-start, action: deny}`)
	operator := login{user: "op", password: "op-s3cr3t"}
	n := b.netconf(operator)
	r := b.restconf(operator)
	n.ok(subscribe(""))
	describe := func(name string) edit {
		return edit{
			"<interfaces @interfaces><interface><name>" + name + "</name><description>x</description></interface></interfaces>",
			`{"ietf-interfaces:interfaces": {"interface": [{"name": "` + name + `", "description": "x"}]}}`,
		}
	}
	for _, w := range b.ways(operator) {
		b.match(w.all(), "to-r2", "!<name>to-r3</name>\\s*<type", `!"to-r3",\s*"type"`, "!rule-list", "!ipv4-unicast-routing:destination-prefix", "fd00::2/128")
		b.match(w.edit(describe("to-r2")), "!denied")
		b.match(w.edit(describe("to-r3")), w.form("access-denied"), "!to-r3")
		b.match(w.edit(describe("eth9")), w.form("access-denied"))
	}
	b.match(b.logged(), `access denied" user=op .* by="rule operators/hide \(not theirs\)"`)
	r.do("DELETE "+ports+"/interface=to-r2/description", "", "^403")
	r.do("GET "+ports+"/interface=to-r3", "", "^404")
	r.with("If-None-Match: *").do("DELETE "+ports+"/interface=to-r3", "", "^403")
	r.do("POST ietf-routing:routing/ribs/rib=ipv6-master/active-route", "", "^403")
	r.do("POST /restconf/operations/ietf-isis:clear-database", `{"input": {"routing-protocol-instance-name": "main"}}`, "^403")
	r.do("POST /restconf/operations/ietf-isis:clear-adjacency", `{"input": {"routing-protocol-instance-name": "main"}}`, "^204")
	r.do("PUT ietf-system:system/authentication/user=admin/password", `{"password": "$0$mine-s3cr3t"}`, "^403")
	r.do("PUT ietf-system:system/authentication/user=op/password", `{"password": "$0$new-s3cr3t"}`, "^204")
	r.do("GET ietf-system:system", "", "^401")
	b.match(b.running(), `!\$0\$`)

	b.set("/interfaces/interface[name=to-r3]/description", "hidden")
	b.set("/system/hostname", "last")
	for seen := ""; !strings.Contains(seen, "hostname"); {
		seen = b.match(n.await("."), "!session-start", "!interface.*name=&#39;to-r3")
	}
	boss := b.netconf(admin)
	boss.rpc(get("<nacm><denied-notifications/></nacm>"), ">[1-9]")
	b.lint("config", []string{between(boss.rpc(getConfig("running", "<nacm><rule-list><rule><name>hide</name></rule></rule-list></nacm>"), `>/ietf-interfaces:interfaces/ietf-interfaces:interface\[ietf-interfaces:name=`), "<data", "</data>")})
	boss.ok(editConfig("running", `<nacm @netconf-acm><rule-list><name>operators</name><rule><name>hide</name><path xmlns:s="urn:ietf:params:xml:ns:yang:ietf-system">/s:system/s:hostname</path></rule></rule-list></nacm>`))
	n.rpc(get("<system/><interfaces/>"), "!hostname", "to-r3")
	boss.refused(editConfig("running", `<nacm @netconf-acm><rule-list><name>operators</name><rule><name>hide</name><path>/sistem</path></rule></rule-list></nacm>`), "invalid-value", "did you mean")

	// A certificate's organizational units are groups.
	promoted := b.restconf(login{certificate: testenv.NewCertificate(t, b.authority, pkix.Name{CommonName: "op", OrganizationalUnit: []string{"admins"}})})
	promoted.do("GET ietf-netconf-acm:nacm", "", "^200")
	b.set("/nacm/enable-external-groups", "false")
	promoted.do("GET ietf-netconf-acm:nacm", "", "^404")

	b.set("/nacm", "{read-default: deny, write-default: permit}")
	n.rpc("<get/>", "<data></data>")
	n.ok(editConfig("running", port("", ethernet)))
	n.refused(editConfig("running", `<interfaces @interfaces><interface nc:operation="delete"><name>to-r2</name></interface></interfaces>`), "data-missing", "!isis", "may not read")
	n.refused(editConfig("running", `<nacm @netconf-acm><enable-nacm>false</enable-nacm></nacm>`), "access-denied")
	n.refused(editConfig("running", `<system @system><authentication><user><name>friend</name></user></authentication></system>`), "access-denied")
	b.set("/nacm/exec-default", "deny")
	n.refused("<get/>", "access-denied")
	b.netconf(admin).ok(subscribe(""))
	promoted.do("GET /restconf/streams/NETCONF/json", "", "^403")
	b.set("/nacm/enable-nacm", "false")
	n.rpc(get("<nacm/>"), "rule-list")
}

func TestOversizedAndHostileMessagesAreRefused(t *testing.T) {
	b := start(t, setting{limits: func(l *core.Limits) { l.MessageSize = 100_000 }})
	before := b.running()
	deep := edit{strings.Repeat("<system @system>", 100) + strings.Repeat("</system>", 100), strings.Repeat(`{"ietf-system:system":`, 100) + "1" + strings.Repeat("}", 100)}
	for _, w := range b.ways(viewer) {
		b.match(w.edit(deep), "nested more than 64 deep", "too-big|^ResourceExhausted")
		b.match(w.edit(hostnameEdit(strings.Repeat("x", 150_000))), "larger than (100000|max)", "too-big|^ResourceExhausted")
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
	large.xml = large.xml + strings.Repeat(" ", 200_000)
	large.json = large.json + strings.Repeat(" ", 200_000)
	for _, w := range b.ways(admin) {
		for range 3 { // more than there are turns
			b.match(w.edit(large), "<ok/>|^204|^OK|^$")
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
	b := start(t, setting{limits: func(l *core.Limits) { l.Login, l.Idle = 6*time.Second, 5*time.Second }})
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
	b := start(t, setting{limits: func(l *core.Limits) { l.Sessions, l.Stall = 2, 3*time.Second }})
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

func TestMetrics(t *testing.T) {
	b := start(t, setting{topology: "{protocol: isis ospfv2, links: [r1 r2, r2 r3, r3 r1]}"})
	fetch := func(path string, patterns ...string) {
		t.Helper()
		response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get("http://" + b.Metrics.Addr().String() + path)
		b.must(err)
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		b.match(response.Status+"\n"+string(body), patterns...)
	}
	b.set(isisPath+"/interfaces/interface[name=to-r2]/fast-reroute/lfa/enabled", "true")
	fetch("/metrics",
		`^segue_adjacencies{instance_name="main",interface="to-r2",protocol="isis",state="up"} 1$`, `^segue_adjacencies{.*"to-r3",protocol="ospfv2",state="up"} 1$`,
		`^segue_database_entries{.*"isis",scope="level-2"} 3$`, `^segue_database_entries{.*scope="area-0.0.0.0"} [1-9]`,
		`^segue_spf_runs_total{.*"isis"} [1-9]`, `^segue_spf_duration_seconds_count `, `^segue_fib_duration_seconds_sum `, `^segue_switchovers_total 0$`,
		`^segue_frr_prefixes{.*"isis"} 2$`, `^segue_frr_protected_prefixes{cover="link",.*"isis"} 1$`, `^segue_dropped_packets_total{.*"to-r2",protocol="isis"} 0$`,
		`^segue_commit_id 2$`, `^# TYPE segue_switchovers_total counter`, `^process_resident_memory_bytes `)
	b.set(isisPath+"/interfaces/interface[name=to-r2]/hello-authentication/key-chain", "igp")
	fetch("/metrics", `^segue_adjacencies{.*"to-r2",protocol="isis",state="up"} 0$`, `^segue_dropped_packets_total{.*"to-r2",protocol="isis"} [1-9]`)
	fetch("/readyz", "^200")
	b.mutex.Lock()
	b.network.Router("r1").Kill()
	b.network.Router("r1").Start()
	b.mutex.Unlock()
	fetch("/readyz", "^503", "yet to converge")
	fetch("/healthz", "^200")
	b.simulate(func(*sim.Router) {})
	fetch("/readyz", "^200")
}

func TestKeysAreMadeOnceAndBadFlagsRefused(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "state")
	listen := func(options northbound.Remote) (files string, err error) {
		l, err := Listen(options, dir)
		if err == nil {
			l.Close()
		}
		names, _ := filepath.Glob(dir + "/*")
		for _, name := range names {
			info, _ := os.Stat(name)
			files += fmt.Sprintf("%s %v\n%s", filepath.Base(name), info.Mode(), testenv.Read(t, name))
		}
		return files, err
	}
	if files, err := listen(northbound.Remote{}); files != "" || err != nil {
		t.Errorf("with no listener: %v %s", err, files)
	}
	const anyPort = "127.0.0.1:0"
	first, err := listen(northbound.Remote{NETCONF: anyPort, GNMI: anyPort})
	if again, _ := listen(northbound.Remote{NETCONF: anyPort, RESTCONF: anyPort}); err != nil || again != first || strings.Count(first, " -rw-------\n") != 4 {
		t.Errorf("the keys are not made, kept and private: %v", err)
	}
	junk := testenv.Write(t, "junk.yang", []byte("junk"))
	for want, options := range map[string]northbound.Remote{
		"--gnmi needs an address":     {GNMI: "9339"},
		"go together":                 {GNMI: anyPort, TLSCert: junk},
		"--tls-key cannot be used":    {GNMI: anyPort, TLSCert: junk, TLSKey: junk},
		"holds no certificate":        {GNMI: anyPort, TLSCA: junk},
		"--yang-dir cannot be read":   {NETCONF: anyPort, YANGDir: junk},
		"junk.yang in --yang-dir is ": {NETCONF: anyPort, YANGDir: filepath.Dir(junk)},
	} {
		if _, err := listen(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
