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
	Flags  AddressFlags
}

// AddressFlags is what bears on whether the router uses an address as its own.
type AddressFlags uint8

// The kernel sets all of these but the last.
const (
	Secondary  AddressFlags = 1 << iota // an earlier IPv4 address of the interface has the same subnet
	Deprecated                          // its preferred lifetime is over (RFC 4862 5.5.4)
	Confined                            // it is a routable address whose scope is the host or the link
	Automatic                           // it is the link-local address that the kernel made for the interface
	RouterID                            // a Chooser has made it the derived router ID of its family
)

// AddressFrom converts the usual address/length notation.
func AddressFrom(p netip.Prefix) Address { return Address{IP: p.Addr(), Subnet: p.Masked()} }

// Interface is the state of one interface. It is never changed once shared.
type Interface struct {
	Name     string
	Index    int
	MTU      int
	Speed    uint32 // in Mbit/s; zero if it is not known
	Delay    Delay  // as measured, and already damped; a configured one takes its place
	MAC      inet.MAC
	Ethernet bool
	GRE      *GRE // nil unless it is a GRE tunnel
	Loopback bool // lo, a dummy device standing in for one, or the device of a VRF
	AdminUp  bool
	Up       bool // administratively up, with carrier
	// VRF is the name of the VRF that it is in, and empty for the default one. The device of a VRF is in that VRF.
	VRF string
	// Table is the routing table of a VRF's device, and zero for any other interface.
	Table uint32
	// Addresses comes from the host in the order that they were added. A Chooser puts those to use first.
	Addresses []Address
	// Tentative is the IPv6 addresses that are still in duplicate address detection, and so not among Addresses.
	Tentative []Address
	// Borrows is set by a Chooser on an unnumbered link that has gained IPv4 addresses, and is not to speak from them.
	Borrows bool
}

// PrintableName is the name for output. Linux allows almost any bytes in one.
func (i *Interface) PrintableName() string { return text.Printable(i.Name) }

// AutoCost returns the metric that follows from the interface's speed: a reference bandwidth, in Mbit/s, divided by
// that speed, and kept from 1 to limit. It returns zero if the interface is nil, or the speed or the reference is zero.
func (i *Interface) AutoCost(reference, limit uint32) uint32 {
	if i == nil || i.Speed == 0 || reference == 0 {
		return 0
	}
	return min(max(reference/i.Speed, 1), limit)
}

// Has reports whether the interface has an address of the family, other than 127.0.0.1 and its kind.
func (i *Interface) Has(family inet.Family) bool {
	return slices.ContainsFunc(i.Addresses, func(a Address) bool {
		return inet.FamilyOf(a.IP) == family && !a.IP.IsLoopback()
	})
}

// HasAddress reports whether addr is one of the interface's own.
func (i *Interface) HasAddress(addr netip.Addr) bool {
	return slices.ContainsFunc(i.Addresses, func(a Address) bool { return a.IP == addr })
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
	Addresses []netip.Prefix // each with its host part, as in 10.0.0.1/24
	// NoIPv4Forwarding keeps IPv4 packets that arrive here from being forwarded.
	NoIPv4Forwarding bool
	// Routed is set where an IGP runs, and Labelled where one with SR-MPLS does.
	Routed, Labelled bool
	// Passive is set where an IGP runs, and none looks for neighbours.
	Passive bool
}
