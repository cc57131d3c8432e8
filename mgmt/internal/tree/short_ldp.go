// This file has the short forms that only LDP needs. Its model (RFC 9070) keeps under global, discovery and
// address-families what the IGPs' models have straight in an instance or an interface.

package tree

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

const (
	ldpModule = "ietf-mpls-ldp"
	// ldpWord is what people call the type of instance, and the container, that the model calls mpls-ldp.
	ldpWord = "ldp"
	ldpType = "mpls-ldp"
	// ldpName is the name of an instance that is given none. A router has only one.
	ldpName = "main"
)

// GroupsLDPTargets reports whether a node is the container of one family's targets. The model gives it a presence, but
// that says nothing that a target's address does not.
func GroupsLDPTargets(s *schema.Node) bool {
	return s.Presence && IsImplied(s.Parent) && s.Parent.Parent.Name == "targeted"
}

// spellOutLDP returns the name of a top-level member, with "ldp" written as the model's type and a name.
func spellOutLDP(member string) string {
	if member == ldpWord {
		return ldpType + " " + ldpName
	}
	if name, isLDP := strings.CutPrefix(member, ldpWord+" "); isLDP {
		return ldpType + " " + name
	}
	return member
}

// abbreviateLDP is the reverse of spellOutLDP.
func abbreviateLDP(member string) string {
	name, isLDP := strings.CutPrefix(member, ldpType+" ")
	switch {
	case !isLDP:
		return member
	case name == ldpName:
		return ldpWord
	}
	return ldpWord + " " + name
}

// IsImplied reports whether a container may be left out, with its members written in its place.
func IsImplied(s *schema.Node) bool {
	return s.Module == ldpModule && slices.Contains([]string{"global", "discovery", "address-families"}, s.Name)
}

// impliedPath returns the containers that have been left out before a name, as in "global/". It reports whether the
// name is known there at all.
func impliedPath(parent *schema.Node, name string) (path string, found bool) {
	if parent.Child(name) != nil {
		return "", true
	}
	for _, child := range parent.Children {
		if !IsImplied(child) {
			continue
		}
		if rest, found := impliedPath(child, name); found {
			return child.Name + "/" + rest, true
		}
	}
	return "", false
}

// restoreImplied returns some members of a node, each named with the containers that it has left out.
func restoreImplied(parent *schema.Node, members []*Element) []*Element {
	if parent.Module != ldpModule {
		return members
	}
	restored := make([]*Element, len(members))
	for i, member := range members {
		first, _, _ := strings.Cut(member.name, "/")
		path, _ := impliedPath(parent, first)
		restored[i] = member.named(path + member.name)
	}
	return restored
}

// mainList returns the list that one of LDP's containers is named for, or nil. Unlike a wrapper, such a container also
// has the settings for all the entries.
func mainList(s *schema.Node) *schema.Node {
	if s.Module != ldpModule || s.Kind != facts.Container {
		return nil
	}
	if list := s.Child(strings.TrimSuffix(s.Name, "s")); list != nil && list.Kind == facts.List {
		return list
	}
	return nil
}

// gatherEntries puts under a main list the entries that are written straight in its container: a sequence or a single
// key, or those members of a mapping that are no settings.
func gatherEntries(list *schema.Node, e *Element) *Element {
	if e.shape != object {
		return e.holding(e.named(list.FullName()))
	}
	var settings, entries []*Element
	for _, member := range e.children {
		first, _, _ := strings.Cut(member.name, "/")
		if list.Parent.Child(first) != nil || member.shape == scalar || member.shape == array {
			settings = append(settings, member)
		} else {
			entries = append(entries, member)
		}
	}
	if len(entries) > 0 {
		settings = append(settings, entries[0].holding(entries...).named(list.FullName()))
	}
	return e.holding(settings...)
}
