package tree

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// These tests keep a later schema from making a short file unreadable.

func TestALaterSettingTakesNoKeyAway(t *testing.T) {
	const file = "isis a:\n  net: 49.0001.0000.0000.0001.00\n  interfaces:\n    uplink: {metric: 5}\n    eth1:\n"
	read := func() string {
		root, faults := Read("a.yaml", []byte(file))
		if len(faults) > 0 {
			t.Fatal(faults)
		}
		var encoded strings.Builder
		_ = Encode(&encoded, root, JSON)
		return encoded.String()
	}
	before := read()

	// The entry and the instance each gain a setting of that name, and the wrapper gains state.
	list := interfacesOf(protocolContainer("isis"))
	for _, holder := range []*schema.Node{list, list.Parent, list.Parent.Parent} {
		later := facts.Node{Name: "uplink", Module: "segue", Kind: facts.Container, State: holder == list.Parent}
		children := holder.Children
		holder.Children = append(slices.Clip(children), &schema.Node{Node: later, Parent: holder, Order: len(children)})
		t.Cleanup(func() { holder.Children = children })

		if after := read(); after != before {
			t.Errorf("with uplink in %s, the file reads as:\n%s", holder.Name, after)
		}
	}
}

var recordForms = flag.Bool("record-forms", false, "add today's short forms to testdata/short-forms.txt")

// A container stops being a wrapper if it gains a setting, and its scalar loses its meaning if it gains a leaf.
func TestShortFormsKeepTheirMeanings(t *testing.T) {
	const file = "testdata/short-forms.txt"
	today := shortFormsUnder(schema.Load().Root)
	promised := strings.Split(strings.TrimSpace(string(testenv.Read(t, file))), "\n")
	for _, form := range promised {
		if !slices.Contains(today, form) {
			t.Errorf("files may rely on this, and it no longer holds: %s", form)
		}
	}

	if *recordForms && !t.Failed() {
		if err := os.WriteFile(file, []byte(strings.Join(today, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// shortFormsUnder returns a line for each node that a short form implies.
func shortFormsUnder(parent *schema.Node) (forms []string) {
	for _, s := range parent.Settings() {
		switch {
		case s.WrappedList() != nil:
			forms = append(forms, namesTo(s)+" wraps "+s.WrappedList().Name)
		case impliedLeaf(s) != nil:
			forms = append(forms, namesTo(s)+" stands for "+impliedLeaf(s).Name)
		case s.Kind == facts.List && scalarMember(s) != nil:
			forms = append(forms, namesTo(s)+" takes "+scalarMember(s).Name)
		}
		forms = append(forms, shortFormsUnder(s)...)
	}
	return forms
}
