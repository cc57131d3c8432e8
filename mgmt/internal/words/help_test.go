package words

import (
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

func eachSetting(parent *schema.Node, visit func(*schema.Node)) {
	for _, s := range Set.children(parent) {
		visit(s)
		eachSetting(s, visit)
	}
}

// A setting of another module has help too, but only its type and default.
func TestTheCommonSettingsSayWhatTheyAreFor(t *testing.T) {
	common := []string{
		"segue", "ietf-system", "ietf-interfaces", "ietf-ip", "ietf-routing", "ietf-key-chain", "ietf-routing-policy",
		"ietf-isis", "ietf-ospf", "ietf-segment-routing-mpls", "ietf-isis-sr-mpls", "ietf-ospf-sr-mpls",
	}
	eachSetting(schema.Load().Root, func(s *schema.Node) {
		if slices.Contains(common, s.Module) && summary(s) == "" {
			t.Errorf("help.txt has no line for %s/%s of %s", s.Parent.Name, s.Name, s.Module)
		}
		if help := Set.help(name{word: s.Name, route: []*schema.Node{s}}); help == "" || strings.Contains(help, "\n") {
			t.Errorf("the help for %s/%s is not a line: %q", s.Parent.Name, s.Name, help)
		}
	})
}

// What the history and diff say of a setting can be typed after set.
func TestChangesAreInWordsThatMakeThem(t *testing.T) {
	const file = `
system/hostname: a
isis core: {net: 49.0001.0000.0000.0001.00, interfaces: {e1: {metric: 5, bfd: true, fast-reroute/lfa/ti-lfa: true}, e2: }}
ospfv3 main: {stub-router/always: true, areas: {1: {interfaces: {e1: {cost: 7}}}}}
static main: {ipv4/route: {192.0.2.0/24: {next-hop/special-next-hop: blackhole}}}
routing/segment-routing/sr-mpls: {srgb: [16000 23999], bindings/connected-prefix-sid-map: {10.0.0.1/32: 1}}`
	want, faults := tree.Read("a.yaml", []byte(file))
	if len(faults) > 0 {
		t.Fatal(faults)
	}
	want.Normalize()

	got := tree.NewRoot()
	for setting := range Settings(tree.Diff(tree.NewRoot(), want)) {
		change := Describe(setting)
		command, fault := Parse(Set, strings.Fields(change.Setting+" "+change.New))
		if fault != nil {
			t.Fatalf("%s: %v", change, fault)
		}
		if err := command.Apply(got); err != nil {
			t.Fatalf("%s: %v", change, err)
		}
	}
	got.Normalize()
	for setting := range Settings(tree.Diff(want, got)) {
		t.Error(Describe(setting))
	}
}
