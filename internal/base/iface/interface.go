package iface

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/spf/inet"
)

// Address is an address on an interface.
type Address struct {
	IP netip.Addr
	// Subnet is what the address makes directly reachable. For an address
	// with a peer it does not contain IP.
	Subnet netip.Prefix
}

// AddressFrom converts the usual address/length notation.
func AddressFrom(p netip.Prefix) Address { return Address{IP: p.Addr(), Subnet: p.Masked()} }

// Interface is the state of one interface. It is never changed once shared.
type Interface struct {
	Name      string
	Index     int
	MTU       int
	Speed     uint32 // in Mbit/s; zero if it is not known
	MAC       inet.MAC
	Ethernet  bool
	Loopback  bool // lo, or a dummy device standing in for one
	AdminUp   bool
	Up        bool // administratively up, with carrier
	Addresses []Address
}

// PrintableName is the name for output. Linux allows almost any bytes in one.
func (i *Interface) PrintableName() string { return text.Printable(i.Name) }

// AutoCost divides a reference bandwidth, in Mbit/s, by the speed. It is from 1 to limit, or zero if either is unknown.
func (i *Interface) AutoCost(reference, limit uint32) uint32 {
	if i == nil || i.Speed == 0 || reference == 0 {
		return 0
	}
	return min(max(reference/i.Speed, 1), limit)
}

// Has reports whether the interface has an address of the family.
func (i *Interface) Has(family inet.Family) bool {
	return slices.ContainsFunc(i.Addresses, func(a Address) bool {
		return inet.FamilyOf(a.IP) == family && !a.IP.IsLoopback()
	})
}

// Reaches reports whether addr lies in one of the interface's subnets.
func (i *Interface) Reaches(addr netip.Addr) bool {
	return slices.ContainsFunc(i.Addresses, func(a Address) bool { return a.Subnet.Contains(addr) })
}

// Prefixes returns the routable subnets of the interface.
func (i *Interface) Prefixes() []netip.Prefix {
	var prefixes []netip.Prefix
	for _, a := range i.Addresses {
		if Routable(a.Subnet) && !slices.Contains(prefixes, a.Subnet) {
			prefixes = append(prefixes, a.Subnet)
		}
	}
	return prefixes
}

// Traffic is an interface's counters.
type Traffic struct {
	In, Out   Flow
	Multicast uint64 // of the packets that came in
}

// Flow is the counters of one direction.
type Flow struct{ Packets, Octets, Discards, Errors uint64 }

// Config is what the configuration asks of an interface.
type Config struct {
	Name      string
	Enabled   bool
	Addresses []netip.Prefix
	// NoIPv4Forwarding keeps IPv4 packets that arrive here from being forwarded.
	NoIPv4Forwarding bool
	// Routed is set where an IGP runs, and Labelled where one with SR-MPLS does.
	Routed, Labelled bool
}

// Table is all the interfaces of a router.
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

// Holding returns the first interface that is up and has the subnet, or nil.
func (t Table) Holding(subnet netip.Prefix) *Interface {
	for i := range t {
		if t[i].Up && slices.ContainsFunc(t[i].Addresses, func(a Address) bool { return a.Subnet == subnet }) {
			return &t[i]
		}
	}
	return nil
}

// LoopbackAddress returns the highest routable address of the family on a
// loopback, which is the default router ID.
func (t Table) LoopbackAddress(family inet.Family) (highest netip.Addr) {
	for _, i := range t {
		for _, a := range i.Addresses {
			if i.Loopback && i.Up && inet.FamilyOf(a.IP) == family && Routable(a.Subnet) && highest.Less(a.IP) {
				highest = a.IP
			}
		}
	}
	return highest
}

// Borrowable returns the IPv4 address for unnumbered links to use: the router
// ID if it is a loopback's, since another address there may be anycast.
func (t Table) Borrowable(routerID netip.Addr) netip.Addr {
	for _, i := range t {
		if i.Loopback && slices.ContainsFunc(i.Addresses, func(a Address) bool { return a.IP == routerID }) {
			return routerID
		}
	}
	return t.LoopbackAddress(inet.IPv4)
}

// ExitTo returns the exit towards a neighbour, choosing among its addresses
// one in a shared subnet if there is any. It returns nil if there are none.
func (i *Interface) ExitTo(addresses []netip.Addr) *inet.Exit {
	if len(addresses) == 0 {
		return nil
	}
	gateway := addresses[max(0, slices.IndexFunc(addresses, i.Reaches))]
	linkLocal := gateway.Is6() && gateway.IsLinkLocalUnicast()
	return &inet.Exit{Interface: i.Name, Index: i.Index, Gateway: gateway, OnLink: !linkLocal && !i.Reaches(gateway)}
}
