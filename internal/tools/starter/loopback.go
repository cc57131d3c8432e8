package starter

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/spf/inet"
)

// loopback is an address to add to lo.
type loopback struct {
	netip.Addr
	Invented bool // Neither the user nor the host has supplied it.
}

// sid is the Prefix-SID of a loopback address.
type sid struct {
	Prefix netip.Prefix
	Index  int
}

// ipv6IndexOffset keeps the SID of the IPv6 loopback apart from that of the IPv4 one.
const ipv6IndexOffset = 1000

// chooseLoopbacks fills RouterID, Added and SIDs, once Used is known.
//
// The router's address in each family is the one that the user has given, or else the best on a loopback
// interface, or else one that is invented. The IPv4 address is also the router ID. Its last octet is the
// SID's index, so that routers get different SIDs as long as their IDs end differently.
func (p *plan) chooseLoopbacks(ports []host.Port, given []netip.Addr) error {
	if err := checkLoopbacks(given); err != nil {
		return err
	}
	own := p.bestLoopbacks()
	add := func(address netip.Addr, invented bool) {
		own[inet.FamilyOf(address)] = address
		p.Added = append(p.Added, loopback{Addr: address, Invented: invented})
	}
	for _, address := range given {
		add(address, false)
	}

	if !own[inet.IPv4].IsValid() {
		add(netip.AddrFrom4([4]byte{10, 255, 0, distinctOctet(ports)}), true)
	}
	p.RouterID = own[inet.IPv4]
	lastOctet := p.RouterID.As4()[3]
	// An IPv6 address is invented only for a protocol that would otherwise have no address to give a SID.
	if !own[inet.IPv6].IsValid() && !p.Protocol.Routes(inet.IPv4) {
		add(netip.MustParseAddr(fmt.Sprint("fd00::ff:", lastOctet)), true)
	}

	for _, family := range inet.Families {
		address := own[family]
		if !address.IsValid() || !p.Protocol.Routes(family) {
			continue
		}
		index := int(lastOctet)
		if family == inet.IPv6 {
			index += ipv6IndexOffset
		}
		p.SIDs = append(p.SIDs, sid{Prefix: netip.PrefixFrom(address, address.BitLen()), Index: index})
	}
	return nil
}

// checkLoopbacks says why the addresses that the user has given cannot be used.
func checkLoopbacks(given []netip.Addr) error {
	seen := map[inet.Family]netip.Addr{}
	for _, address := range given {
		if !address.IsGlobalUnicast() || address.Is4In6() || address.Zone() != "" {
			return fmt.Errorf("%s cannot be routed to, so it is of no use as a loopback address", address)
		}
		family := inet.FamilyOf(address)
		if other, twice := seen[family]; twice {
			return fmt.Errorf("give one loopback address of each family, not both %s and %s", other, address)
		}
		seen[family] = address
	}
	return nil
}

// bestLoopbacks returns a host address of each family on the loopback interfaces that are used. It is the one that the
// daemon would take for a router ID.
func (p *plan) bestLoopbacks() map[inet.Family]netip.Addr {
	var table iface.Table
	for _, used := range p.Used {
		link := used.Interface
		link.Up = true // The configuration brings it up.
		link.Addresses = slices.DeleteFunc(slices.Clone(link.Addresses), func(a iface.Address) bool {
			return !a.Subnet.IsSingleIP()
		})
		table = append(table, link)
	}

	table, _ = new(iface.Chooser).Choose(table, iface.Intent{}, nil)
	return map[inet.Family]netip.Addr{inet.IPv4: table.RouterID(inet.IPv4), inet.IPv6: table.RouterID(inet.IPv6)}
}

// distinctOctet returns a number in which the hosts of one subnet are likely to differ: the last octet of the
// host's first IPv4 address, or else that of its first MAC address.
func distinctOctet(ports []host.Port) byte {
	for _, hostPort := range ports {
		for _, prefix := range (port{hostPort}).routable() {
			if prefix.Addr().Is4() {
				return prefix.Addr().As4()[3]
			}
		}
	}
	for _, hostPort := range ports {
		if hostPort.Ethernet {
			return hostPort.MAC[5]
		}
	}
	return 1
}
