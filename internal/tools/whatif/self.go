package whatif

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// A real router knows its own prefixes and adjacencies from its interfaces, and not from its database. This file
// infers them from what the router advertises.

// step is one direction across a link.
type step struct{ from, to *End }

// adjacency is a router's way to a neighbour in one area. That of a virtual link has the zero step.
type adjacency struct {
	spf.Hop
	step
	link int // the index in the membership's Links
}

// nativePrefixes has, for each area, the prefixes that originate in it rather than being passed into it.
type nativePrefixes map[*replay.Area]map[netip.Prefix]bool

// inferLocalState fills in each router's connected prefixes, adjacencies, interfaces and SIDs.
func (n *Network) inferLocalState() {
	native := n.findNativePrefixes()
	typical := n.typicalProtection()
	for _, r := range n.Routers {
		claimsBorder := slices.ContainsFunc(r.memberships, func(m *membership) bool { return m.Border })
		r.hasUnknownAreas = claimsBorder && !r.isBorder()
		for _, m := range r.memberships {
			m.findConnected(native)
			n.addAdjacencies(m, typical)
			m.addVirtualLinks()
			m.addInterfaces()
		}
		r.inferSRMPLS()
		r.inferSRv6(n.Protection)
	}

	const note = "These lead to areas or levels that the database lacks, so paths are followed only as far as them, " +
		"and what they pass on is taken as fixed: %s."
	n.noteRouters(note, func(r *Router) bool { return r.hasUnknownAreas })
}

func (n *Network) findNativePrefixes() nativePrefixes {
	native := nativePrefixes{}
	for _, area := range n.archive.Areas() {
		native[area] = map[netip.Prefix]bool{}
		for _, member := range area.Members {
			for _, prefix := range member.Prefixes {
				if !prefix.Readvertised {
					native[area][prefix.Prefix] = true
				}
			}
		}
	}
	return native
}

// findConnected takes what the router advertises, less what it only passes on from its other areas. Its locators
// and summaries become discard routes.
func (m *membership) findConnected(native nativePrefixes) {
	for _, prefix := range slices.Concat(m.Prefixes, m.Externals) {
		passedOnFrom := func(from *membership) bool { return m.passesOn(prefix, from, native[from.area][prefix.Prefix]) }
		if slices.ContainsFunc(m.router.memberships, passedOnFrom) {
			continue
		}

		switch {
		case isLocator(prefix) && !prefix.Readvertised:
			prefix.Discard = true
		case prefix.Readvertised && !prefix.External:
			// No known area has this very prefix. It is a summary, or else it comes from an unknown area.
			prefix.Discard = m.summarizesOtherArea(prefix.Prefix, native)
			if !prefix.Discard {
				m.router.hasUnknownAreas = true
			}
		}
		m.connected = append(m.connected, prefix)
	}
}

// passesOn reports whether the router advertises a prefix here only because it has learnt it in another area.
func (m *membership) passesOn(prefix spf.Prefix, from *membership, nativeThere bool) bool {
	switch {
	case from.area.ID.Number == m.area.ID.Number:
		return false
	case !prefix.Readvertised:
		// Not every IS-IS router marks the prefixes that it passes up to level 2.
		isLevel2 := m.area.Layered && m.area.Backbone
		return isLevel2 && nativeThere && !hasPrefix(from.Prefixes, prefix.Prefix)
	}
	return nativeThere || from.area.Backbone && !hasPrefix(from.Prefixes, prefix.Prefix)
}

func (m *membership) summarizesOtherArea(summary netip.Prefix, native nativePrefixes) bool {
	return slices.ContainsFunc(m.router.memberships, func(other *membership) bool {
		return other != m && summarizes(summary, native[other.area])
	})
}

// summarizes reports whether a summary holds any longer one of the prefixes.
func summarizes[V any](summary netip.Prefix, prefixes map[netip.Prefix]V) bool {
	for prefix := range prefixes {
		if summary.Bits() < prefix.Bits() && summary.Contains(prefix.Addr()) {
			return true
		}
	}
	return false
}

