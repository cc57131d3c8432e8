package remote

import (
	"cmp"
	"html"
	"io"
	"regexp"
	"strings"
	"testing"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
)

// edit is a merge at the top, in both encodings.
type edit struct{ xml, json string }

func hostnameEdit(name string) edit {
	return edit{hostname(name), `{"ietf-system:system": {"hostname": "` + name + `"}}`}
}

// transport is a client of one transport, with a user logged in. It lets a test do the same over each.
type transport struct {
	name string
	// edit makes an edit, and returns the answer as text.
	edit func(edit) string
	// readAll returns everything that the transport lets the user read.
	readAll func() string
	// errorPattern matches the transport's standard form of the error with a tag.
	errorPattern func(tag string) string
}

// transports logs a user in over every transport. The command line may do anything, so only admin gets that.
func (b *bench) transports(l login) []transport {
	all := []transport{b.netconfTransport(l)}
	all = append(all, b.restconfTransports(l)...)
	all = append(all, b.gnmiTransport(l))
	if l == admin {
		all = append(all, b.commandLineTransport())
	}
	return all
}

func (b *bench) netconfTransport(l login) transport {
	n := b.netconf(l)
	return transport{
		name: "NETCONF",
		edit: func(e edit) string { return html.UnescapeString(oneLine(n.rpc(editConfig("running", e.xml)))) },
		readAll: func() string {
			return n.rpc("<get/>") + n.rpc("<get-config><source><candidate/></source></get-config>")
		},
		errorPattern: func(tag string) string { return `<rpc-error><error-type>\w+</error-type><error-tag>` + tag + "<" },
	}
}

// restconfTransports returns one client for JSON and one for XML.
func (b *bench) restconfTransports(l login) []transport {
	r := b.restconf(l)
	patch := func(body string) string {
		response, err := r.open("PATCH ", body)
		b.must(err)
		defer response.Body.Close()
		content, _ := io.ReadAll(response.Body)
		return response.Status + strings.ReplaceAll(html.UnescapeString(oneLine(string(content))), `\"`, `"`)
	}
	statuses := map[string]string{"in-use": "409", "data-missing": "409", "access-denied": "403"}
	status := func(tag string) string { return "^" + cmp.Or(statuses[tag], "400") }

	inJSON := transport{
		name:         "RESTCONF in JSON",
		edit:         func(e edit) string { return patch(`{"ietf-restconf:data": ` + e.json + "}") },
		readAll:      func() string { return r.do("GET ", "") + r.do("GET ?content=config", "") },
		errorPattern: func(tag string) string { return status(tag) + `.*{"ietf-restconf:errors":.*"error-tag":"` + tag + `"` },
	}
	inXML := transport{
		name: "RESTCONF in XML",
		edit: func(e edit) string {
			return patch(`<data @restconf xmlns:t="urn:ietf:params:xml:ns:yang:iana-if-type">` + e.xml + "</data>")
		},
		readAll:      func() string { return r.with(asXML).do("GET ", "") },
		errorPattern: func(tag string) string { return status(tag) + ".*<errors .*<error-tag>" + tag + "<" },
	}
	return []transport{inJSON, inXML}
}

func (b *bench) gnmiTransport(l login) transport {
	g := b.gnmi(l)
	codes := map[string]string{"in-use": "Aborted", "access-denied": "PermissionDenied"}
	return transport{
		name: "gNMI",
		edit: func(e edit) string { return g.set(&pb.SetRequest{Update: updates("/", e.json)}) },
		readAll: func() string {
			return g.get(pb.GetRequest_ALL, "/") + g.get(pb.GetRequest_CONFIG, "/key-chains/.../key")
		},
		errorPattern: func(tag string) string { return "^" + cmp.Or(codes[tag], "InvalidArgument") + ": " },
	}
}

func (b *bench) commandLineTransport() transport {
	return transport{
		name: "command line",
		edit: func(e edit) string { return b.cli(command.Request{Verb: command.Set, Path: "/", Data: []byte(e.json)}) },
		readAll: func() (text string) {
			for _, verb := range []command.Verb{command.Get, command.ShowConfig, command.History} {
				text += b.cli(command.Request{Verb: verb, Format: northbound.JSON})
			}
			return text + b.cli(command.Request{Verb: command.Diff})
		},
		errorPattern: func(string) string { return "^error: " },
	}
}

// sidEdit gives a prefix a Prefix-SID.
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
	for _, over := range b.transports(admin) {
		over.edit(sidEdit("2001:DB8::0/64", "77"))
		over.edit(edit{port("", ethernet+"<description>&lt;é&amp;&#9;</description>"),
			`{"ietf-interfaces:interfaces": {"interface": [{"name": "eth9", "type": "iana-if-type:ethernetCsmacd", "description": "<é&\t"}]}}`})
		got := b.match(b.running(), "2001:db8::/64", "start-sid: 77", "<é&")
		if first == "" {
			first = got
		} else if got != first {
			t.Errorf("%s gives\n%s\nand NETCONF\n%s", over.name, got, first)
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
	transports := b.transports(admin)
	before := b.running()
	for _, bad := range []struct {
		edit
		tag, cause string
	}{
		{hostnameEdit("a b"), "invalid-value", `hostname: "a b" is not valid`},
		{edit{"<system @system><hostnam>a</hostnam></system>", `{"ietf-system:system": {"hostnam": "a"}}`}, "unknown-element",
			`unknown node "hostnam"`},
		{edit{port("", ""), `{"ietf-interfaces:interfaces": {"interface": [{"name": "eth9"}]}}`}, "missing-element",
			`"type" is missing`},
		{sidEdit("192.0.2.0/24", "900000"), "invalid-value", "SRGB"},
		{edit{
			"<system @system><authentication><user><name>x</name><password>s3cr3t</password></user></authentication></system>",
			`{"ietf-system:system": {"authentication": {"user": [{"name": "x", "password": "s3cr3t"}]}}}`,
		}, "invalid-value", "the password is not written correctly"},
	} {
		var cause string
		for _, over := range transports {
			answer := b.match(over.edit(bad.edit), over.errorPattern(bad.tag), regexp.QuoteMeta(bad.cause), "!"+secrets)
			if cause == "" {
				cause = between(answer, "<error-message", "; fix: ")
			}
			if !strings.Contains(answer, cause) || b.running() != before {
				t.Errorf("%s has changed something, or lacks the cause %q: %s", over.name, cause, answer)
			}
		}
	}
}
