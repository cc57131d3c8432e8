package iface

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf/inet"
)

// Table is all the interfaces of a router. It is never changed once shared.
type Table []Interface

// Named returns the interface of that name, or nil.
func (t Table) Named(name string) *Interface {
	for i := range t {
		if t[i].Name == name {
			return &t[i]
		}
	}
	return nil
}

// WithSubnet returns the first interface that is up and has an address in exactly this subnet, or nil.
func (t Table) WithSubnet(subnet netip.Prefix) *Interface {
	inSubnet := func(a Address) bool { return a.Subnet == subnet }
	for i := range t {
		if t[i].Up && slices.ContainsFunc(t[i].Addresses, inSubnet) {
			return &t[i]
		}
	}
	return nil
}

// RouterID returns the router ID of a family for an instance that is given none. That is the address which a Chooser
// has marked, or else the highest on a loopback. It returns the zero address if there is none.
func (t Table) RouterID(family inet.Family) netip.Addr {
	for _, i := range t {
		for _, a := range i.Addresses {
			if a.Flags&RouterID != 0 && inet.FamilyOf(a.IP) == family {
				return a.IP
			}
		}
	}
	return t.highestLoopbackAddress(family)
}

// highestLoopbackAddress returns the highest routable address of the family on a loopback that is up, if there is one.
func (t Table) highestLoopbackAddress(family inet.Family) (highest netip.Addr) {
	for _, i := range t {
		if !i.Loopback || !i.Up {
			continue
		}
		for _, a := range i.Addresses {
			if inet.FamilyOf(a.IP) == family && Routable(a.Subnet) && highest.Less(a.IP) {
				highest = a.IP
			}
		}
	}
	return highest
}

// UnnumberedAddress returns the IPv4 address that unnumbered links use as their own. It is the router ID if a loopback has
// that, since another address there may be anycast, and otherwise the derived RouterID.
func (t Table) UnnumberedAddress(routerID netip.Addr) netip.Addr {
	if t.loopbackHas(routerID) {
		return routerID
	}
	return t.RouterID(inet.IPv4)
}

func (t Table) loopbackHas(addr netip.Addr) bool {
	return slices.ContainsFunc(t, func(i Interface) bool { return i.Loopback && i.HasAddress(addr) })
}
