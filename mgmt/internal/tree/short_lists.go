// This file reads YAML's short forms of lists: without the wrapper, as a mapping by key, and as keys alone.

package tree

import (
	"cmp"
	_ "embed"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// defaultKeys has the values of the keys that YAML may leave out. In YANG a key can have no default (RFC 7950 7.8.2).
// Each is the last key of its list, or else comes before all those that have no default.
var defaultKeys = map[string]string{
	"algorithm":      "ietf-segment-routing-common:prefix-sid-algorithm-shortest-path", // of a Prefix-SID
	"label-space-id": "0",                                                              // of an LDP peer

	// These make an SR policy this router's, and a candidate path one that is configured here (RFC 9256 2.3, 2.4).
	"headend":                 "0.0.0.0",
	"protocol-origin":         "ietf-sr-policy-types:protocol-origin-type-local",
	"originator-asn":          "0",
	"originator-node-address": "::",
}

// HasDefaultKey reports whether a key of some name may be left out.
func HasDefaultKey(name string) bool { return defaultKeys[name] != "" }

// LeadingDefaults returns how many of a list's first keys may be left out. They are given all together, or not at all.
func LeadingDefaults(list *schema.Node) int {
	return max(0, slices.IndexFunc(list.Keys, func(key string) bool { return !HasDefaultKey(key) }))
}

// HasLeadingDefaults reports whether those of a step's keys all have their defaults.
func (s Step) HasLeadingDefaults() bool {
	return !slices.ContainsFunc(s.Schema.Keys[:LeadingDefaults(s.Schema)], func(key string) bool { return s.Keys[key] != defaultKeys[key] })
}

// FillDefaultKey gives a step the keys that have defaults, as far as it lacks them.
func (s Step) FillDefaultKey() {
	for _, key := range s.Schema.Keys {
		if _, given := s.Keys[key]; !given && HasDefaultKey(key) {
			s.Keys[key] = defaultKeys[key]
		}
	}
}

// skipsWrapper reports whether what is given for the wrapper of a list is the list itself.
func skipsWrapper(list *schema.Node, e *Element) bool {
	if e.shape != object {
		return true
	}
	isInWrapper := func(member *Element) bool {
		return list.Parent.Child(member.name) != nil && isReserved(list, member.name)
	}
	return !slices.ContainsFunc(e.children, isInWrapper) && (e.hasMemberIn(list) || isByKey(list, e))
}

// isByKey reports whether what is given for a list is a mapping from keys to entries, and not one entry.
func isByKey(list *schema.Node, e *Element) bool {
	if e.shape != object || len(e.children) == 0 || slices.ContainsFunc(list.Keys, e.hasMember) {
		return false
	}
	first := e.children[0]
	return !isReserved(list, first.name) && (first.shape != scalar || scalarMember(list) != nil)
}

// isReserved reports whether a word cannot be a key in a mapping by key, because it is more likely a setting that
// is misspelt or wrongly indented. Taking it for a key would make an entry that nobody meant.
//
// The answer must not change when the schema gains a setting, or a file that has that name as a key would no longer
// load. So a setting counts only if reservedNames has it.
func isReserved(list *schema.Node, word string) bool {
	first, _, _ := strings.Cut(word, "/")
	local := word[strings.LastIndex(word, ":")+1:]
	if slices.Contains(list.Keys, local) || word == defaultsName || list.Parent.Child(first) == list {
		return true
	}
	for _, holder := range []*schema.Node{list, list.Parent, list.Parent.Parent} {
		if holder != nil && holder.Child(first) != nil && slices.Contains(reservedFor(list), holder.Child(first).Name) {
			return true
		}
	}
	return len(text.Misspelt(word, append([]string{list.Name}, list.Keys...))) > 0
}

// reservedNames has a line for each list: its path, and the settings that were near it when it was first released.
//
//go:embed reserved.txt
var reservedNames string

// reservedFor returns the names on a list's line of reservedNames.
func reservedFor(list *schema.Node) []string {
	_, rest, _ := strings.Cut(reservedNames, "\n"+namesTo(list)+": ")
	line, _, _ := strings.Cut(rest, "\n")
	return strings.Fields(line)
}

// namesTo returns the path of a node of the schema, without its modules.
func namesTo(s *schema.Node) string {
	if s.Parent == nil {
		return ""
	}
	return namesTo(s.Parent) + "/" + s.Name
}

// scalarMember returns the child that takes a scalar which is given to an entry in a mapping by key, or nil.
func scalarMember(list *schema.Node) *schema.Node { return cmp.Or(NextHopOf(list), requiredLeaf(list)) }

// requiredLeaf returns the leaf that an entry must have besides its keys, if there is just one, or else nil.
func requiredLeaf(list *schema.Node) (required *schema.Node) {
	for _, s := range list.Settings() {
		isRequired := s.Mandatory && len(s.Cases) == 0 || len(s.Cases) == 1 && s.Cases[0].Mandatory
		if s.Kind != facts.Leaf || s.IsKey() || !isRequired {
			continue
		}
		if required != nil {
			return nil
		}
		required = s
	}
	return required
}

// expandEntries returns the entries of a list in their long form.
func (b *binder) expandEntries(parent *Node, list *schema.Node, e *Element) (entries []*Element) {
	switch {
	case isByKey(list, e):
		entries = b.entriesByKey(parent, list, e)
	case e.shape == array:
		entries = slices.Clone(e.children)
	case e.shape != null:
		entries = []*Element{e}
	}

	for i, entry := range entries {
		if entry.shape == scalar {
			entry = entry.holding(keyMembers(list, entry, entry.text)...)
		}
		for _, key := range list.Keys {
			if entry.shape == object && HasDefaultKey(key) && !entry.hasMember(key) {
				entry = entry.holding(append(slices.Clone(entry.children), entry.leaf(key, defaultKeys[key]))...)
			}
		}
		entries[i] = entry
	}
	return entries
}

// entriesByKey returns an entry for each member of a mapping by key.
func (b *binder) entriesByKey(parent *Node, list *schema.Node, e *Element) (entries []*Element) {
	implied := scalarMember(list)
	for _, member := range e.children {
		keys := keyMembers(list, member, member.name)
		switch {
		case isReserved(list, member.name):
			b.fail(parent, member, list.QualifiedName(), Error{
				Problem: fmt.Sprintf("%q looks like a setting, and is among the entries of %s", shorten(member.name), list.Name),
				Fix:     fmt.Sprintf("check its indentation; if it is an entry, write each as - %s: ...", list.Keys[0]),
			})
		case member.shape == object || member.shape == null:
			entries = append(entries, member.holding(append(keys, member.children...)...))
		case member.shape == scalar && implied != nil:
			entries = append(entries, member.holding(append(keys, member.named(implied.FullName()))...))
		default:
			b.fail(parent, member, list.QualifiedName(), notAnObjectError(list))
		}
	}
	return entries
}

// keyMembers returns a member for each key that a text gives, on the line of an element. Spaces part the keys, and
// the last one takes the rest of the text. An interface's address may bring its prefix length.
func keyMembers(list *schema.Node, at *Element, values string) (members []*Element) {
	if address, length, isPrefix := strings.Cut(values, "/"); isPrefix && PrefixLength(list) != nil {
		return []*Element{at.leaf(list.Keys[0], address), at.leaf(PrefixLength(list).Name, length)}
	}
	keys := list.Keys
	if strings.Count(values, " ") < len(keys)-1 {
		keys = keys[LeadingDefaults(list):]
	}
	for i, value := range strings.SplitN(values, " ", len(keys)) {
		members = append(members, at.leaf(keys[i], value))
	}
	return members
}
