package core

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// An edit changes testdata/base.json, or its XML form, by replacing text.
type edit struct {
	name, old, new string
	line           int    // where the fault is; zero if there is none
	says           string // part of the error
}

// The models decide these, so yanglint must agree.
var modelEdits = []edit{
	{name: "unchanged"},
	{name: "no system ID", old: `"system-id": "0000.0000.0001",`},
	{name: "timer not set", old: `{"value": 3}`, new: `{"value": "not-set"}`},
	{name: "per-level metric", old: `{"value": 20}`, new: `{"level-2": {"value": 16777215}}`},
	{name: "redundant module", old: `"level-type"`, new: `"ietf-isis:level-type"`},
	{name: "priority on point-to-point", old: `"metric"`, new: `"priority": {"value": 1}, "metric"`},
	{name: "host bits in a prefix", old: `10.0.0.1/32`, new: `10.0.0.1/24`},
	{name: "anycast", old: `"start-sid": 1`, new: `"start-sid": 1, "segue:anycast": true`},
	{name: "empty list", old: `[{"ip": "10.0.0.1", "prefix-length": 32}]`, new: `[]`},

	{"misspelt node", `"level-type"`, `"level-typ"`, 22, `did you mean "level-type"?`},
	{"bad enum", `"level-2"`, `"level2"`, 22, `did you mean "level-2"?`},
	{"bad pattern", `0000.0000.0001`, `0000.0000.1`, 20, "a system ID like 0000.0000.0001"},
	{"out of range", `{"value": 20}`, `{"value": 16777216}`, 26, "from 0 to 16777215"},
	{"negative", `{"value": 20}`, `{"value": -1}`, 26, "from 0 to 16777215"},
	{"fraction", `{"value": 20}`, `{"value": 2.5}`, 26, "whole number"},
	{"union out of range", `{"value": 3}`, `{"value": 0}`, 26, "from 1 to 65535 or infinity or not-set"},
	{"text for a number", `{"value": 20}`, `{"value": "{{ metric }}"}`, 26, "use a whole number from 0 to 16777215"},
	{"nothing for a number", `{"value": 20}`, `{"value": ""}`, 26, "use a whole number from 0 to 16777215"},
	{"quoted and out of range", `{"value": 3}`, `{"value": "0"}`, 26, "from 1 to 65535 or infinity or not-set"},
	{"text for a boolean", `"enabled": true, "ietf`, `"enabled": "yes", "ietf`, 7, "true or false"},
	{"number for a boolean", `"enabled": true, "ietf`, `"enabled": 1, "ietf`, 7, "true or false"},
	{"number for text", `["49.0010"]`, `[49.0010]`, 21, "JSON writes this value as a string"},
	{"null", `"r1"`, `null`, 2, "the value is missing"},
	{"value for a container", `{"value": 20}`, `20`, 26, "members, such as value"},
	{"scalar for a leaf-list", `["49.0010"]`, `"49.0010"`, 21, "put its entries in [ ]"},
	{"no module at the top", `"ietf-system:system"`, `"system"`, 2, `write "ietf-system:system"`},
	{"no module on an augment", `"ietf-ip:ipv4": {}`, `"ipv4": {}`, 7, `write "ietf-ip:ipv4"`},
	{"wrong module", `"ietf-ip:ipv4": {}`, `"ietf-isis:ipv4": {}`, 7, "it is in ietf-ip"},
	{"identity without module", `"iana-if-type:ethernetCsmacd"`, `"ethernetCsmacd"`, 7, `did you mean "iana-if-type:ethernetCsmacd"?`},
	{"state leaf", `"enabled": true, "ietf`, `"oper-status": "up", "ietf`, 7, `"oper-status" is state`},
	{"mandatory leaf", `"type": "iana-if-type:ethernetCsmacd", `, ``, 7, `"type" is missing`},
	{"mandatory choice", `, "prefix-length": 32`, ``, 5, `"prefix-length" is missing`},
	{"missing key", `{"name": "lo"}`, `{"passive": true}`, 25, `"name" is missing`},
	{"duplicate entry", `{"name": "lo"}`, `{"name": "lo"}, {"name": "lo"}`, 25, "given twice"},
	{"duplicate by canonical key", `"prefix-length": 128}`, `"prefix-length": 128}, {"ip": "2001:db8::1", "prefix-length": 64}`, 6, "given twice"},
	{"duplicate leaf", `"hostname": "r1"`, `"hostname": "r1", "hostname": "r2"`, 2, "given twice"},
	{"duplicate value", `["49.0010"]`, `["49.0010", "49.0010"]`, 21, "given twice"},
	{"dangling leafref", `{"name": "lo"}`, `{"name": "eth1"}`, 25, `interface "eth1" is not configured`},
	{"must: an area", `"area-address": ["49.0010"],`, ``, 19, "at least one area address"},
	{"must: bounds", `"upper-bound": 20099`, `"upper-bound": 20000`, 12, "greater than lower-bound"},
	{"when: protocol type", `"type": "ietf-isis:isis"`, `"type": "ietf-routing:static"`, 19, "has no isis container"},
	{"bad address", `"ip": "10.0.0.1"`, `"ip": "10.0.0.256"`, 5, "an IPv4 address like"},
	{"bad host name", `"r1"`, `"r 1"`, 2, "letters, digits"},
	{"syntax", `"level-2",`, `"level-2"`, 23, "not valid JSON"},
	{"unimplemented module", `"ietf-system:system"`, `"ietf-snmp:snmp": {}, "ietf-system:system"`, 2, "does not implement ietf-snmp"},
}

