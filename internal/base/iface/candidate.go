package iface

import (
	"cmp"
	"net/netip"
	"slices"
)

// candidate is an address that may be chosen, with all that speaks for and against it.
type candidate struct {
	Address
	link     *Interface
	position int // among the interface's addresses, which are in the order that they were added
	age      int // how many of the interface's addresses of its Purpose were added before it

	anycast, nodeSID bool
	namedRouterID    bool // it is the router ID of the configuration
	configured       bool // the configuration puts it on the interface
	routed           bool // an IGP runs on the interface
}

// candidatesOn returns the addresses of an interface that serve a purpose.
func (c *choosing) candidatesOn(link *Interface, purpose Purpose) (candidates []candidate) {
	config := cmp.Or(c.configs[link.Name], &Config{})
	configured := map[netip.Addr]bool{}
	for _, prefix := range config.Addresses {
		configured[prefix.Addr()] = true
	}

	for position, address := range link.Addresses {
		if purposeOf(address.IP) != purpose {
			continue
		}
		a := candidate{
			Address:       address,
			link:          link,
			position:      position,
			age:           len(candidates),
			namedRouterID: address.IP == c.intent.RouterID,
			configured:    configured[address.IP],
			routed:        config.Routed,
		}
		if c.intent.SID != nil {
			a.nodeSID, a.anycast = c.intent.SID(address.IP)
		}
		if a.configured {
			a.age = 0 // The entries of a YANG list have no order.
		}
		candidates = append(candidates, a)
	}
	return candidates
}

// lacksSubnet reports whether this is a host address on a link, where it gives no subnet to share with a neighbour.
func (a candidate) lacksSubnet() bool {
	return !a.link.Loopback && a.Subnet == netip.PrefixFrom(a.IP, a.IP.BitLen())
}

// isConfined reports whether the address is not meant to be known beyond the host or the link. That is not held
// against an IPv6 link-local address, since it competes only with its like.
func (a candidate) isConfined() bool {
	return a.Flags&Confined != 0 || a.IP.Is4() && a.IP.IsLinkLocalUnicast()
}

// isMakeshift reports whether this is an IPv4 address on a link that neighbours can hardly use.
func (a candidate) isMakeshift() bool {
	return a.IP.Is4() && !a.link.Loopback && (a.lacksSubnet() || a.isConfined())
}

func hasSoundAddress(candidates []candidate) bool {
	return slices.ContainsFunc(candidates, func(a candidate) bool { return !a.isMakeshift() })
}

// merits is what makes one address better than another, the weightiest first.
var merits = []struct {
	reason string
	has    func(candidate) bool
}{
	{"it is not anycast", func(a candidate) bool { return !a.anycast }},
	{"it has a subnet", func(a candidate) bool { return !a.lacksSubnet() }},
	{"it is the configured router ID", func(a candidate) bool { return a.namedRouterID && a.link.Loopback }},
	{"it has a node SID", func(a candidate) bool { return a.nodeSID && a.link.Loopback }},
	{"an IGP runs on its interface", func(a candidate) bool { return a.routed }},
	{"it is configured", func(a candidate) bool { return a.configured }},
	{"its scope is global", func(a candidate) bool { return !a.isConfined() }},
	{"it is not deprecated", func(a candidate) bool { return a.Flags&Deprecated == 0 }},
	{"it is not secondary", func(a candidate) bool { return a.Flags&Secondary == 0 }},
	{"the kernel made it for the interface", func(a candidate) bool { return a.Flags&Automatic != 0 }},
}

// compare returns a negative number if a is the better address, and the reason why the better one is.
func (a candidate) compare(b candidate) (order int, reason string) {
	for _, merit := range merits {
		switch ours, theirs := merit.has(a), merit.has(b); {
		case ours && !theirs:
			return -1, merit.reason
		case theirs && !ours:
			return 1, merit.reason
		}
	}
	switch {
	case a.age != b.age:
		return a.age - b.age, "it was added first"
	case a.link.Loopback:
		return b.IP.Compare(a.IP), "it is the highest"
	}
	return a.IP.Compare(b.IP), "it is the lowest"
}

// pick sorts the candidates, of which there must be some, so that the chosen one is first. That is the incumbent if it
// is among them, unless the configuration has come to call it anycast and there is another.
func pick(candidates []candidate, incumbent netip.Addr) Choice {
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		order, _ := a.compare(b)
		return order
	})

	reason := "it is the only one"
	if len(candidates) > 1 {
		_, reason = candidates[0].compare(candidates[1])
	}
	at := slices.IndexFunc(candidates, func(a candidate) bool { return a.IP == incumbent })
	if at > 0 && candidates[at].anycast == candidates[0].anycast {
		kept := candidates[at]
		copy(candidates[1:], candidates[:at])
		candidates[0] = kept
		reason = "it was already in use"
	}

	best := candidates[0]
	choice := Choice{Interface: best.link.Name, Purpose: purposeOf(best.IP), Address: best.IP, Reason: reason}
	for _, other := range candidates[1:] {
		choice.Others = append(choice.Others, other.IP)
	}
	return choice
}
