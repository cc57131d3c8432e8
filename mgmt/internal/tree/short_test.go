package tree

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// checkShortForm wants a normalized configuration to read back from its short form, which it returns.
func checkShortForm(t *testing.T, root *Node) string {
	t.Helper()
	want := encoded(root, YAML)
	short := encoded(root, Short)
	again, faults := Read("a.yaml", []byte(short))
	if len(faults) > 0 {
		t.Fatalf("%v in\n%s", faults, short)
	}
	again.Normalize()
	if got := encoded(again, YAML); got != want {
		t.Fatalf("this:\n%s\nis written as\n%s\nwhich is read as\n%s", want, short, got)
	}
	return short
}

// awkwardValues has something of every type, and the strings that the short form or YAML might take for another thing.
var awkwardValues = []string{
	"0", "1", "2", "10", "24", "64", "100", "128", "1500", "16000", "1000000", "010", "1e3", "true", "false", "null", "~", "no", "",
	"lo", "LO", "eth0", "Eth0", "eth1", "a", "a b", " a", "a/b", "a: b", "a, b]", "#", "<<", "- a", "é\n", "\"'", "main",
	"name", "names", "x:name", "type", "interface", "interfaces", "key", "key-chain", "bfd", "bfd/enabled", "net", "enabled",
	"interface-defaults", "routing", "value", "*", "/system", strings.Repeat("\u0085", 60), strings.Repeat("long", 300),
	"10.0.0.1", "10.0.0.2", "10.0.0.0/24", "10.0.0.1/32", "fd00::1", "::", "2001:db8::/32", "fd00::1/128", "0.0.0.0",
	"49", "49.0010", "49.00ab.0001", "0000.0000.0010", "00ab.0000.0001", "0a:1b", "$0$a", "AAAA", "2027-01-01T00:00:00Z",
}

// generator makes configurations from the schema alone. They have keys and obey choices, but need not make sense.
type generator struct {
	*rand.Rand
	values map[*schema.Node][]string // These are the values that each leaf accepts.
}

func (g generator) value(s *schema.Node) (value string, found bool) {
	if _, known := g.values[s]; !known {
		g.values[s] = nil
		for _, text := range slices.Concat(awkwardValues, s.Type.Names) {
			if value, err := parseValue(s, text, schema.Text); err == nil {
				g.values[s] = append(g.values[s], value)
			}
		}
	}
	if len(g.values[s]) == 0 {
		return "", false
	}
	return g.values[s][g.IntN(len(g.values[s]))], true
}

// fill gives a node its keys, and each other child by some chance.
func (g generator) fill(n *Node, chance float64) {
	for _, s := range n.Schema.Settings() {
		isNeeded := s.IsKey() || s.Parent == interfaceList() && s.Mandatory
		isLikely := n.Schema.WrappedList() != nil || n.Schema == instanceList() && s == protocolContainer(n.key("type"))
		isLikely = isLikely || s == instanceList().Parent || s.Name == "interfaces" || s.Name == "routing"
		if !isNeeded && !isLikely && g.Float64() > chance || n.hasOtherCase(s) {
			continue
		}
		g.addInstance(n, s, chance)
		for s.Repeats() && g.IntN(2) == 0 {
			g.addInstance(n, s, chance)
		}
	}
}

// addInstance adds a child unless it would be a duplicate. An entry is often like the one before, as interfaces are.
func (g generator) addInstance(parent *Node, s *schema.Node, chance float64) {
	n := &Node{Schema: s, Parent: parent}
	switch earlier := parent.child(s); {
	case s.IsLeaf():
		value, found := g.value(s)
		if !found {
			return
		}
		n.Value = value
	case earlier != nil && g.IntN(2) == 0:
		n = earlier.cloneWithParent(parent)
		key := n.child(s.Child(s.Keys[len(s.Keys)-1]))
		key.Value, _ = g.value(key.Schema)
	default:
		g.fill(n, chance)
	}
	if parent.indexChildren()[n.id()] == nil {
		parent.Children = append(parent.Children, n)
	}
}

func (g generator) configuration() *Node {
	root := NewRoot()
	g.fill(root, 0.1+g.Float64()/2)
	root.Normalize()

	// As in any valid configuration, the interfaces that protocols name are declared.
	list := interfaceList()
	wrapper := root.ensureChild(list.Parent, 0)
	for _, mention := range firstMentions(root) {
		if !slices.ContainsFunc(wrapper.Children, func(entry *Node) bool { return entry.key("name") == mention.Value }) {
			entry := wrapper.add(list, "")
			entry.add(list.Child("name"), mention.Value)
			entry.add(list.Child("type"), defaultType(mention.Value))
		}
	}
	if g.IntN(4) == 0 {
		g.Shuffle(len(wrapper.Children), func(i, j int) {
			wrapper.Children[i], wrapper.Children[j] = wrapper.Children[j], wrapper.Children[i]
		})
	}
	root.Normalize()
	return root
}

func TestAnyConfigurationReadsBackFromItsShortForm(t *testing.T) {
	g := generator{Rand: rand.New(rand.NewPCG(1, 2)), values: map[*schema.Node][]string{}}
	unseen := []string{" net: ", "interface-defaults:", "\nisis ", "\nospfv3 ", "control-plane-protocols:", " metric: 1", " bfd: true"}
	unseen = append(unseen, "address: 10.0.0.1/", "address: [10.0.0.", "/24: 10.0.0.", "next-hop: 10.0.0.")
	for i := 0; i < 500 || len(unseen) > 0 && i < 5000; i++ {
		short := checkShortForm(t, g.configuration())
		unseen = slices.DeleteFunc(unseen, func(form string) bool { return strings.Contains(short, form) })
	}
	if len(unseen) > 0 {
		t.Errorf("no configuration was written with %q", unseen)
	}
}

// FuzzShortForm reads any text, and wants what obeys the schema to come back from its short form.
func FuzzShortForm(f *testing.F) {
	for _, seed := range []string{
		"system/hostname: a\ninterfaces: {eth0: other, lo: {ipv4/address: {10.0.0.1: 32}}}",
		"isis a: {net: 49.0001.0000.0000.0001.00, interface-defaults: {metric: 5, bfd: true}, interfaces: [lo, e1, e2]}",
		"ospfv2 a: {vrf: b, interface-defaults/cost: 1, areas: {0: {segment-routing: true, interfaces: {e1: , e2: {cost: 2}}}}}",
		"routing/segment-routing/sr-mpls: {srgb: 16000 23999, bindings/connected-prefix-sid-map: {10.0.0.1/32: 1}}",
		"interfaces/interface: {lo: {address: [10.0.0.1/32, '::1/128']}}\nstatic a: {ipv4: {10.0.0.0/8: blackhole}}",
		"key-chains: {core: {key: {1: {crypto-algorithm: md5, key-string/keystring: a}}}}\nstatic a: {ipv4: [10.0.0.0/8]}",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		root, faults := Read("a.yaml", []byte(file))
		if len(faults) == 0 && len(Validate(root)) == 0 {
			root.Normalize()
			checkShortForm(t, root)
		}
	})
}