var xmlEdits = []edit{
	{name: "unchanged"},
	{name: "other prefix", old: `xmlns:isis="urn:ietf:params:xml:ns:yang:ietf-isis">isis:isis`, new: `xmlns:x="urn:ietf:params:xml:ns:yang:ietf-isis">x:isis`},
	{"undeclared prefix", `>isis:isis<`, `>x:isis<`, 33, "declare it with xmlns:x"},
	{"no namespace", ` xmlns="urn:ietf:params:xml:ns:yang:ietf-system"`, ``, 1, "has no namespace"},
	{"inherited namespace", `<ipv4 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip"/>`, `<ipv4/>`, 26, "it is in ietf-ip"},
	{"unclosed", `</hostname>`, ``, 3, "not valid XML"},
	{"empty number", `<value>20</value>`, `<value/>`, 50, "whole number"},
	{"entity", `<hostname>r1`, `<hostname>&r;`, 2, "not valid XML"},
}

// The models allow these, but a router could not run them.
var senseEdits = []edit{
	{"unimplemented node", `"hostname"`, `"ntp": {"enabled": true}, "hostname"`, 2, `does not implement "ntp"`},
	{"SRGB on SRLB", `"lower-bound": 16000`, `"lower-bound": 15999`, 12, "SRGB overlaps SRLB"},
	{"SRGB on itself", `"upper-bound": 16099`, `"upper-bound": 20000`, 12, "overlap"},
	{"reserved labels", `"lower-bound": 16000, "upper-bound": 16099`, `"lower-bound": 3, "upper-bound": 99`, 12, "not ordinary labels"},
	{"index outside", `"start-sid": 1`, `"start-sid": 200`, 14, "use an index below 200"},
	{"range outside", `"start-sid": 1`, `"start-sid": 1, "range": 4294967295`, 14, "index 200 is outside"},
	{"own collision", `"start-sid": 1}`, `"start-sid": 1}, {"prefix": "10.0.0.2/32", "algorithm": "ietf-segment-routing-common:prefix-sid-algorithm-strict-spf", "start-sid": 20001, "value-type": "absolute"}`, 14, "already that of 10.0.0.1/32"},
	{"small LSPs", `"level-type"`, `"lsp-mtu": 60, "level-type"`, 22, "use at least 128"},
	{"refresh after expiry", `"level-type"`, `"lsp-lifetime": 60, "lsp-refresh": 60, "level-type"`, 22, "before they are refreshed"},
	{"SR with narrow metrics", `"level-type"`, `"metric-type": {"value": "old-only"}, "level-type"`, 22, "needs wide metrics"},
	{"infinite timer", `{"value": 3}`, `{"value": "infinity"}`, 26, "cannot be infinity"},
	{"multiplier", `"metric"`, `"hello-multiplier": {"value": 1}, "metric"`, 26, "2 or more"},
	{"too many areas", `["49.0010"]`, `["49", "48", "47", "46"]`, 21, "more than maximum-area-addresses"},
}

