package topology

import (
	"fmt"
	"testing"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/spf/inet"
)

func TestWhereLDPRuns(t *testing.T) {
	plan, err := Parse("a.yaml", []byte(`every-router: {ldp: true}
routers:
  plain:
  dual: {ldp: dual-stack}
  six: {protocol: ospfv3, ldp: {prefer-sr: true}}
  none: {ldp: false}
  alone:
links:
  - plain dual
  - {ends: plain six, ldp: {hello-interval: 7}}
  - {ends: plain none, ldp: false}
`))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"plain": "to-dual ipv4 5s, to-six ipv4 7s, ",
		"dual":  "to-plain ipv4 5s, to-plain ipv6 5s, ",
		"six":   "to-plain ipv6 7s, prefers SR",
		"none":  "off",
		"alone": "",
	} {
		if got := describeLDP(plan.Router(name)); got != want {
			t.Errorf("%s has %q, and not %q", name, got, want)
		}
	}
}

func describeLDP(r *Router) (description string) {
	config := northbound.Config(r.Config).LDP
	if config == nil {
		return "off"
	}
	for _, link := range config.Interfaces {
		for _, family := range inet.Families {
			if link.Families[family].Enabled {
				description += fmt.Sprintf("%s %s %s, ", link.Name, family, link.Hellos.Interval)
			}
		}
	}
	if config.PreferSR {
		description += "prefers SR"
	}
	return description
}
