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

// LoopbackAddress returns the highest routable address of the family on a loopback that is up, which is the default
// router ID. It returns the zero address if there is none.
func (t Table) LoopbackAddress(family inet.Family) (highest netip.Addr) {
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
// that, since another address there may be anycast, and otherwise the LoopbackAddress.
func (t Table) UnnumberedAddress(routerID netip.Addr) netip.Addr {
	for _, i := range t {
		if i.Loopback && i.HasAddress(routerID) {
			return routerID
		}
	}
	return t.LoopbackAddress(inet.IPv4)
}
