package iface

import "slices"

// chooseTunnelSource chooses the source of SRv6's outer headers, among the IPv6 addresses that an IGP advertises. It
// prefers a loopback's, which outlasts the failure of any link, and among those the router ID.
func (c *choosing) chooseTunnelSource(table Table) {
	var all []candidate
	for i := range table {
		if table[i].Up {
			all = append(all, c.candidatesOn(&table[i], ForIPv6)...)
		}
	}
	all = slices.DeleteFunc(all, func(a candidate) bool { return !a.routed || !Routable(a.Subnet) })

	for _, isPreferred := range []func(candidate) bool{
		func(a candidate) bool { return a.IP == c.last.TunnelSource && !a.anycast },
		func(a candidate) bool { return a.Flags&RouterID != 0 },
		func(a candidate) bool { return a.link.Loopback },
		func(candidate) bool { return true },
	} {
		preferred := slices.DeleteFunc(slices.Clone(all), func(a candidate) bool { return !isPreferred(a) })
		if len(preferred) > 0 {
			c.next.TunnelSource = pick(preferred, c.last.TunnelSource).Address
			return
		}
	}
}

// MayMoveTunnelSource reports whether a change to one interface calls for Choose, as ChooseOn leaves the tunnel source
// alone. Either state of the interface may be nil.
func (c *Chooser) MayMoveTunnelSource(before, after *Interface) bool {
	if !c.intent.Tunnels {
		return false
	}
	if source := c.Choices.TunnelSource; source.IsValid() {
		return before != nil && before.HasAddress(source)
	}
	isUsable := func(a Address) bool { return a.IP.Is6() && Routable(a.Subnet) }
	return after != nil && c.configs[after.Name] != nil && slices.ContainsFunc(after.Addresses, isUsable)
}