// addAdjacencies adds one for each neighbour that advertises the same link in the same area.
func (n *Network) addAdjacencies(m *membership, typical spf.Protection) {
	inThisArea := func(l advertisedLink) bool { return l.area == m.area }
	for _, near := range m.router.ends {
		for _, own := range near.advertised {
			if own.membership != m {
				continue
			}
			for _, far := range near.Link.Ends {
				if far != near && slices.ContainsFunc(far.advertised, inThisArea) {
					m.addAdjacency(own, step{near, far}, n.protection(own, far, typical))
				}
			}
		}
	}
}

func (m *membership) addAdjacency(own advertisedLink, s step, protection spf.Protection) {
	link := own.link()
	hop := spf.Hop{Neighbor: s.to.Router.key, Via: link.To, Metric: link.Metric, SRLGs: link.SRLGs(), Protection: protection}
	hop.Flex = link.Flex()
	for _, family := range inet.Families {
		if m.Families[family] && s.to.Router.supports(family) {
			hop.Exits[family] = s.exit(family)
		}
	}
	for _, sid := range link.AdjSIDs {
		if sid.Neighbor == hop.Neighbor {
			sid.Protected = protection.Enabled()
			hop.AdjSIDs = append(hop.AdjSIDs, sid)
		}
	}
	m.adjacencies = append(m.adjacencies, adjacency{Hop: hop, step: s, link: own.index})
}

func (m *membership) addVirtualLinks() {
	for i, link := range m.Links {
		if m.Details[i].Virtual {
			hop := spf.Hop{Neighbor: link.To, Via: link.To, Metric: link.Metric}
			m.adjacencies = append(m.adjacencies, adjacency{Hop: hop, link: i})
		}
	}
}

// exit returns the interface and gateway that stand for a step in a router's tables.
func (s step) exit(family inet.Family) *inet.Exit {
	exit := &inet.Exit{Interface: s.from.Link.Name, Index: s.from.number}
	if i := slices.IndexFunc(s.to.addresses, netip.Addr.Is4); i >= 0 && family == inet.IPv4 {
		exit.Gateway = s.to.addresses[i]
	} else {
		exit.Gateway = s.to.madeUpAddress()
	}
	return exit
}

// madeUpAddress returns a link-local address that no other end has. It serves where the real one is not
// advertised, since a gateway only has to be distinct.
func (e *End) madeUpAddress() netip.Addr {
	address := [16]byte{0xfe, 0x80}
	binary.BigEndian.PutUint32(address[12:], uint32(e.index))
	return netip.AddrFrom16(address)
}

// stepTo is the inverse of step.exit. It reports false for a next hop that is no router of the network.
func (r *Router) stepTo(exit *inet.Exit, neighbor spf.Key) (step, bool) {
	if exit.Index <= 0 || exit.Index > len(r.ends) {
		return step{}, false
	}
	from := r.ends[exit.Index-1]
	for _, to := range from.Link.Ends {
		if to != from && (to.Router.key == neighbor || slices.Contains(to.addresses, exit.Gateway)) {
			return step{from, to}, true
		}
	}
	return step{}, false
}

// addInterfaces makes an interface for each connected subnet. OSPF needs them to resolve the forwarding
// addresses of external routes.
func (m *membership) addInterfaces() {
	for _, prefix := range m.connected {
		if prefix.Readvertised || prefix.External {
			continue
		}
		own := iface.Interface{Loopback: prefix.Prefix.IsSingleIP(), Addresses: []iface.Address{{Subnet: prefix.Prefix}}}
		for _, end := range m.router.ends {
			if slices.Contains(end.Link.subnets, prefix.Prefix) {
				own.Name = end.Link.Name
				own.Index = end.number
				own.Addresses[0].IP = cmp.Or(end.addresses...)
			}
		}
		m.interfaces = append(m.interfaces, own)
	}
}
