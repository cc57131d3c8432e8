package coverage

import (
	"errors"
	"iter"
	"regexp"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/mgmt"
)

// ChangedLeaf is one leaf or leaf-list of a configuration. Those of one configuration share its data, so only one
// goroutine may use them.
type ChangedLeaf struct {
	// Path is the leaf's path in the schema.
	Path string

	root   *yaml.Node // the whole configuration
	parent *yaml.Node // the mapping that has the leaf
	at     int        // the index there of its name, which its value follows
	list   *yaml.Node // the list of which that mapping is an entry, or nil
}

// ChangedLeaves returns the leaves that one configuration adds to another, or gives another value. It leaves out
// those whose effect is judged elsewhere, and fails if none is left.
func ChangedLeaves(before, after *mgmt.Document) ([]ChangedLeaf, error) {
	var old, root yaml.Node
	err := errors.Join(yaml.Unmarshal(before.Encode(mgmt.JSON), &old), yaml.Unmarshal(after.Encode(mgmt.JSON), &root))
	if err != nil {
		return nil, err
	}

	leaves := changedBelow(old.Content[0], root.Content[0], nil, "")
	leaves = slices.DeleteFunc(leaves, func(leaf ChangedLeaf) bool { return isExcused(leaf.Path) })
	for i := range leaves {
		leaves[i].root = &root
	}
	if len(leaves) == 0 {
		return nil, errors.New("no leaf changes")
	}
	return leaves, nil
}

// changedBelow compares two mappings that are at a path. The old one may be empty. The list is nil unless they
// are entries of one.
func changedBelow(old, mapping, list *yaml.Node, path string) (leaves []ChangedLeaf) {
	for at := 0; at < len(mapping.Content); at += 2 {
		name := mapping.Content[at].Value
		value := mapping.Content[at+1]
		oldValue := member(old, name)
		below := path + "/" + name
		switch {
		case value.Kind == yaml.MappingNode:
			leaves = append(leaves, changedBelow(oldValue, value, nil, below)...)
		case value.Kind == yaml.SequenceNode && value.Content[0].Kind == yaml.MappingNode:
			for _, entry := range value.Content {
				leaves = append(leaves, changedBelow(sameEntry(oldValue, entry), entry, value, below)...)
			}
		case oldValue.Kind == 0 || oldValue.Value != value.Value || len(oldValue.Content) != len(value.Content):
			leaves = append(leaves, ChangedLeaf{Path: below, parent: mapping, at: at, list: list})
		}
	}
	return leaves
}

// member returns the value that a mapping has for a name, or else an empty node.
func member(mapping *yaml.Node, name string) *yaml.Node {
	for at := 0; at < len(mapping.Content); at += 2 {
		if mapping.Content[at].Value == name {
			return mapping.Content[at+1]
		}
	}
	return &yaml.Node{}
}

// sameEntry returns the entry of a list that starts most like another, or an empty node if none has its first key.
// In the canonical form the keys come first.
func sameEntry(list, entry *yaml.Node) *yaml.Node {
	best := &yaml.Node{}
	longest := 1 // All entries start with the name of the first key.
	for _, other := range list.Content {
		common := 0
		for common < min(len(entry.Content), len(other.Content)) && entry.Content[common].Value == other.Content[common].Value {
			common++
		}
		if common > longest {
			best = other
			longest = common
		}
	}
	return best
}

// Variants yields valid configurations that differ from the leaf's own in only that leaf: first without it, and then
// with other values. A key that is all of its entry goes with the entry.
func (l ChangedLeaf) Variants() iter.Seq[*mgmt.Document] {
	return func(yield func(*mgmt.Document) bool) {
		// try reports whether to go on.
		try := func(node *yaml.Node, content []*yaml.Node) bool {
			original := node.Content
			node.Content = content
			data, _ := yaml.Marshal(l.root) // It was read from YAML.
			node.Content = original
			variant, err := mgmt.Parse("variant.yaml", data)
			return err != nil || yield(variant)
		}

		members := l.parent.Content
		var more bool
		if l.list != nil && len(members) == 2 {
			more = try(l.list, slices.DeleteFunc(slices.Clone(l.list.Content), func(e *yaml.Node) bool { return e == l.parent }))
		} else {
			more = try(l.parent, slices.Delete(slices.Clone(members), l.at, l.at+2))
		}
		for _, text := range l.otherValues() {
			edited := slices.Clone(members)
			edited[l.at+1] = &yaml.Node{Kind: yaml.ScalarNode, Value: text}
			more = more && try(l.parent, edited)
		}
	}
}

// lastNumber matches the last number in a value. It passes over the length of a prefix, and over final zeros.
var lastNumber = regexp.MustCompile(`^(.*?)(\d+)((?:\.0|\D)*(?:/\d+)?)$`)

// otherValues returns values that the leaf might have in place of its own. Not all need be valid.
func (l ChangedLeaf) otherValues() (values []string) {
	value := l.parent.Content[l.at+1]
	if value.Kind == yaml.SequenceNode {
		value = value.Content[0]
	}
	if parts := lastNumber.FindStringSubmatch(value.Value); parts != nil {
		number, _ := strconv.Atoi(parts[2])
		for _, other := range []int{number + 1, number - 1, 2 * number, 0} {
			digits := strconv.Itoa(other)
			for len(digits) < len(parts[2]) && parts[2][0] == '0' {
				digits = "0" + digits
			}
			values = append(values, parts[1]+digits+parts[3])
		}
	}
	values = append(values, northbound.YANG().CompleteValue(l.Path)...)
	return slices.DeleteFunc(values, func(other string) bool { return other == value.Value })
}
