package topology

import (
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
)

func TestAlgorithmsAndAttributesReachTheConfigurations(t *testing.T) {
	plan, err := Parse("a.yaml", []byte(`protocol: isis ospfv2
flex-algo: {200: {exclude: [blue]}, 128: {metric-type: delay}}
routers:
  r1: {srv6: compressed}
  r2: {flex-algo: [200]}
  r3: {flex-algo: []}
  r4: {flex-algo: "129 130", sr: false}
links:
  - {ends: r1 r2, delay: [1.5ms, 70], colours: red blue, te-metric: 3}
  - {ends: r2 r3, colours: [blue]}
`))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string][]string{
		"r1": {
			"delay: 1500 ", "te-metric: 3 ", "admin-groups: - red - blue ", "name: red bit: 0 - name: blue bit: 1",
			"flex-algo-128 start-sid: 2001 ", "flex-algo-200 start-sid: 9001 ", "lower-bound: 16000 upper-bound: 25999",
			"fc00:200:1::", "isis-flex-algo: .*link-delay.*ospf-flex-algo: .*link-delay",
		},
		"r2": {"delay: 70 ", "flex-algo-200 start-sid: 8002 ", "!algo-number: 128", "!exclude"},
		"r3": {"admin-groups: - blue ", "!flex-algo"},
	} {
		config := strings.Join(strings.Fields(string(plan.Router(name).Config.Encode(mgmt.YAML))), " ")
		if err := testenv.Match(config, want...); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestFaultsInAlgorithmsAndAttributes(t *testing.T) {
	for file, want := range map[string]string{
		"flex-algo: [127]":                         `^a.yaml:2: .*128 to 255, and not "127"`,
		"flex-algo: 128 128":                       "algorithm 128 is given twice",
		"flex-algo: {128: {metric-type: latency}}": `(?s)^a.yaml:2: .*latency.*router r1`,
		"every-link: {colours: red}\nflex-algo: {128: {exclude: [rde]}}": `(?s)^a.yaml:3: .*no admin group called "rde".*"red"`,
		"every-link: {delay: 0}":            "from 1us to 16s",
		"every-link: {delay: soon}":         `like 5ms, and not "soon"`,
		"every-link: {delay: 1 2 3}":        "one for each of the 2 ends",
		"every-link: {te-metric: 16777216}": "at most 16777215",
		"every-link: {colours: 7}":          `"7" cannot name a colour`,
		"every-link: {colors: red}":         `did you mean "colours"`,
	} {
		if err := testenv.Match(outcome("links: [r1 r2]\n"+file), want); err != nil {
			t.Errorf("%q: %v", file, err)
		}
	}
}
