package core

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

var formats = []Format{JSON, XML, YAML}

// samples returns configurations that between them use most of the models.
func samples(f testing.TB) (documents []*Document) {
	files, _ := filepath.Glob("../../../examples/*.yaml")
	for _, file := range append(files, "testdata/base.json", "testdata/wide.yaml") {
		document, err := Load(file)
		if err != nil {
			f.Fatal(err)
		}
		documents = append(documents, document)
	}
	return documents
}

// checkOutcome wants a refusal to be printable text, and an accepted document to encode and parse as the same tree.
func checkOutcome(t *testing.T, document *Document, refusal error) {
	if refusal != nil {
		if strings.ContainsFunc(refusal.Error(), func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
			t.Fatalf("the refusal is %q", refusal)
		}
		return
	}
	for _, format := range append([]Format{tree.Short}, formats...) {
		printed := document.Encode(format)
		again, err := Parse("a."+string(format), printed)
		if err != nil || len(tree.Diff(document.root, again.root)) > 0 || !bytes.Equal(again.Encode(format), printed) {
			t.Fatalf("this does not come back: %v\n%s", err, printed)
		}
	}
}

func FuzzFile(f *testing.F) {
	const asJSON, asXML, asYAML, unnamed uint8 = 0, 1, 2, 3
	names := [...]string{asJSON: "a.json", asXML: "a.xml", asYAML: "a.yaml", unnamed: "a"}
	for _, document := range samples(f) {
		for kind, format := range formats {
			f.Add(uint8(kind), string(document.Encode(format)))
		}
	}
	f.Add(unnamed, "\xff\xfe{\x00}\x00")
	f.Add(asJSON, `{"ietf-restconf:data": {"ietf-system:system": {"contact": "\ud83d\ude00\r"}}}`)
	f.Add(asXML, `<?xml version="1.0"?><rpc-reply><data><s:system xmlns:s="urn:ietf:params:xml:ns:yang:ietf-system">
		<!-- a --><s:contact><![CDATA[<]]>&#13;</s:contact></s:system></data></rpc-reply>]]>]]>`)
	f.Add(asYAML, string(testenv.Read(f, "testdata/wide.yaml")))
	f.Add(asYAML, "a: &a [1, 1]\nb: &b [*a, *b]\n<<: *b")
	f.Add(asYAML, "%YAML 1.1\n---\nsystem:\n  ? contact\n  : !!str >-\n    a\n...\n")
	f.Fuzz(func(t *testing.T, kind uint8, data string) {
		document, err := Parse(names[int(kind)%len(names)], []byte(data))
		checkOutcome(t, document, err)
	})
}

// FuzzPath is the command line's set and delete.
func FuzzPath(f *testing.F) {
	f.Add(isisPath+"/interfaces/interface[name='eth0']/metric/value", "7")
	f.Add(isisPath+"/area-address[.=49.0010]", "49.000A")
	f.Add(`/ietf-interfaces:interfaces/interface[ name = "a]b" ]`, "{type: other}")
	f.Add("/interfaces/interface[name=eth0]/ipv6/address[ip=FD00::1]/prefix-length", "64")
	f.Add("/nacm/rule-list[name=a]/rule[name=b]", `{action: deny, path: "/system/authentication/user[name=$USER]"}`)
	f.Add("/", "system: {hostname: a}")
	original, err := Load("testdata/base.json")
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text, value string) {
		if path, fault := tree.ParsePath(text); fault == nil {
			if again, fault := tree.ParsePath(path.String()); fault != nil || again.String() != path.String() {
				t.Fatalf("%s comes back as %s (%v)", path, again, fault)
			}
		}
		document, err := original.Set(text, value)
		checkOutcome(t, document, err)
		document, err = original.Delete(text)
		checkOutcome(t, document, err)
	})
}
