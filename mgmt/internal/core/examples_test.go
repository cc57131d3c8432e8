package core

import (
	"regexp"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// Both examples give an Adj-SID that is an index by default, and beyond their own SRGB.
func TestTheExamplesOfRFC9902And9903(t *testing.T) {
	const port = `"name": "eth0", "type": "iana-if-type:ethernetCsmacd"`
	for name, correct := range map[string]func(string) string{
		"rfc9902-isis-sr-mpls": func(example string) string {
			return regexp.MustCompile(`(?s)"name": "eth0",\s+"admin-status".*?"statistics": \{.*?\}`).ReplaceAllString(example, port)
		},
		"rfc9903-ospf-sr-mpls": func(example string) string {
			return strings.Replace(example, "{", `{"ietf-interfaces:interfaces": {"interface": [{`+port+`}]},`, 1)
		},
	} {
		example := correct(string(testenv.Read(t, testenv.Shared(t, "rfc-examples/"+name+".json")[0])))
		_, err := Parse("example.json", []byte(example))
		const problem = "is outside the SRGB, 4000-5000 (RFC 8667 2.2.1, RFC 8665 6.1)"
		if err == nil || strings.Count(err.Error(), " at: ") != 1 || !strings.Contains(err.Error(), problem) {
			t.Errorf("%s: %v", name, err)
		}
		labelled := regexp.MustCompile(`"value": 388+`).ReplaceAllString(example, `$0, "value-type": "absolute"`)
		if document, err := Parse("example.json", []byte(labelled)); err != nil || len(document.Config.StaticLabels) != 1 {
			t.Errorf("%s with a label: %v", name, err)
		}
	}
}
