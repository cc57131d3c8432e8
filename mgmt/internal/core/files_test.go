package core

import (
	"bytes"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// sameAs wants a file to parse as the same configuration as a clean one.
func sameAs(t *testing.T, clean *Document, what, file string) {
	t.Helper()
	if document, err := Parse("", []byte(file)); err != nil {
		t.Errorf("%s: %v", what, err)
	} else if got := document.Encode(YAML); !bytes.Equal(got, clean.Encode(YAML)) {
		t.Errorf("%s gives\n%s", what, got)
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	clean := base(t)
	for _, format := range formats {
		plain := string(clean.Encode(format))
		for what, file := range testenv.Resaved(plain) {
			sameAs(t, clean, string(format)+" with "+what, file)
		}
		if format != YAML {
			sameAs(t, clean, string(format)+" with tabs", strings.ReplaceAll(plain, "  ", "\t"))
		}
	}
}

func TestEnvelopesAreTakenOff(t *testing.T) {
	clean := base(t)
	const netconf, ietf = ` xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`, ` xmlns="urn:ietf:params:xml:ns:yang:ietf-`
	for _, envelope := range []string{
		"<config>|</config>", "<data>|</data>", "<config" + netconf + ">|</config>", "<data" + ietf + `restconf">|</data>`,
		`<?xml version="1.0" encoding="UTF-16"?><!-- saved --><rpc-reply message-id="1"` + netconf + "><data>|</data></rpc-reply>\n]]>]]>\n",
		"<rpc-reply" + netconf + "><data" + ietf + `netconf-nmda">|</data></rpc-reply>`,
	} {
		sameAs(t, clean, envelope, strings.Replace(envelope, "|", string(clean.Encode(XML)), 1))
	}
	sameAs(t, clean, "RESTCONF's JSON", `{"ietf-restconf:data": `+string(clean.Encode(JSON))+"}")
}

func TestOtherSpellingsMeanTheSame(t *testing.T) {
	clean, err := Load("testdata/wide.yaml")
	must(t, err)
	spellings := map[string][][2]string{
		string(testenv.Read(t, "testdata/wide.yaml")): {
			{"00ab", "00AB"}, {"49.00cd", "'49.00CD'"}, {"0a:1b", "0A:1B"}, {"fd00::a", "FD00:0:0::000A"},
			{"cost: 10", `cost: "10"`}, {"cost: 10", "cost: 010"}, {"passive: true", "passive: True"}, {"passive: true", `passive: "TRUE"`},
			{"area-id: 0.0.0.0", "area-id: 0"}, {" area-id: 0.0.1.2", ` area-id: "258"`}, {"transit-area-id: 0.0.1.2", "transit-area-id: 258"},
			{"cost: 10", "cost:\t!!int 10"}, {"system:", "%YAML 1.1\n---\nsystem:"},
		},
		string(clean.Encode(XML)):  {{">fd00::a<", ">\n  FD00::A\n<"}, {">true<", "> true <"}, {">10<", ">\n10\n<"}, {">eth1<", "><![CDATA[eth1]]><"}},
		string(clean.Encode(JSON)): {{"00ab", "00AB"}, {"fd00::a", "FD00::A"}},
	}
	for file, edits := range spellings {
		for _, edit := range edits {
			if !strings.Contains(file, edit[0]) {
				t.Fatalf("no %q in\n%s", edit[0], file)
			}
			sameAs(t, clean, edit[1], strings.Replace(file, edit[0], edit[1], 1))
		}
	}

	const ospf = "/routing/control-plane-protocols/control-plane-protocol[type=ospfv2]/ospf"
	edited, err := clean.Set(ospf+"/areas/area[area-id=258]/interfaces/interface/passive", "True")
	must(t, err)
	if !bytes.Equal(edited.Encode(YAML), clean.Encode(YAML)) {
		t.Errorf("a path gives\n%s", edited.Encode(YAML))
	}
}

func protocol(kind, settings string) string {
	return "routing:\n  control-plane-protocols:\n    control-plane-protocol: {type: " + kind + ", name: a, " + settings + "}\n"
}

func TestYAMLValuesAreReadAsWritten(t *testing.T) {
	file := "system: {hostname: no, contact: 12:30, location: 1e3}\n" +
		protocol("isis", "isis: {system-id: 0000.0000.0010, area-address: [49.0010, 49.0001]}")
	document, err := Parse("", []byte(file))
	must(t, err)
	must(t, testenv.Match(string(document.Encode(JSON)), `"0000.0000.0010"`, `"49.0010"`, `"49.0001"`, `"no"`, `"12:30"`, `"1e3"`))
}

func TestWhatCannotBeReadHasItsCauseNamed(t *testing.T) {
	const system, port = `<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system"`, "{name: eth0, type: other}"
	ospfArea := func(id string) string {
		return `{"ietf-routing:routing": {"control-plane-protocols": {"control-plane-protocol": [` +
			`{"type": "ietf-ospf:ospfv2", "name": "a", "ietf-ospf:ospf": {"areas": {"area": [{"area-id": ` + id + `}]}}}]}}}`
	}
	for file, want := range map[string]string{
		"system:\n  contact: caf\xe9":                        `(?s)^a:2: byte 0xe9.*save the file as UTF-8`,
		"\xff\xfe\x00\x00{\x00\x00\x00":                      "UTF-32",
		"\xff\xfe{\x00}\x00\n":                               "starts as UTF-16",
		"system: {}\n\x1a":                                   "^a:2: byte 0x1a is a control character",
		"\x1f\x8b\x08\x00":                                   "compressed with gzip",
		"system:\n\thostname: a":                             "^a:2: .*indented with a tab",
		"system:\n  contact: a\n\n\thostname: a":             "^a:4: .*indented with a tab",
		"system: {}\n---\nnacm: {}":                          "^a:3: a second YAML document",
		"system:\n  contact: !vault abc":                     "^a:2: .*takes for a tag",
		"system:\n  hostname: {{ name }}":                    "(?s)^a:2: .*template",
		"system: &s {contact: *s}":                           "inside its own anchor",
		"system:\n  hostname:\u00a0a":                        "^a:2: a no-break space",
		"system:\n\u00a0 hostname: a":                        "^a:2: a no-break space",
		"system:\n  contact:\u00a0a\n  hostname: a":          "^a:2: a no-break space",
		"```yaml\nsystem: {}\n```":                           "Markdown",
		"{\"ietf-system:system\": {},\n}":                    "remove the comma",
		"{\n// a\n}":                                         "(?s)^a:2: .*remove the comment",
		"{“ietf-system:system”: {}}":                         `U\+201C`,
		`{"ietf-system:system": {`:                           "(?s)unexpected end.*missing bracket",
		`<system xmlns="ietf-system"/>`:                      `"ietf-system" is not a namespace`,
		ospfArea("0"):                                        `write "0.0.0.0"`,
		ospfArea(`"1"`):                                      `write "0.0.0.1"`,
		"interfaces: {interface: {name: ' a', type: other}}": `(?s)spaces or line ends around it.*write "a"`,

		"system: {hostnme: a}":           `did you mean "hostname"`,
		"system: {host_name: a}":         `did you mean "hostname"`,
		"System: {}":                     `did you mean "system"`,
		system + "><Hostname/></system>": `did you mean "hostname"`,
		"system:\nhostname: a":           "put it inside system",
		"system:\n  key-chains: {}":      "put it beside system",

		"system: {}\nsystem: {}":                                             "^a:2: system is given twice, first on line 1",
		"system: {contact: a, ietf-system:contact: a}":                       "contact is given twice",
		"interfaces:\n  interface: " + port + "\n  interface: []":            "^a:3: interface is given twice, first on line 2",
		`{"ietf-interfaces:interfaces": {"interface": [], "interface": []}}`: "interface is given twice",
		"system: {<<: {contact: a, contact: b}}":                             "contact is given twice",
		"system: {<<: {contact: a}, <<: {location: b}}":                      "<< is given twice",
		system + "><contact/><contact/></system>":                            "contact is given twice",
		system + ` xmlns="urn:x"/>`:                                          `"xmlns" is given twice`,

		protocol("isis", "isis: {area-address: [49.000a, 49.000A]}"):                "area-address is given twice",
		protocol("ospfv2", "ospf: {areas: {area: [area-id: 0, area-id: 0.0.0.0]}}"): "area is given twice",

		"nacm: {rule-list: {name: a, rule: {name: b, action: permit, path: '/interfaces/interface[name=a''b\"]'}}}": "both kinds of quote",
	} {
		if _, err := Parse("a", []byte(file)); err == nil {
			t.Errorf("%q is accepted", file)
		} else if mismatch := testenv.Match(err.Error(), want); mismatch != nil {
			t.Errorf("%q: %v", file, mismatch)
		}
	}
}

func TestFilesPastALimitAreRefusedCheaply(t *testing.T) {
	long := strings.Repeat("x", 1<<20)
	for want, files := range map[string][]string{
		"nested more than 64 deep": {
			strings.Repeat(`{"a":`, 100) + "1" + strings.Repeat("}", 100), strings.Repeat(`{"a":`, 20_000), strings.Repeat("<a>", 20_000),
			"a: " + strings.Repeat("[", 20_000), strings.Repeat("- ", 100) + "a",
			"a: &a " + strings.Repeat("[", 40) + strings.Repeat("]", 40) + "\nb: " + strings.Repeat("[", 40) + "*a" + strings.Repeat("]", 40),
		},
		"aliases expand to too much data": {
			"a: &a [x,x,x,x,x,x,x,x]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a]\nc: &c [*b,*b,*b,*b,*b,*b,*b,*b]\nd: &d [*c,*c,*c,*c,*c,*c,*c,*c]\ne: [*d,*d,*d,*d,*d,*d,*d,*d]",
			"a: &a " + long + "\nb: [" + strings.Repeat("*a,", 100) + "]",
		},
		"too many elements":  {"a: [" + strings.Repeat("1,", 4*textfile.MaxNodes), "<a" + strings.Repeat(` b=""`, 3*textfile.MaxNodes)},
		"larger than 64 MiB": {strings.Repeat(long, 65)},
		"declarations":       {`<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>`},
	} {
		for _, file := range files {
			var err error
			data := []byte(file)
			allocations := testing.AllocsPerRun(1, func() { _, err = Parse("", data) })
			if err == nil || !strings.Contains(err.Error(), want) || allocations > 50_000 {
				t.Errorf("%.40q: got %.200v after %v allocations, want %q", file, err, allocations, want)
			}
		}
	}
}
