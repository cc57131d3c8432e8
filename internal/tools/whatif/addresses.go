package whatif

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// addAddresses picks the address family, and the address in it that stands for each router.
func (n *Network) addAddresses() {
	owners := map[netip.Addr]int{}
	for _, r := range n.Routers {
		r.ownAddresses = r.rankAddresses(n.linkSubnets)
		for _, addr := range r.ownAddresses {
			owners[addr]++
		}
	}
	n.family = n.chooseFamily()

	prefixes := n.allPrefixes()
	n.findPrefixLengths(prefixes)
	for _, r := range n.Routers {
		for _, addr := range n.destinationAddresses(r) {
			covering := n.coveringPrefixes(addr, prefixes)
			isAnycast := owners[addr] > 1
			isAdvertised := len(covering) > 1 // the default route holds every address
			if inet.FamilyOf(addr) == n.family && !isAnycast && isAdvertised {
				r.Address = addr
				r.covering = covering
				n.addresses = append(n.addresses, addr)
				r.ownAddresses = appendUnique(r.ownAddresses, addr) // An End SID is not yet among them.
				delete(n.linkSubnets, covering[0])
				break
			}
		}
	}
	slices.SortFunc(n.addresses, netip.Addr.Compare)
	n.numberPrefixes(prefixes)
	n.noteNonDestinations()
}

// chooseFamily returns the user's choice. Without one it prefers IPv4, unless the network has only IPv6.
func (n *Network) chooseFamily() inet.Family {
	hasIPv4Address := func(r *Router) bool { return slices.ContainsFunc(n.destinationAddresses(r), netip.Addr.Is4) }
	routesIPv6 := func(r *Router) bool { return r.supports(inet.IPv6) }
	switch {
	case n.Family != nil:
		return *n.Family
	case !slices.ContainsFunc(n.Routers, hasIPv4Address) && slices.ContainsFunc(n.Routers, routesIPv6):
		return inet.IPv6
	}
	return inet.IPv4
}

// allPrefixes returns every prefix that a router advertises, and the default routes.
func (n *Network) allPrefixes() map[netip.Prefix]bool {
	prefixes := map[netip.Prefix]bool{}
	for _, family := range inet.Families {
		prefixes[family.Default()] = true
	}
	for _, r := range n.Routers {
		for _, m := range r.memberships {
			for _, prefix := range slices.Concat(m.Prefixes, m.Externals) {
				prefixes[prefix.Prefix] = true
			}
		}
	}
	return prefixes
}

// findPrefixLengths notes the lengths that a longest match has to try: those of the prefixes and the SRv6 SIDs.
func (n *Network) findPrefixLengths(prefixes map[netip.Prefix]bool) {
	add := func(prefix netip.Prefix) {
		family := inet.FamilyOf(prefix.Addr())
		n.prefixLengths[family] = appendUnique(n.prefixLengths[family], prefix.Bits())
	}
	for prefix := range prefixes {
		add(prefix)
	}
	for _, r := range n.Routers {
		if r.srv6 != nil {
			for _, sid := range r.srv6.SIDs {
				add(sid.Prefix())
			}
		}
	}

	for _, lengths := range n.prefixLengths {
		slices.Sort(lengths)
		slices.Reverse(lengths)
	}
}

// coveringPrefixes returns those of the prefixes that hold an address, the longest first.
func (n *Network) coveringPrefixes(addr netip.Addr, prefixes map[netip.Prefix]bool) []netip.Prefix {
	var covering []netip.Prefix
	for _, bits := range n.prefixLengths[inet.FamilyOf(addr)] {
		if prefix, _ := addr.Prefix(bits); prefixes[prefix] {
			covering = append(covering, prefix)
		}
	}
	return covering
}

// addressKind says how well an address stands for its router. The best comes first.
type addressKind int

const (
	nodeSIDAddress addressKind = iota
	nodeAddress                // it has the node flag, or is the router ID
	hostAddress
	interfaceAddress
	stubSubnetAddress // the first of a subnet that leads to no other router
	addressKinds
)

// rankAddresses returns the router's own addresses, in order of kind.
func (r *Router) rankAddresses(linkSubnets map[netip.Prefix]bool) []netip.Addr {
	var byKind [addressKinds][]netip.Addr
	for _, m := range r.memberships {
		for _, prefix := range m.connected {
			if kind, isOwn := m.kindOf(prefix); isOwn && !linkSubnets[prefix.Prefix] {
				byKind[kind] = append(byKind[kind], prefix.Prefix.Addr())
			}
		}
		byKind[interfaceAddress] = append(byKind[interfaceAddress], m.Addresses...)
	}
	for _, end := range r.ends {
		byKind[interfaceAddress] = append(byKind[interfaceAddress], end.addresses...)
	}

	var ranked []netip.Addr
	for _, addresses := range byKind {
		slices.SortFunc(addresses, netip.Addr.Compare)
		for _, addr := range addresses {
			ranked = appendUnique(ranked, addr)
		}
	}
	return ranked
}

// kindOf classifies the address of a connected prefix, and reports whether it is the router's own at all.
func (m *membership) kindOf(prefix spf.Prefix) (kind addressKind, isOwn bool) {
	addr := prefix.Prefix.Addr()
	switch {
	case prefix.Readvertised, prefix.Discard, prefix.External && addr != m.RouterID, addr.IsUnspecified():
		return 0, false
	case !prefix.Prefix.IsSingleIP():
		return stubSubnetAddress, true
	case prefix.IsNode && len(prefix.SIDs) > 0:
		return nodeSIDAddress, true
	case prefix.IsNode || addr == m.RouterID:
		return nodeAddress, true
	}
	return hostAddress, true
}
