package remote

import (
	"crypto/x509/pkix"
	"strings"
	"testing"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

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
		"nothing":              {},
		"no password":          {user: "admin"},
		"a wrong password":     {user: "admin", password: "wrong"},
		"another's password":   {user: "admin", password: viewer.password},
		"a stranger":           {user: "typed-s3cr3t", password: "wrong"},
		"a user without one":   {user: "keyless", password: "x"},
		"a long password":      {user: "admin", password: strings.Repeat("x", 5000)},
		"a wrong key":          {user: "admin", key: sshKey(2)},
		"another's key":        {user: "viewer", key: sshKey(1)},
		"another authority":    certified(impostor, "admin"),
		"a certified stranger": certified(b.authority, "mallory"),
		"a wrong password too": wrongBesideCertificate,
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
	for _, over := range b.transports(viewer) {
		for _, e := range []edit{hostnameEdit("mine"), sidEdit("192.0.2.0/24", "5"), rightGuess} {
			b.match(over.edit(e), over.errorPattern("access-denied"))
		}
	}
	for _, over := range append(b.transports(viewer), b.transports(admin)...) {
		b.match(over.readAll(), "igp", "viewer", "!"+secrets)
	}
	watcher.rpc(getConfig("running", "<key-chains><key-chain><key><key-string><keystring>next-s3cr3t</keystring></key-string></key></key-chain></key-chains>"),
		"<data></data>")
	watcher.refused(editConfig("candidate", hostname("mine")), "access-denied")
	watcher.refused(`<copy-config><target><running/></target><source><config/></source></copy-config>`, "access-denied")
	watcher.refused(`<kill-session><session-id>2</session-id></kill-session>`, "access-denied",
		"ietf-netconf:rpc/ietf-netconf:kill-session<")
	watcher.refused(`<rollback xmlns="urn:segue:yang:segue"><commit>1</commit></rollback>`, "access-denied")
	b.netconf(admin).ok(editConfig("candidate", hostname("theirs")))
	watcher.refused("<commit/>", "access-denied")
	r := b.restconf(viewer)
	g := b.gnmi(viewer)
	r.do("DELETE ietf-system:system/hostname", "", "^403")
	r.do("PUT ", `{"ietf-restconf:data": {}}`, "^403")
	r.do("GET ietf-system:system/authentication/user=admin/password", "", "^404")
	r.with("Content-Type: application/yang-patch+json").do("PATCH ietf-system:system",
		`{"ietf-yang-patch:yang-patch": {"patch-id": "p", "edit": [{"edit-id": "1", "operation": "remove", "target": "/hostname"}]}}`,
		"^403")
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
	for _, over := range b.transports(operator) {
		b.match(over.readAll(), "to-r2", "!<name>to-r3</name>\\s*<type", `!"to-r3",\s*"type"`, "!rule-list",
			"!ipv4-unicast-routing:destination-prefix", "fd00::2/128")
		b.match(over.edit(describe("to-r2")), "!denied")
		b.match(over.edit(describe("to-r3")), over.errorPattern("access-denied"), "!to-r3")
		b.match(over.edit(describe("eth9")), over.errorPattern("access-denied"))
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
	b.lint("config", []string{between(boss.rpc(getConfig("running", "<nacm><rule-list><rule><name>hide</name></rule></rule-list></nacm>"), `>/ietf-interfaces:interfaces/ietf-interfaces:interface\[ietf-interfaces:name=`),
		"<data", "</data>")})
	boss.ok(editConfig("running",
		`<nacm @netconf-acm><rule-list><name>operators</name><rule><name>hide</name><path xmlns:s="urn:ietf:params:xml:ns:yang:ietf-system">/s:system/s:hostname</path></rule></rule-list></nacm>`))
	n.rpc(get("<system/><interfaces/>"), "!hostname", "to-r3")
	boss.refused(editConfig("running", `<nacm @netconf-acm><rule-list><name>operators</name><rule><name>hide</name><path>/sistem</path></rule></rule-list></nacm>`),
		"invalid-value", "did you mean")

	// A certificate's organizational units are groups.
	promoted := b.restconf(login{certificate: testenv.NewCertificate(t, b.authority,
		pkix.Name{CommonName: "op", OrganizationalUnit: []string{"admins"}})})
	promoted.do("GET ietf-netconf-acm:nacm", "", "^200")
	b.set("/nacm/enable-external-groups", "false")
	promoted.do("GET ietf-netconf-acm:nacm", "", "^404")

	b.set("/nacm", "{read-default: deny, write-default: permit}")
	n.rpc("<get/>", "<data></data>")
	n.ok(editConfig("running", port("", ethernet)))
	n.refused(editConfig("running", `<interfaces @interfaces><interface nc:operation="delete"><name>to-r2</name></interface></interfaces>`),
		"data-missing", "!isis", "may not read")
	n.refused(editConfig("running", `<nacm @netconf-acm><enable-nacm>false</enable-nacm></nacm>`), "access-denied")
	n.refused(editConfig("running", `<system @system><authentication><user><name>friend</name></user></authentication></system>`),
		"access-denied")
	b.set("/nacm/exec-default", "deny")
	n.refused("<get/>", "access-denied")
	b.netconf(admin).ok(subscribe(""))
	promoted.do("GET /restconf/streams/NETCONF/json", "", "^403")
	b.set("/nacm/enable-nacm", "false")
	n.rpc(get("<nacm/>"), "rule-list")
}
