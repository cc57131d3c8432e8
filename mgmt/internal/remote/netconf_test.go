package remote

import (
	"fmt"
	"html"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

func port(operation, content string) string {
	return `<interfaces @interfaces><interface` + operation + `><name>eth9</name>` + content + `</interface></interfaces>`
}

const ethernet = `<type>t:ethernetCsmacd</type>`

func TestNETCONFEnvelopes(t *testing.T) {
	b := start(t)
	c := b.netconf(admin)
	b.match(c.hello, "base:1.0<", "base:1.1<", "confirmed-commit:1.1",
		`yang-library:1.1\?revision=2019-01-04&amp;content-id=\w+`,
		"module=ietf-system&amp;.*features=authentication,local-users&amp;deviations=segue-deviations", "!module=ietf-isis&")
	const base = `xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`
	for request, want := range map[string]string{
		`<rpc ` + base + ` xmlns:x="urn:x" x:who="&lt;me" message-id="7"><discard-changes/></rpc>`: `x:who="&lt;me" message-id="7"><ok/>`,
		`<rpc ` + base + `><discard-changes/></rpc>`:                                               `rpc</error-type><error-tag>missing-attribute.*<bad-attribute>message-id`,
		`<rpc ` + base + ` message-id="8"><get></rpc>`:                                             `message-id="8">.*malformed-message`,
		`<rpc ` + base + ` message-id="9"/>`:                                                       `exactly one operation`,
		`<rpc message-id="9"><get/></rpc>`:                                                         `malformed-message`,
	} {
		c.send(request)
		b.match(oneLine(c.receive()), want)
	}
	c.refused(`<reboot/>`, "operation-not-supported")
	c.refused(`<system-restart @system/>`, "operation-not-supported")
	c.refused(`<get-config/>`, "missing-element")
	c.refused(`<get-config><source><startup/></source></get-config>`, "unknown-element",
		"ietf-netconf:rpc/ietf-netconf:get-config/ietf-netconf:source/ietf-netconf:startup")
	c.refused(`<get><filter type="xpath" select="/"/></get>`, "bad-attribute")
	c.refused(`<delete-config><target><running/></target></delete-config>`, "unknown-element")
	c.ok(`<close-session/>`)
	b.match(c.receive(), "EOF")

	old := b.subsystem(admin)
	old.send(hello("1.0"))
	old.rpc(getConfig("running", hostname("")), "<hostname>r1<")
	old.refused(`<get>`, "operation-failed")

	for _, bad := range []string{hello("2.0"), strings.Replace(hello("1.1"), "</hello>", "<session-id>4</session-id></hello>", 1), "hi"} {
		rude := b.subsystem(admin)
		rude.send(bad)
		b.match(rude.receive(), "EOF")
	}
	for _, bad := range []string{"<rpc/>\n", "\n#0\n", "\n#01\nx", "\n##\n", "\n#4294967296\n", "\n#1\nx\n\n#1\nx", "\n#-1\n"} {
		rude := b.netconf(admin)
		_, _ = io.WriteString(rude.out, bad)
		b.match(rude.receive()+rude.receive(), `(?s)not in chunks.*EOF`)
	}
	b.eventually(func() string { return old.rpc(get(`<netconf-state @netconf-monitoring><statistics/></netconf-state>`)) },
		"<in-bad-hellos>3<", "<in-sessions>12<", "<dropped-sessions>7<", "<in-bad-rpcs>12<")
}

func TestNETCONFEditOperations(t *testing.T) {
	b := start(t)
	c := b.netconf(admin)
	edit := func(config string, options ...string) string { return editConfig("running", config, options...) }
	read := func(patterns ...string) {
		t.Helper()
		c.rpc(getConfig("running", port("", "")), patterns...)
	}
	c.refused(edit(port(` nc:operation="delete"`, "")), "data-missing")
	c.ok(edit(port(` nc:operation="remove"`, "")))
	c.refused(edit(port("", ethernet), "<default-operation>none</default-operation>"), "data-missing")
	c.refused(edit(port("", "")), "missing-element", "<bad-element>type<")
	c.ok(edit(port(` nc:operation="create"`, ethernet), "<test-option>test-only</test-option>"))
	read("!eth9")
	c.ok(edit(port(` nc:operation="create"`, ethernet+"<description>one</description>")))
	c.refused(edit(port(` nc:operation="create"`, ethernet)), "data-exists",
		`xmlns:ietf-interfaces=.*>/ietf-interfaces:interfaces/ietf-interfaces:interface\[ietf-interfaces:name=&#39;eth9&#39;\]<`)
	c.ok(edit(port("", "<enabled>false</enabled>")))
	read("one<.*<enabled>false")
	c.ok(edit(port("", `<enabled>true</enabled><description nc:operation="merge">two</description>`),
		"<default-operation>none</default-operation>"))
	read("two<.*<enabled>false")
	c.ok(edit(port("", `<enabled nc:operation="delete"/>`)))
	read("two<", "!enabled")
	c.refused(edit(port("", `<enabled nc:operation="delete"/>`)), "data-missing")
	c.ok(edit(port(` nc:operation="replace"`, ethernet+"<enabled>false</enabled>")))
	read("!two", "<enabled>false")
	const tagged = `<enabled xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true">%s</enabled>`
	c.refused(edit(port("", fmt.Sprintf(tagged, "false"))), "invalid-value")
	c.refused(edit(port("", strings.Replace(fmt.Sprintf(tagged, "true"), " ", ` nc:operation="create" `, 1))), "data-exists")
	c.ok(edit(port("", fmt.Sprintf(tagged, "true"))))
	read("!enabled")
	c.refused(edit(port(` nc:operation="move"`, "")), "bad-attribute")
	c.refused(edit(port(` colour="red"`, "")), "unknown-attribute")
	c.refused(edit(port("", strings.Replace(fmt.Sprintf(tagged, "true"), `"true"`, `"yes"`, 1))), "bad-attribute")
	c.refused(edit(port("", `<ipv4 @ip><address><ip>10.9.9.9</ip></address></ipv4>`)), "data-missing",
		`<missing-choice xmlns="urn:ietf:params:xml:ns:yang:1">subnet<`)
	c.refused(edit(`<interfaces @interfaces><interface><enabled>true</enabled></interface></interfaces>`),
		"missing-element", "<bad-element>name<")
	c.refused(edit(`<toaster xmlns="urn:example"/>`), "unknown-namespace", "<bad-namespace>urn:example<")
	c.refused(edit(`<interfaces @interfaces><interface nc:operation="delete"><name>to-r2</name></interface></interfaces>`),
		"data-missing", "instance-required")

	both := hostname("partly") + port(` nc:operation="create"`, ethernet)
	c.refused(edit(both, "<error-option>rollback-on-error</error-option>"), "data-exists")
	b.match(b.running(), "hostname: r1")
	c.refused(edit(both, "<error-option>continue-on-error</error-option>"), "data-exists")
	b.match(b.running(), "hostname: partly")

	// A case replaces the other, and two at once are refused.
	key := func(content string) string {
		return edit(`<key-chains @key-chain><key-chain><name>igp</name><key><key-id>1</key-id><key-string>` + content + `</key-string></key></key-chain></key-chains>`)
	}
	c.refused(key(`<keystring>a</keystring><hexadecimal-string>0a</hexadecimal-string>`), "bad-element")
	c.ok(key(`<hexadecimal-string>0a:0b</hexadecimal-string>`))
	b.match(b.running(), "0a:0b", "!keystring")

	rule := func(name, attributes string) string {
		return edit(`<nacm @netconf-acm xmlns:n="urn:ietf:params:xml:ns:yang:ietf-netconf-acm"><rule-list ` + attributes + `><name>` + name + `</name></rule-list></nacm>`)
	}
	c.ok(rule("a", `yang:insert="first"`))
	c.ok(rule("b", `yang:insert="after" yang:key="[n:name='admins']"`))
	c.ok(rule("viewers", `yang:insert="before" yang:key="[n:name='a']"`))
	c.refused(rule("c", `yang:insert="after" yang:key="[n:name='none']"`), "bad-attribute", "missing-instance")
	c.refused(edit(port(` yang:insert="first"`, "")), "unknown-attribute")
	c.rpc(getConfig("running", `<nacm><rule-list><name/></rule-list></nacm>`), ">viewers<.*>a<.*>admins<.*>b<")

	// What was read can be written back, though it lacks the secrets.
	before := b.running()
	saved := between(c.rpc(`<get-config><source><running/></source></get-config>`, "!"+secrets), "<data", "</data>")
	c.ok(edit(port(` nc:operation="delete"`, "")))
	c.ok(`<copy-config><target><running/></target><source><config>` + saved + `</config></source></copy-config>`)
	if b.running() != before {
		t.Errorf("copy-config gave\n%s\nand not\n%s", b.running(), before)
	}
}

func TestNETCONFReads(t *testing.T) {
	b := start(t)
	c := b.netconf(admin)
	b.set("/interfaces/interface[name=lo]/enabled", "true")
	getData := func(datastore, parameters string) string {
		return `<get-data @netconf-nmda xmlns:or="urn:ietf:params:xml:ns:yang:ietf-origin"><datastore>ds:` + datastore + `</datastore>` + parameters + `</get-data>`
	}
	const ports = `<interfaces @interfaces/>`
	defaults := func(mode string) string { return `<with-defaults @netconf-with-defaults>` + mode + `</with-defaults>` }
	subtree := func(filter string) string { return "<subtree-filter>" + filter + "</subtree-filter>" }
	var replies []string
	for request, patterns := range map[string][]string{
		get(""): {
			"<data></data>",
		},
		get(`<toaster xmlns="urn:x"/>`): {
			"<data></data>",
		},
		get(`<system xmlns="urn:x"/>`): {
			"<data></data>",
		},
		get(`<system colour="red"/>`): {
			"<data></data>",
		},
		get(hostname("") + ports): {
			"<hostname>r1<", "<oper-status>up", "!<user>",
		},
		get(`<interfaces><interface><name> lo </name></interface></interfaces>`): {
			"softwareLoopback", "!to-r2",
		},
		get(`<interfaces><interface>` + ethernet + `<if-index/></interface></interfaces>`): {
			`<name>to-r2</name><type.*<if-index>\d+</if-index></interface>`, "!>lo<", "!oper-status",
		},
		get(`<interfaces><interface><name>lo</name><type/></interface><interface><if-index/></interface></interfaces>`): {
			"Loopback</type><if-index>", "to-r2</name><if-index>",
		},
		get(`<routing><ribs><rib><routes><route><destination-prefix @ipv4-unicast-routing>10.255.0.2/32</destination-prefix></route></routes></rib></ribs></routing>`): {
			"10.255.0.2/32", "isis:isis", "!10.255.0.1/32", "!ipv6-master",
		},
		getConfig("running", ports): {
			"<enabled>true", "!<forwarding>", "!oper-status",
		},
		getConfig("running", ports, defaults("trim")): {
			"!<enabled>",
		},
		getConfig("running", ports, defaults("report-all")): {
			"<forwarding>true",
		},
		getConfig("running", ports, defaults("report-all-tagged")): {
			"Loopback</type><enabled>true", `<forwarding [^>]*wd:default="true">`,
		},
		getData("intended", subtree(ports)): {
			"to-r2", "!oper-status",
		},
		getData("running", "<max-depth>1</max-depth>"): {
			"<system [^>]*/>", "!hostname",
		},
		getData("operational", subtree(ports)+"<max-depth>3</max-depth>"): {
			"<statistics/>", "!<address>",
		},
		getData("operational", subtree(ports)+"<config-filter>false</config-filter>"): {
			"oper-status", "<name>lo<", "!<type",
		},
		getData("operational", subtree(ports)+"<config-filter>true</config-filter>"): {
			"!oper-status", "<forwarding>true",
		},
		getData("operational", subtree(ports)+"<with-origin/>"): {
			`<interfaces [^>]*"or:intended"`, `<forwarding [^>]*"or:default"`, `<ipv6 [^>]*"or:system"><address><ip>fe80`,
		},
		getData("operational", subtree(ports)+"<origin-filter>or:system</origin-filter>"): {
			"fe80", "!<prefix-length>32", "oper-status",
		},
		getData("operational", subtree(ports)+"<negated-origin-filter>or:default</negated-origin-filter>"): {
			"<prefix-length>32", "!<forwarding>",
		},
	} {
		// yanglint 2.1 expects the tag of a default in another namespace than RFC 6243 6 gives it.
		content := between(c.rpc(request, patterns...), "<data", "</data>")
		if strings.TrimSpace(content) != "" && !strings.Contains(content, "wd:default") {
			replies = append(replies, content)
		}
	}
	c.refused(getData("running", "<with-origin/>"), "invalid-value")
	c.refused(getData("startup", ""), "invalid-value")
	c.rpc(get(`<netconf xmlns="urn:ietf:params:xml:ns:netmod:notification"><streams/></netconf>`),
		"<name>NETCONF<.*<replaySupport>true")
	b.lint("get", replies)

	c.ok(`<lock><target><running/></target></lock>`)
	all := c.rpc(getData("operational", ""), "<locked-by-session>"+c.id+"<",
		"<username>admin</username><source-host>127.0.0.1<", "<os-name>Linux", "<last-modified-timestamp>",
		"<source>cli set /interfaces", "!"+secrets)
	b.lint("data", []string{between(all, "<data", "</data>")})
	b.lint("config", []string{between(c.rpc(getConfig("running", "<interfaces/><routing/><system/><nacm/>")), "<data", "</data>")})
}

func TestTheCandidateAndLocks(t *testing.T) {
	b := start(t)
	one := b.netconf(admin)
	two := b.netconf(admin)
	lock := func(verb, target string) string { return fmt.Sprintf("<%s><target>%s</target></%[1]s>", verb, target) }
	const running, candidate, validate = "<running/>", `<datastore @netconf-nmda>ds:candidate</datastore>`, "<validate><source><candidate/></source></validate>"

	// It need not be valid until it is committed.
	one.ok(editConfig("candidate", port("", "")))
	two.refused(lock("lock", candidate), "lock-denied", "<session-id>0<")
	two.refused(validate, "missing-element")
	two.refused("<commit/>", "missing-element")
	two.ok(`<edit-data @netconf-nmda><datastore>ds:candidate</datastore><config>` + port("", ethernet) + `</config></edit-data>`)
	two.ok(validate)
	b.match(b.running(), "!eth9")
	b.set("/system/hostname", "meanwhile")
	one.ok("<commit/>")
	b.match(b.running(), "eth9", "hostname: meanwhile")
	one.refused(`<edit-data @netconf-nmda><datastore>ds:operational</datastore><config/></edit-data>`, "invalid-value")
	one.refused("<validate><source><config>"+port("", "")+"</config></source></validate>", "missing-element")

	one.ok(editConfig("candidate", hostname("draft")))
	one.ok("<discard-changes/>")
	one.ok(lock("lock", candidate))
	one.ok(editConfig("candidate", hostname("draft")))
	two.refused(editConfig("candidate", hostname("other")), "in-use")
	two.refused("<commit/>", "in-use")
	two.refused("<discard-changes/>", "in-use")
	two.refused(lock("unlock", candidate), "lock-denied")
	one.ok(lock("unlock", candidate))
	one.refused(lock("unlock", candidate), "operation-failed")
	one.rpc(getConfig("candidate", hostname("")), "meanwhile")
	one.ok(editConfig("candidate", hostname("copied")))
	one.ok(`<copy-config><target><running/></target><source><candidate/></source></copy-config>`)
	b.match(b.running(), "hostname: copied", "igp-s3cr3t")

	// A lock holds against every transport, until its session ends.
	one.ok(lock("lock", running))
	two.refused(lock("lock", running), "lock-denied", "<session-id>"+one.id+"<")
	for _, over := range b.transports(admin) {
		b.match(over.edit(hostnameEdit("other")), "running is locked by admin in NETCONF session "+one.id, over.errorPattern("in-use"))
	}
	b.match(fmt.Sprint(b.server.Store.Reload()), "is locked")
	two.refused("<kill-session><session-id>"+two.id+"</session-id></kill-session>", "invalid-value")
	two.ok("<kill-session><session-id>" + one.id + "</session-id></kill-session>")
	b.match(one.receive(), "EOF")
	two.ok(lock("lock", running))
	b.cli(command.Request{Verb: command.Unlock}, "Ended admin")
	b.set("/system/hostname", "free")
}

func TestConfirmedCommits(t *testing.T) {
	b := start(t)
	watcher := b.netconf(admin)
	one := b.netconf(admin)
	two := b.netconf(admin)
	watcher.ok(subscribe(""))
	commit := func(c *netconfClient, name, parameters string) {
		t.Helper()
		c.ok(editConfig("candidate", hostname(name)))
		c.ok("<commit>" + parameters + "</commit>")
	}
	var events []string
	event := func(patterns ...string) {
		t.Helper()
		events = append(events, b.match(oneLine(watcher.await("<confirm-event>")), patterns...))
	}
	one.refused("<commit><confirm-timeout>5</confirm-timeout></commit>", "missing-element")
	one.refused("<cancel-commit/>", "operation-failed")

	commit(one, "a", "<confirmed/>")
	event(">start<", "<timeout>600<", "<session-id>"+one.id+"<")
	two.refused("<commit/>", "in-use")
	two.refused("<cancel-commit/>", "in-use")
	two.refused("<lock><target><running/></target></lock>", "lock-denied")
	for _, over := range b.transports(admin) {
		b.match(over.edit(hostnameEdit("lost")), "waits to be confirmed", over.errorPattern("in-use"))
	}
	one.ok(editConfig("running", hostname("b")))
	commit(one, "c", "<confirmed/><confirm-timeout>1</confirm-timeout>")
	event(">extend<")
	event(">timeout<", "!username")
	b.match(b.running(), "hostname: r1")

	commit(one, "d", "<confirmed/>")
	one.ok("<commit/>")
	event(">start<")
	event(">complete<")

	commit(one, "e", "<confirmed/>")
	b.must(one.conn.Close())
	event(">start<")
	event(">cancel<")
	b.match(b.running(), `hostname: "d"`)

	commit(two, "f", "<confirmed/><persist>token</persist>")
	two.refused("<commit/>", "in-use")
	two.ok("<close-session/>")
	watcher.refused("<lock><target><running/></target></lock>", "lock-denied", "<session-id>0<")
	watcher.refused("<commit><persist-id>guess</persist-id></commit>", "invalid-value")
	b.match(b.running(), `hostname: "f"`)
	watcher.ok("<cancel-commit><persist-id>token</persist-id></cancel-commit>")
	b.match(b.running(), `hostname: "d"`)
	watcher.rpc(get("<commits/>"), "<source>netconf commit</source><reverts-to>1<", "not confirmed in time",
		"its session ended", "!token")
	b.lint("nc-notif", events)
}

func TestNETCONFNotifications(t *testing.T) {
	b := start(t)
	began := time.Now().Format(time.RFC3339Nano)
	all := b.netconf(admin)
	few := b.netconf(admin)
	actor := b.netconf(admin)
	all.refused(subscribe("<stream>SNMP</stream>"), "invalid-value")
	all.refused(subscribe("<stopTime>"+began+"</stopTime>"), "missing-element", "<bad-element>startTime")
	all.refused(subscribe("<startTime>2999-01-01T00:00:00Z</startTime>"), "bad-element")
	all.ok(subscribe("<stream>NETCONF</stream>"))
	all.refused(subscribe(""), "operation-failed")
	few.ok(subscribe(`<filter type="subtree"><adjacency-state-change @isis><state>down</state></adjacency-state-change></filter>`))

	actor.ok(editConfig("running", port("", ethernet)))
	events := []string{all.await("config-change", "<username>admin</username><session-id>"+actor.id,
		`interface\[ietf-interfaces:name=&#39;eth9&#39;\]</target><operation>create`)}
	clearAdjacency := `<clear-adjacency @isis><routing-protocol-instance-name>main</routing-protocol-instance-name>%s</clear-adjacency>`
	actor.ok(fmt.Sprintf(clearAdjacency, "<interface>to-r2</interface>"))
	events = append(events, b.match(few.receive(), "<state>down<", "<interface-name>to-r2<"),
		all.await("adjacency-state-change", "<state>up<"))

	victim := b.netconf(viewer)
	actor.ok("<kill-session><session-id>" + victim.id + "</session-id></kill-session>")
	events = append(events, all.await("session-start", "viewer"),
		all.await("session-end", "<killed-by>"+actor.id+"</killed-by><termination-reason>killed"))
	b.lint("nc-notif", events, "-O", testenv.Write(t, "all.xml", []byte(between(actor.rpc("<get/>"), "<data", "</data>"))))

	actor.ok(subscribe("<startTime>" + began + "</startTime><stopTime>" + time.Now().Format(time.RFC3339Nano) + "</stopTime>"))
	actor.await("eth9")
	actor.await("<replayComplete")
	actor.await("<notificationComplete")
	actor.ok(subscribe(""))
	b.must(b.server.Store.Reload())
	actor.await("<changed-by><server/>", "<operation>delete")
}

func TestRPCsAndActions(t *testing.T) {
	b := start(t, setting{topology: "{protocol: isis ospfv2, links: [r1 r2]}"})
	c := b.netconf(admin)
	c.ok(subscribe(""))
	const isis, ospf = `<routing-protocol-instance-name>main</routing-protocol-instance-name>`, `<routing-protocol-name>main</routing-protocol-name>`
	for _, call := range []struct{ rpc, brings string }{
		{`<clear-adjacency @isis>` + isis + `<level>level-all</level></clear-adjacency>`, "adjacency-state-change.*<state>down"},
		{`<clear-database @isis>` + isis + `</clear-database>`, "adjacency-state-change.*<state>down"},
		{`<clear-neighbor @ospf>` + ospf + `<interface>to-r2</interface></clear-neighbor>`, "nbr-state-change.*<state>down"},
		{`<clear-database @ospf>` + ospf + `</clear-database>`, "nbr-state-change.*<state>down"},
	} {
		c.ok(call.rpc)
		c.await(call.brings)
	}
	c.refused(`<clear-adjacency @isis/>`, "missing-element")
	c.refused(`<clear-adjacency @isis>`+isis+`<level>3</level></clear-adjacency>`, "data-missing", "bad-isis-level")
	c.refused(`<clear-adjacency @isis>`+isis+`<interface>eth7</interface></clear-adjacency>`, "data-missing",
		"isis-interface-not-found")
	c.refused(`<clear-database @ospf><routing-protocol-name>other</routing-protocol-name></clear-database>`,
		"data-missing", "routing-protocol-instance-not-found", "<error-type>application<")

	action := func(rib, address string) string {
		return `<action xmlns="urn:ietf:params:xml:ns:yang:1"><routing @routing><ribs><rib><name>` + rib + `</name><active-route>` +
			`<destination-address @ipv4-unicast-routing>` + address + `</destination-address></active-route></rib></ribs></routing></action>`
	}
	reply := c.rpc(action("ipv4-master", "10.255.0.2"), "<next-hop-address[^>]*>10.0.1.2<", "ospfv2<", ">10.255.0.2/32<")
	b.lint("nc-reply", []string{reply}, "-R",
		testenv.Write(t, "rpc.xml", fmt.Appendf(nil, envelope, expand(action("ipv4-master", "10.255.0.2")))),
		"-O", testenv.Write(t, "all.xml", []byte(between(c.rpc(get("<interfaces/><routing/>")), "<data", "</data>"))))
	c.rpc(action("ipv4-master", "10.0.1.77"), "direct<", ">10.0.1.0/24<")
	c.ok(action("ipv4-master", "192.0.2.1"))
	c.refused(action("ipv6-master", "192.0.2.1"), "missing-element")
	c.refused(action("other", "192.0.2.1"), "data-missing")

	r := b.restconf(admin)
	r.do("GET /restconf/operations", "", `"ietf-ospf:clear-neighbor":\[null\]`)
	r.do("GET /restconf/operations/ietf-ospf:clear-neighbor", "", "^405", "operation-not-supported")
	r.do("POST /restconf/operations/ietf-netconf:lock", "", "^404")
	r.do("POST /restconf/operations/ietf-isis:clear-database", `<input @isis>`+isis+`</input>`, "^204")
	r.do("POST /restconf/operations/ietf-ospf:clear-neighbor", `{"ietf-ospf:input": {"routing-protocol-name": "x"}}`,
		"^409", "instance-not-found")
	r.do("POST ietf-routing:routing/ribs/rib=ipv6-master/active-route",
		`{"ietf-routing:input": {"ietf-ipv6-unicast-routing:destination-address": "fd00::2"}}`, "^200",
		`{"ietf-routing:output":{"route":.*fd00::2/128`)
	b.set("/system/hostname", "later")
	r.do("POST /restconf/operations/segue:rollback", `{"segue:input": {"commit": 9}}`, "^400", "no commit 9")
	r.do("POST /restconf/operations/segue:rollback", `{"segue:input": {"commit": 1}}`, "^204")
	b.match(b.running(), "hostname: r1")
}

// The server reads only a module's name and revision, so a stand-in serves as well as the published text.
func TestModulesAreListedAndServed(t *testing.T) {
	const standIn = "module ietf-isis { revision 2022-10-19; }\n"
	dir := t.TempDir()
	for name, text := range map[string]string{
		"implemented.yang": standIn,
		"imported.yang":    "module ietf-yang-types { revision 2013-07-15; }",
		"included.yang":    "submodule ietf-ipv6-router-advertisements { belongs-to ietf-ipv6-unicast-routing { prefix v6ur; }\nrevision 2018-03-13; }",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	b := start(t, setting{yangDir: dir})
	c := b.netconf(admin)
	b.match(c.rpc(`<get-schema @netconf-monitoring><identifier>ietf-isis</identifier></get-schema>`), "module ietf-isis { revision")
	offered := oneLine(c.rpc(get("<netconf-state><schemas/></netconf-state>")))
	b.match(offered, "<identifier>ietf-isis</identifier><version>2022-10-19</version>", "<identifier>segue</identifier>",
		"!<identifier>ietf-ospf<")

	r := b.restconf(viewer)
	location := between(r.do("GET ietf-yang-library:yang-library/module-set=segue/module=ietf-isis/location", ""),
		b.RESTCONF.Addr().String(), `"`)
	for _, library := range []string{"yang-library", "modules-state"} {
		r.do("GET ietf-yang-library:"+library, "", `https://[^"]*/ietf-yang-types`, `https://[^"]*/ietf-ipv6-router-advertisements`)
	}
	if served := r.with("Accept: application/yang").do("GET "+location, ""); served != standIn {
		t.Errorf("%s gives %q", location, served)
	}
}

// A client that knows only the library and get-schema must arrive at the schema that the server's data has.
func TestTheLibraryDescribesTheServer(t *testing.T) {
	published := testenv.PublishedFolder(t)
	b := start(t, setting{yangDir: published})
	c := b.netconf(admin)
	schema := func(name, parameters string) string {
		return `<get-schema @netconf-monitoring><identifier>` + name + `</identifier>` + parameters + `</get-schema>`
	}
	for name, file := range map[string]string{"segue": filepath.Join(testenv.Root(t), "yang", "segue.yang"), "ietf-isis": testenv.Shared(t, "yang/ietf-isis@*")[0]} {
		if html.UnescapeString(between(c.rpc(schema(name, "<format>yang</format>")), "<data", "</data>")) != string(testenv.Read(t, file)) {
			t.Errorf("get-schema does not give %s", file)
		}
	}
	r := b.restconf(viewer)
	location := between(r.do("GET ietf-yang-library:yang-library/module-set=segue/module=ietf-isis/location", ""),
		b.RESTCONF.Addr().String(), `"`)
	if r.with("Accept: application/yang").do("GET "+location, "") != string(testenv.Read(t, testenv.Shared(t, "yang/ietf-isis@*")[0])) {
		t.Errorf("%s does not give the module", location)
	}
	c.refused(schema("ietf-isis", "<version>1999-01-01</version>"), "invalid-value")
	c.refused(schema("ietf-isis", "<format>yin</format>"), "invalid-value")
	c.refused(schema("../yang/README", ""), "invalid-value")
	offered := oneLine(c.rpc(get("<netconf-state><schemas/></netconf-state>")))
	for _, file := range testenv.PublishedModules(t) {
		name, revision, _ := strings.Cut(strings.TrimSuffix(filepath.Base(file), ".yang"), "@")
		b.match(offered, "<identifier>"+name+"</identifier><version>"+revision+"</version><format[^/]*/format><namespace>urn:")
	}

	library := testenv.Write(t, "library.xml", []byte(between(c.rpc(get("<yang-library/><modules-state/>")), "<data", "</data>")))
	lint := func(args ...string) string {
		own := filepath.Join(testenv.Root(t), "yang")
		args = append([]string{"-Q", "-p", published, "-p", own, "-Y", library}, args...)
		output, err := exec.Command(testenv.Tool(t, "yanglint"), args...).CombinedOutput()
		return fmt.Sprint(string(output), err)
	}
	file := func(content string) string { return testenv.Write(t, "data.xml", []byte(expand(content))) }
	b.match(lint("-t", "get", file(between(c.rpc("<get/>"), "<data", "</data>"))), "^<nil>$")
	b.match(lint("-t", "config", file("<system @system><ntp/></system>")),
		`"ntp" not found`) // a feature
	b.match(lint("-t", "config", file("<system @system><dns-resolver><search>a</search></dns-resolver></system>")),
		`"dns-resolver" not found`) // a deviation
	var listed []string
	for _, match := range regexp.MustCompile(`<name>([^<]+)</name>`).FindAllStringSubmatch(string(testenv.Read(t, library)), -1) {
		listed = append(listed, match[1])
	}
	for _, match := range regexp.MustCompile(`(?m)^\s+[Ii] ([\w-]+)@`).FindAllStringSubmatch(lint("-l"), -1) {
		builtIn := []string{"yang", "ietf-yang-schema-mount", "ietf-yang-structure-ext"}
		if !slices.Contains(append(listed, builtIn...), match[1]) {
			t.Errorf("the modules need %s, which the library lacks", match[1])
		}
	}
}
