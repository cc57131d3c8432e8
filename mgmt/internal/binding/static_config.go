// This file reads a control-plane-protocol's static-routes: ietf-ipv4-unicast-routing and
// ietf-ipv6-unicast-routing (RFC 8349), with what module segue adds: preference, tag, recursion, algorithm, labels and SIDs.

package binding

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/static"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

func (g *Global) readStaticRoutes(v tree.View, owner igp.Owner) (routes []static.Route) {
	for _, family := range inet.Families {
		for _, entry := range v.Each(family.String() + "/route") {
			route := static.Route{
				Owner:      &owner,
				Prefix:     leaf.Prefix(entry.At("destination-prefix")),
				Preference: uint8(entry.At("preference").Uint()),
				Tag:        entry.At("tag").Uint(),
				Recursive:  entry.At("recursive").Bool(),
				Algorithm:  spf.Algorithm(entry.At("algorithm").Uint()),
				MaxLabels:  g.SRMPLS.config.MaxDepth,
			}
			if entry.At("next-hop/sr-policy").Exists() {
				g.readStaticPolicyHop(entry.At("next-hop"), &route)
			} else {
				readStaticNextHops(entry.At("next-hop"), family, &route)
			}
			if route.Recursive && !slices.ContainsFunc(route.NextHops, namesOnlyAddress) {
				g.Inactive(entry.At("recursive"), "only a next hop that has an address and no interface is looked up")
			}
			if g.VRF != "" && slices.ContainsFunc(route.NextHops, hasSegments) {
				entry.At("next-hop").Refuse("a route in VRF "+g.VRF+" cannot have labels or SIDs, which are the default VRF's",
					"remove them, or take the instance out of the VRF")
			}
			if route.Algorithm.IsFlexible() {
				g.checkStaticAlgorithm(entry.At("algorithm"), &route)
			}
			routes = append(routes, route)
		}
	}
	return routes
}

// checkStaticAlgorithm refuses a route into a Flexible Algorithm if any of its packets would go another way.
func (g *Global) checkStaticAlgorithm(v tree.View, route *static.Route) {
	switch {
	case g.VRF != "":
		v.Refuse("a route in VRF "+g.VRF+" cannot use an algorithm's labels, which are the default VRF's",
			"remove it, or take the instance out of the VRF")
	case route.Special != rib.Ordinary:
		v.Refuse("a route with a special next hop sends nothing into an algorithm", "remove one of the two")
	case slices.ContainsFunc(route.NextHops, func(hop static.Hop) bool { return hop.SIDs != nil }):
		v.Refuse("a packet with SIDs follows the algorithm of the locator that each is from",
			"remove this, and take the SIDs from locators of the algorithm")
	case slices.ContainsFunc(route.NextHops, func(hop static.Hop) bool { return !namesOnlyAddress(hop) }):
		v.Refuse("the algorithm chooses the interfaces, so a next hop cannot name one",
			"give only next-hop-address: the address of a router that has a Prefix-SID in the algorithm")
	}
}

func hasSegments(hop static.Hop) bool {
	return hop.Labels != nil || hop.SIDs != nil || hop.Policy != ""
}

func namesOnlyAddress(hop static.Hop) bool { return hop.Gateway.IsValid() && hop.Interface == "" }

// readStaticPolicyHop reads a next-hop container that names an SR policy.
func (g *Global) readStaticPolicyHop(v tree.View, route *static.Route) {
	for _, name := range []string{"outgoing-interface", "next-hop-address", "srv6-sid-list"} {
		if other := v.At(name); other.Exists() {
			other.Refuse("the SR policy chooses the way", "remove this, or sr-policy")
		}
	}
	route.NextHops = []static.Hop{{
		Policy: g.readSRPolicyReference(v.At("sr-policy")),
		Labels: readLabelStack(v.At("mpls-label-stack"), route.MaxLabels),
	}}
}

