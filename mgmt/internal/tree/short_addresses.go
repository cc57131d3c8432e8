// This file has the short forms that write addresses as operators do: an interface's with its prefix length, and
// a static route's next hop straight after its prefix.

package tree

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

const (
	addressName = "address"
	nextHopName = "next-hop"
)

// PrefixLength returns the leaf that may follow a slash in the key of a list, if that is of an interface's addresses
// (RFC 8344 4). For any other node it returns nil.
func PrefixLength(list *schema.Node) *schema.Node {
	if list.Module != "ietf-ip" || list.Name != addressName {
		return nil
	}
	return list.Child("prefix-length")
}

// HoldsAddresses reports whether a node is an interface's ipv4 or ipv6. An address says by itself which it is for.
func HoldsAddresses(s *schema.Node) bool { return s.Module == "ietf-ip" && s.Parent == interfaceList() }

// sortAddresses returns the members of a node, with any addresses that are given straight to an interface put under
// their families.
func sortAddresses(parent *schema.Node, members []*Element) (sorted []*Element) {
	if parent.Name != "interface" || parent != interfaceList() {
		return members
	}
	for _, member := range members {
		if member.name != addressName {
			sorted = append(sorted, member)
			continue
		}
		addresses := []*Element{member}
		if member.shape == array {
			addresses = member.children
		}
		for _, family := range []string{"ipv4", "ipv6"} {
			isOfOtherFamily := func(address *Element) bool { return isIPv6(address) != (family == "ipv6") }
			if list := member.holding(slices.DeleteFunc(slices.Clone(addresses), isOfOtherFamily)...); len(list.children) > 0 {
				list.shape = array
				sorted = append(sorted, list.named(family+"/"+addressName))
			}
		}
	}
	return sorted
}

func isIPv6(address *Element) bool { return strings.Contains(address.text, ":") }

// shortAddresses returns an interface's addresses of one family as prefixes. It returns nil for the entries of another
// list, and if an address has any other setting.
func shortAddresses(entries []*Node) *Element {
	length := PrefixLength(entries[0].Schema)
	e := &Element{shape: array}
	for _, entry := range entries {
		if length == nil || len(entry.Children) != 2 || entry.Children[1].Schema != length {
			return nil
		}
		e.children = append(e.children, &Element{form: schema.String, text: entry.key("ip") + "/" + entry.Children[1].Value})
	}
	if len(entries) == 1 {
		return e.children[0]
	}
	return e
}

// NextHopOf returns the container of a static route's next hop (RFC 8349 5.3.2), or nil if s is no such route.
func NextHopOf(s *schema.Node) *schema.Node {
	if s.Kind != facts.List || s.State || !slices.Equal(s.Keys, []string{"destination-prefix"}) {
		return nil
	}
	return s.Child(nextHopName)
}

// NextHopLeaf returns the leaf that takes a value which is given to a static route's next hop: that of a special next
// hop like blackhole if the value names one, and otherwise that of the address. It returns nil if s is no such next hop.
func NextHopLeaf(s *schema.Node, value string) *schema.Node {
	if s.Name != nextHopName || NextHopOf(s.Parent) != s {
		return nil
	}
	if special := s.Child("special-next-hop"); slices.Contains(special.Type.Names, value) {
		return special
	}
	return s.Child("next-hop-address")
}
