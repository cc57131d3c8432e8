package whatif

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf/inet"
)

// addAddresses picks the family, and each router's address in it.
func (n *Network) addAddresses() {
	prefixes := map[netip.Prefix]bool{}
	owners := map[netip.Addr]int{}
	for _, r := range n.Routers {
		for _, p := range r.parts {
			for _, prefix := range slices.Concat(p.Prefixes, p.Externals) {
				prefixes[prefix.Prefix] = true
			}
		}
		for i := 0; r.srv6 != nil && i < len(r.srv6.SIDs); i++ {
			n.addLength(r.srv6.SIDs[i].Prefix())
		}
		r.own = r.addresses(n.subnets)
		for _, addr := range r.own {
			owners[addr]++
		}
	}
	for _, family := range inet.Families {
		prefixes[family.Default()] = true
	}
	for prefix := range prefixes {
		n.addLength(prefix)
	}
	if n.Family != nil {
		n.family = *n.Family
	} else if !slices.ContainsFunc(slices.Collect(maps.Keys(owners)), netip.Addr.Is4) && slices.ContainsFunc(n.Routers, func(r *Router) bool { return r.routes(inet.IPv6) }) {
		n.family = inet.IPv6
	}
	for _, r := range n.Routers {
		for _, addr := range r.own {
			var covering []netip.Prefix
			for _, bits := range n.lengths[inet.FamilyOf(addr)] {
				if prefix, _ := addr.Prefix(bits); prefixes[prefix] {
					covering = append(covering, prefix)
				}
			}
			// One that is shared is anycast, and one that only the default route holds is not advertised.
			if inet.FamilyOf(addr) == n.family && owners[addr] == 1 && len(covering) > 1 {
				r.Address = addr
				r.covering = covering
				delete(n.subnets, covering[0])
				break
			}
		}
	}
	n.noteRouters("These advertise no "+n.family.String()+" address of their own, and so are no destinations: %s.", func(r *Router) bool { return !r.Address.IsValid() })
}

func (n *Network) addLength(prefix netip.Prefix) {
	if lengths := &n.lengths[inet.FamilyOf(prefix.Addr())]; !slices.Contains(*lengths, prefix.Bits()) {
		*lengths = append(*lengths, prefix.Bits())
		slices.SortFunc(*lengths, func(a, b int) int { return b - a })
	}
}

// addresses returns the router's own, the most fit to stand for it first. The last resort is a subnet that leads to no other router.
func (r *Router) addresses(ofLinks map[netip.Prefix]bool) (own []netip.Addr) {
	var byFitness [5][]netip.Addr
	for _, p := range r.parts {
		for _, prefix := range p.connected {
			fitness := 2
			switch addr := prefix.Prefix.Addr(); {
			case ofLinks[prefix.Prefix] || prefix.Readvertised || prefix.Discard || prefix.External && addr != p.RouterID || addr.IsUnspecified():
				continue
			case !prefix.Prefix.IsSingleIP():
				fitness = 4
			case prefix.IsNode && len(prefix.SIDs) > 0:
				fitness = 0
			case prefix.IsNode || addr == p.RouterID:
				fitness = 1
			}
			byFitness[fitness] = append(byFitness[fitness], prefix.Prefix.Addr())
		}
		byFitness[3] = append(byFitness[3], p.Addresses...)
	}
	for _, end := range r.ends {
		byFitness[3] = append(byFitness[3], end.addresses...)
	}
	for _, addresses := range byFitness {
		for _, addr := range slices.SortedFunc(slices.Values(addresses), netip.Addr.Compare) {
			if !slices.Contains(own, addr) {
				own = append(own, addr)
			}
		}
	}
	return own
}