// readStaticNextHops reads a next-hop container, which holds a special next hop, a list, or one simple next hop.
func readStaticNextHops(v tree.View, family inet.Family, route *static.Route) {
	if special := slices.Index(rib.SpecialNames[:], v.At("special-next-hop").Text()); special >= 0 {
		route.Special = rib.Special(special)
	}

	hops := v.Each("next-hop-list/next-hop")
	slices.SortFunc(hops, func(a, b tree.View) int { return strings.Compare(a.At("index").Text(), b.At("index").Text()) })
	if len(hops) == 0 && route.Special == rib.Ordinary {
		hops = []tree.View{v}
	}
	for _, hop := range hops {
		route.NextHops = append(route.NextHops, readStaticHop(hop, route))
	}

	lacksAddress := func(hop static.Hop) bool { return !hop.Gateway.IsValid() && hop.SIDs == nil }
	if family == inet.IPv6 && len(hops) > 1 && slices.ContainsFunc(route.NextHops, lacksAddress) {
		v.Refuse("Linux shares IPv6 traffic only between next hops that have addresses", "give each a next-hop-address")
	}
}

func readStaticHop(v tree.View, route *static.Route) static.Hop {
	address := v.At("next-hop-address")
	gateway := leaf.Address(address)
	hop := static.Hop{
		Interface: v.At("outgoing-interface").Text(),
		Gateway:   gateway,
		Labels:    readLabelStack(v.At("mpls-label-stack"), route.MaxLabels),
		SIDs:      readSIDList(v.At("srv6-sid-list")),
	}
	switch {
	case hop.SIDs != nil && hop.Labels != nil:
		v.Refuse("Linux cannot put both labels and SIDs on a packet", "remove mpls-label-stack or srv6-sid-list")
	case hop.SIDs != nil && gateway.IsValid():
		address.Refuse("a packet with SIDs follows the route to the first of them, whatever its next hop", "remove it")
	case hop.Labels != nil && !gateway.IsValid():
		v.Refuse("labels need a router that is to read them", "add next-hop-address")
	case hop.Interface == "" && !gateway.IsValid() && hop.SIDs == nil:
		v.Refuse("the next hop is empty", "give next-hop-address, outgoing-interface or both")
	case gateway.IsMulticast() || gateway.IsUnspecified() || gateway.IsLoopback() || gateway.Is4In6():
		address.Refuse(gateway.String()+" cannot be a next hop", "use a neighbour's address")
	case gateway.Is6() && gateway.IsLinkLocalUnicast() && hop.Interface == "":
		address.Refuse("a link-local address does not say which link", "add outgoing-interface")
	}
	return hop
}

// orderedEntries returns the entries of a label stack or a list of SIDs, by their IDs.
func orderedEntries(v tree.View) []tree.View {
	entries := v.Each("entry")
	slices.SortFunc(entries, func(a, b tree.View) int { return cmp.Compare(a.At("id").Uint(), b.At("id").Uint()) })
	return entries
}

// readLabelStack reads a container like that of the grouping mpls-label-stack (RFC 8294). It returns nil if that is empty.
func readLabelStack(v tree.View, maxLabels uint8) (stack mpls.Stack) {
	for _, entry := range orderedEntries(v) {
		stack = append(stack, readStackedLabel(entry.At("label")))
	}
	if len(stack) > int(maxLabels) {
		v.Refuse(fmt.Sprintf("%d labels are more than maximum-sid-depth, %d", len(stack), maxLabels), "use fewer, or raise that")
	}
	return stack
}

func readStackedLabel(v tree.View) mpls.Label {
	for label, identity := range specialLabels {
		if v.Text() == identity {
			return label
		}
	}
	label := mpls.Label(v.Uint())
	if label < mpls.MinLabel {
		v.Refuse("of the special labels, only explicit null can be pushed",
			"use a number, ipv4-explicit-null-label or ipv6-explicit-null-label")
	}
	return label
}

// readSIDList returns nil for a list that is empty.
func readSIDList(v tree.View) *srv6.List {
	var sids []netip.Addr
	for _, entry := range orderedEntries(v) {
		sid := leaf.Address(entry.At("sid"))
		if !sid.IsGlobalUnicast() || sid.Is4In6() {
			entry.At("sid").Refuse(sid.String()+" cannot be a SID", "use an address from a locator")
		}
		sids = append(sids, sid)
	}
	if sids == nil {
		return nil
	}
	return &srv6.List{SIDs: sids}
}