func base(t *testing.T) *Document {
	t.Helper()
	document, err := Load("testdata/base.json")
	if err != nil {
		t.Fatal(err)
	}
	return document
}

// eachEdit runs a check on the file that each edit makes, and tells it whether the models allow that file.
func eachEdit(t *testing.T, check func(t *testing.T, e edit, file string, modelAllows bool)) {
	run := func(name string, original []byte, edits []edit, alwaysAllowed bool) {
		for _, e := range edits {
			t.Run(name+"/"+e.name, func(t *testing.T) {
				t.Parallel()
				if !bytes.Contains(original, []byte(e.old)) {
					t.Fatalf("no %s in\n%s", e.old, original)
				}
				edited := bytes.Replace(original, []byte(e.old), []byte(e.new), 1)
				check(t, e, testenv.Write(t, name, edited), alwaysAllowed || e.line == 0)
			})
		}
	}
	run("a.json", testenv.Read(t, "testdata/base.json"), modelEdits, false)
	run("a.json", testenv.Read(t, "testdata/base.json"), senseEdits, true)
	run("a.xml", base(t).Encode(XML), xmlEdits, false)
}

func TestFaultsNameFileLineAndFix(t *testing.T) {
	eachEdit(t, func(t *testing.T, e edit, file string, _ bool) {
		_, err := Load(file)
		if e.line == 0 {
			must(t, err)
			return
		}
		if err == nil {
			t.Fatal("accepted")
		}
		text := err.Error()
		place := fmt.Sprintf("%s:%d: ", file, e.line)
		if !strings.HasPrefix(text, place) || !strings.Contains(text, e.says) || !strings.Contains(text, "\n  fix: ") {
			t.Errorf("want line %d and %q, got\n%v", e.line, e.says, err)
		}
	})
}

func TestVerdictsAgreeWithYanglint(t *testing.T) {
	eachEdit(t, func(t *testing.T, _ edit, file string, modelAllows bool) {
		if complaint := testenv.Yanglint(t, "config", file); (complaint == "") != modelAllows {
			t.Errorf("yanglint disagrees: %q", complaint)
		}
	})
}

func TestCanonicalFormsLoadAgain(t *testing.T) {
	document := base(t)
	for _, format := range []Format{JSON, XML, YAML} {
		again, err := Parse("", document.Encode(format))
		if err != nil || !bytes.Equal(again.Encode(JSON), document.Encode(JSON)) {
			t.Errorf("%s does not come back: %v", format, err)
		}
		if empty, err := Parse("", []byte("{}")); err != nil {
			t.Error(err)
		} else if _, err := Parse("", empty.Encode(format)); err != nil {
			t.Errorf("an empty configuration in %s: %v", format, err)
		}
	}
}

func TestRFC9020ExamplesLoad(t *testing.T) {
	for _, file := range testenv.Shared(t, "rfc-examples/rfc9020-*.json") {
		fromJSON, err := Load(file)
		if err != nil {
			t.Fatal(err)
		}
		fromXML, err := Load(strings.TrimSuffix(file, "json") + "xml")
		if err != nil || !bytes.Equal(fromXML.Encode(JSON), fromJSON.Encode(JSON)) {
			t.Errorf("%s differs in XML: %v", filepath.Base(file), err)
		}
	}
}

func TestStateLeavesOfTheRFC9902ExampleAreNamed(t *testing.T) {
	for _, file := range testenv.Shared(t, "rfc-examples/rfc9902-*") {
		_, err := Load(file)
		for _, leaf := range []string{"admin-status", "oper-status", "if-index", "statistics"} {
			want := "at:  /ietf-interfaces:interfaces/interface[name='eth0']/" + leaf
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: no %q in %v", file, want, err)
			}
		}
	}
}
