package sim

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
)

// Port is a router's interface.
type Port struct {
	// Interface is as the host has it, before the configuration is applied.
	// After a change, call the router's Refresh.
	iface.Interface
	Router *Router
	Link   *Link
	// Mute drops all that the port sends, with the carrier up.
	Mute bool
	// MuteBFD drops just its BFD packets, as when hellos pass and unicast does not.
	MuteBFD bool

	traffic iface.Traffic // Only the frames of protocols that run straight over Ethernet are counted.
}

// Impairment is how badly a link carries packets.
type Impairment struct {
	Loss, Duplication float64 // probabilities, from 0 to 1
	Delay             time.Duration
	Jitter            time.Duration // Up to this much is added to the delay at random, which reorders packets.
}

// Link is a wire or a LAN.
type Link struct {
	Ports []*Port
	// Switched is set for a LAN, where one port's carrier does not depend on the others.
	Switched bool
	Impairment
}

// AddPort gives the router an interface that is up. Unless its name is lo it is an Ethernet, and gets a MAC address
// and, if it is given none, a link-local address. A running daemon learns of it at the next Refresh.
func (r *Router) AddPort(name string, addresses ...netip.Prefix) *Port {
	r.lastIndex++
	p := &Port{Router: r, Interface: iface.Interface{
		Name:     name,
		Index:    r.lastIndex,
		MTU:      1500,
		AdminUp:  true,
		Loopback: name == "lo",
		Ethernet: name != "lo",
	}}

	if p.Ethernet {
		number := slices.Index(r.network.Routers, r) + 1
		p.MAC = inet.MAC{2, 0, byte(number >> 8), byte(number), byte(p.Index >> 8), byte(p.Index)}
		if !slices.ContainsFunc(addresses, isLinkLocal) {
			addresses = append(slices.Clip(addresses), linkLocalFor(p.MAC))
		}
	}
	for _, prefix := range addresses {
		p.Addresses = append(p.Addresses, iface.AddressFrom(prefix))
	}
	r.Ports = append(r.Ports, p)
	return p
}

func isLinkLocal(prefix netip.Prefix) bool { return prefix.Addr().IsLinkLocalUnicast() }

// linkLocalFor returns an address in fe80::/64 that ends like the MAC address.
func linkLocalFor(mac inet.MAC) netip.Prefix {
	address := [16]byte{0: 0xfe, 1: 0x80}
	copy(address[12:], mac[2:])
	return netip.PrefixFrom(netip.AddrFrom16(address), 64)
}

// Connect joins ports by a LAN if switched is set, or else by a wire. The link takes a millisecond and loses nothing.
func Connect(switched bool, ports ...*Port) *Link {
	link := &Link{Ports: ports, Switched: switched, Impairment: Impairment{Delay: time.Millisecond}}
	for _, p := range ports {
		p.Link = link
	}
	return link
}

// SetUp changes a port's administrative state, and with it the carrier at the far end of a wire.
func (p *Port) SetUp(up bool) {
	p.AdminUp = up
	p.Router.Refresh()
	if p.Link != nil {
		for _, other := range p.Link.Ports {
			other.Router.Refresh()
		}
	}
}

// Recreate deletes the interface and makes it again, which gives it another index.
func (p *Port) Recreate() {
	up := p.AdminUp
	p.SetUp(false)
	p.Router.lastIndex++
	p.Index = p.Router.lastIndex
	p.SetUp(up)
}

// Carrier reports whether the port can send and receive.
func (p *Port) Carrier() bool {
	if p.Link == nil || p.Link.Switched {
		return p.AdminUp
	}
	return !slices.ContainsFunc(p.Link.Ports, func(end *Port) bool { return !end.AdminUp })
}

// ImpairAll gives every link the same faults.
func (n *Network) ImpairAll(impairment Impairment) {
	for _, r := range n.Routers {
		for _, p := range r.Ports {
			if p.Link != nil {
				p.Link.Impairment = impairment
			}
		}
	}
}

// answersFor reports whether the port answers ARP or neighbour discovery for an address. Like Linux, a router
// answers ARP for any address of its own. One that has never run has no addresses yet.
func (p *Port) answersFor(addr netip.Addr) bool {
	i := p.Router.interfaces.Named(p.Name)
	return hasAddress(i, addr) || addr.Is4() && p.Router.owns(addr)
}

// neighbor returns the port on the same link that answers for a gateway, or nil if this port can reach none.
func (p *Port) neighbor(gateway netip.Addr) *Port {
	if !p.canSend() {
		return nil
	}
	for _, other := range p.Link.Ports {
		if other != p && other.Carrier() && other.answersFor(gateway) {
			return other
		}
	}
	return nil
}

// canSend reports whether what the port sends gets onto a link. The port may be nil.
func (p *Port) canSend() bool { return p != nil && p.Link != nil && !p.Mute && p.Carrier() }
