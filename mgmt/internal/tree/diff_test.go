package tree

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func read(t testing.TB, text string) *Node {
	t.Helper()
	root, faults := Read("", []byte(text))
	if len(faults) > 0 {
		t.Fatal(faults)
	}
	root.Normalize()
	return root
}

func encoded(root *Node, format Format) string {
	var b bytes.Buffer
	_ = Encode(&b, root, format)
	return b.String()
}

// leaves is the naive view of a tree: the set of its paths, with their values.
func leaves(root *Node) (lines []string) {
	root.Walk(func(n *Node) bool {
		if n.Schema.IsLeaf() {
			lines = append(lines, n.Path()+"="+n.Value)
		}
		return true
	})
	slices.Sort(lines)
	return lines
}

// randomInterfaces returns list entries in YAML. Each name gets an entry with some random leaves, or none.
func randomInterfaces(random *rand.Rand, names ...string) (entries []string) {
	options := []string{
		"",
		", enabled: true",
		", enabled: false",
		", description: x, ipv4: {}",
		", ipv4: {address: {ip: 10.0.0.1, prefix-length: 8}}",
	}
	for _, name := range names {
		if choice := random.IntN(len(options) + 1); choice < len(options) {
			entries = append(entries, fmt.Sprintf("{name: %s%s}", name, options[choice]))
		}
	}
	return entries
}

func withInterfaces(t testing.TB, entries ...[]string) *Node {
	return read(t, "interfaces: {interface: ["+strings.Join(slices.Concat(entries...), ", ")+"]}")
}

func TestReplaceDiffAndRebaseAgreeWithSetsOfLeaves(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		mineBefore := randomInterfaces(random, "a", "b")
		mineAfter := randomInterfaces(random, "a", "b")
		theirsBefore := randomInterfaces(random, "c")
		theirsAfter := randomInterfaces(random, "c")
		base := withInterfaces(t, mineBefore, theirsBefore)
		mine := withInterfaces(t, mineAfter, theirsBefore)
		theirs := withInterfaces(t, mineBefore, theirsAfter)

		if same := slices.Equal(leaves(base), leaves(mine)); same != (len(Diff(base, mine)) == 0) {
			t.Fatalf("Diff is wrong about %q and %q", leaves(base), leaves(mine))
		}

		message, _ := ReadMessage([]byte(encoded(mine, JSON)), JSON)
		edit, err := ReadEdit(message, Replace)
		replaced := base.Clone()
		conflicts := replaced.Apply(edit)
		if err != nil || conflicts != nil || encoded(replaced, YAML) != encoded(mine, YAML) {
			t.Fatalf("replacing with %q gives %q (%v)", leaves(mine), leaves(replaced), err)
		}

		mine.Rebase(base, theirs)
		if want := leaves(withInterfaces(t, mineAfter, theirsAfter)); !slices.Equal(leaves(mine), want) {
			t.Fatalf("Rebase gives %q, not %q", leaves(mine), want)
		}
	}
}

func TestOrderIsAChangeOnlyWhereItMatters(t *testing.T) {
	lists := func(a, b string) *Node {
		const config = "nacm: {rule-list: [{name: %s}, {name: %s}], groups: {group: [{name: %[1]s}, {name: %s}]}}"
		return read(t, fmt.Sprintf(config, a, b))
	}
	var out strings.Builder
	_ = WriteChanges(&out, Diff(lists("a", "b"), lists("b", "a")))
	if want := "/ietf-netconf-acm:nacm/\n~ rule-list[name='b'] has moved\n~ rule-list[name='a'] has moved\n"; out.String() != want {
		t.Errorf("got\n%s", &out)
	}

	candidate := lists("a", "b")
	candidate.Rebase(lists("a", "b"), lists("b", "a"))
	candidate.Normalize()
	if len(Diff(candidate, lists("b", "a"))) > 0 {
		t.Errorf("the candidate has not followed a move:\n%s", encoded(candidate, YAML))
	}
}

// No message may panic as an edit, a filter or an action, and what an edit leaves must load again.
func FuzzMessage(f *testing.F) {
	const config = `{
  interfaces: {interface: {name: a, type: other}},
  nacm: {rule-list: [{name: a, rule: {name: r, path: /system, action: deny}}, {name: b}]}}`
	f.Add(encoded(read(f, "---\n"+config), XML))
	f.Add(`<nacm xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-acm" xmlns:y="urn:ietf:params:xml:ns:yang:1">
		<rule-list y:insert="after" y:key="[name='b']" operation="replace"><name>a</name></rule-list></nacm>`)
	f.Add(`<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
		<ribs><rib operation="delete"><name>a</name><active-route/></rib></ribs></routing>`)
	f.Fuzz(func(t *testing.T, text string) {
		message, fault := ReadMessage([]byte(text), XML)
		if fault != nil {
			return
		}
		root := read(t, "---\n"+config)
		if at, action, input, err := FindAction(message); err == nil {
			_, _ = ReadCall(at, action, input)
		}
		if filter, err := SubtreeFilter(root.Schema, message); err == nil {
			root.Clone().Filter(filter)
		}
		if edit, err := ReadEdit(message, Merge); err == nil {
			root.Apply(edit)
			read(t, encoded(root, JSON))
		}
	})
}
