package tree

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// Validate checks keys, mandatory nodes and choices under a node (RFC 7950 8.1). If the node is the root of a
// datastore, it also checks that each leafref has its target. It does not evaluate must and when statements.
func Validate(root *Node) Errors {
	v := validator{root: root, targets: map[string]map[string]bool{}}
	v.check(root)
	return v.errors
}

// CheckSize refuses a configuration that edits have made larger than a file may be.
func CheckSize(root *Node) error {
	var nodes, size int
	fits := root.Walk(func(n *Node) bool {
		nodes++
		size += len(n.Value)
		return nodes <= textfile.MaxNodes && size <= textfile.MaxSize
	})
	if fits {
		return nil
	}
	const mebibyte = 1 << 20
	problem := fmt.Sprintf("the configuration would have more than %d nodes or %d MiB of values",
		textfile.MaxNodes, textfile.MaxSize/mebibyte)
	return Refusal(ResourceDenied, problem, "remove some")
}

type validator struct {
	root    *Node
	targets map[string]map[string]bool // This caches the values that are configured at each path that a leafref has.
	errors  Errors
}

func (v *validator) check(n *Node) {
	if n.Schema.LeafrefTarget != "" && v.root.Parent == nil {
		v.checkLeafref(n)
	}
	v.checkMandatory(n, n, n.Schema)
	if first, second := findTwoCases(n, func(*Node) bool { return true }); second != nil {
		v.errors.add(second, twoCasesError(first, second))
	}
	for _, child := range n.Children {
		v.check(child)
	}
}

// findTwoCases returns two children that are in different cases of one choice, or nils. It looks only at the
// children that counts accepts.
func findTwoCases(parent *Node, counts func(*Node) bool) (first, second *Node) {
	var chosen []*Node // This has one instance of each schema node that has been seen in a case.
	for _, child := range parent.Children {
		if len(child.Schema.Cases) == 0 || !counts(child) {
			continue
		}
		if slices.ContainsFunc(chosen, func(other *Node) bool { return other.Schema == child.Schema }) {
			continue
		}
		for _, other := range chosen {
			if other.Schema.Excludes(child.Schema) {
				return other, child
			}
		}
		chosen = append(chosen, child)
	}
	return nil, nil
}

func twoCasesError(first, second *Node) Error {
	return Error{
		Tag:     BadElement,
		Info:    Info{Element: second.Schema.Name},
		Problem: fmt.Sprintf("%q and %q are alternatives", first.Schema.Name, second.Schema.Name),
		Fix:     "keep one of them",
	}
}

// checkMandatory reports the keys, mandatory leaves and mandatory choices that are missing from n, which is
// an instance of s. It also looks into the non-presence containers that were left out. For those n is nil,
// and the fault is reported at the nearest node that exists.
func (v *validator) checkMandatory(nearest, n *Node, s *schema.Node) {
	for _, child := range s.Children {
		if child.State || child.Unsupported || child.Conditional || n.child(child) != nil {
			continue
		}
		switch {
		case len(child.Cases) == 1 && child.Cases[0].Mandatory && !n.hasChosen(child.Cases[0].Choice):
			fault := missingError(child.Name)
			fault.Tag = DataMissing
			fault.AppTag = "missing-choice"
			fault.Info.Choice = child.Cases[0].Choice
			if alternatives := namesInChoice(s, child.Cases[0].Choice); len(alternatives) > 1 {
				fault.Fix = "add one of: " + strings.Join(alternatives, ", ")
			}
			v.errors.add(nearest, fault)
			return
		case child.IsKey(), child.Mandatory && n.inActiveCase(child):
			v.errors.add(nearest, missingError(child.Name))
		case child.IsNonPresenceContainer() && len(child.Cases) == 0:
			v.checkMandatory(nearest, nil, child)
		}
	}
}

// namesInChoice returns the settings of a node that are in some outermost choice.
func namesInChoice(s *schema.Node, choice string) (names []string) {
	for _, child := range s.Settings() {
		if len(child.Cases) > 0 && child.Cases[0].Choice == choice {
			names = append(names, child.Name)
		}
	}
	return names
}

// hasChosen reports whether a child of n is in some case of an outermost choice.
func (n *Node) hasChosen(choice string) bool {
	return slices.ContainsFunc(n.children(), func(child *Node) bool {
		return len(child.Schema.Cases) > 0 && child.Schema.Cases[0].Choice == choice
	})
}

func missingError(name string) Error {
	return Error{
		Tag:     MissingElement,
		Info:    Info{Element: name},
		Problem: fmt.Sprintf("%q is missing", name),
		Fix:     "add it: it is mandatory",
	}
}

// checkLeafref reports a leafref whose value is not configured at its target (RFC 7950 9.9).
func (v *validator) checkLeafref(n *Node) {
	path := n.Schema.LeafrefTarget
	values := v.valuesAt(path)
	if values[n.Value] {
		return
	}

	listPath := path[:strings.LastIndex(path, "/")]
	listName := listPath[strings.LastIndex(listPath, ":")+1:]
	fix := "add it to " + listPath
	// The search for a misspelling is slow, so it is made only for a short value whose fault will be shown.
	const longestCompared = 100
	if len(v.errors) < maxFaultsShown && len(n.Value) < longestCompared {
		if meant := text.Misspelt(n.Value, slices.Sorted(maps.Keys(values))); len(meant) == 1 {
			fix += fmt.Sprintf(", or did you mean %q?", meant[0])
		}
	}
	problem := fmt.Sprintf("%s %q is not configured", listName, n.Value)
	v.errors.add(n, Error{Tag: DataMissing, AppTag: "instance-required", Problem: problem, Fix: fix})
}

// valuesAt returns the set of values that are configured at the target of a leafref.
func (v *validator) valuesAt(path string) map[string]bool {
	if v.targets[path] == nil {
		v.targets[path] = map[string]bool{}
		steps, _ := ParsePath(path) // The path is from the schema.
		for _, target := range v.root.Select(steps) {
			v.targets[path][target.Value] = true
		}
	}
	return v.targets[path]
}
