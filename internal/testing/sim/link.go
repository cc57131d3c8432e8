package sim

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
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

	traffic iface.Traffic // of IS-IS frames
}

// Impairment is how badly a link carries packets.
type Impairment struct {
	Loss, Duplication float64
	Delay             time.Duration
	Jitter            time.Duration // added at random, which reorders
}

// Link is a wire or a LAN.
type Link struct {
	Ports []*Port
	// Switched is set for a LAN, where one port's carrier does not depend on the others.
	Switched bool
	Impairment
}

// AddPort gives the router an interface that is up. It gets an index, and unless it is lo a MAC and a link-local address.
func (r *Router) AddPort(name string, addresses ...netip.Prefix) *Port {
	r.lastIndex++
	p := &Port{Router: r, Interface: iface.Interface{Name: name, Index: r.lastIndex, MTU: 1500, AdminUp: true, Loopback: name == "lo", Ethernet: name != "lo"}}
	if p.Ethernet {
		number := slices.Index(r.network.Routers, r) + 1
		p.MAC = inet.MAC{2, 0, byte(number >> 8), byte(number), byte(p.Index >> 8), byte(p.Index)}
		if !slices.ContainsFunc(addresses, func(a netip.Prefix) bool { return a.Addr().IsLinkLocalUnicast() }) {
			linkLocal := [16]byte{0: 0xfe, 1: 0x80}
			copy(linkLocal[12:], p.MAC[2:])
			addresses = append(slices.Clip(addresses), netip.PrefixFrom(netip.AddrFrom16(linkLocal), 64))
		}
	}
	for _, prefix := range addresses {
		p.Addresses = append(p.Addresses, iface.AddressFrom(prefix))
	}
	r.Ports = append(r.Ports, p)
	return p
}

// Connect joins ports.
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

const ethernetHeader = 14

func (n *Network) transmit(from *Port, frame []byte) {
	if n.Tap != nil {
		n.Tap(from, frame)
	}
	from.traffic.Out.Packets++
	from.traffic.Out.Octets += uint64(len(frame))
	if from.Link == nil || from.Mute || !from.Carrier() {
		from.traffic.Out.Discards++
		return
	}
	if f, ok := packet.DecodeFrame(frame); ok && (packet.Type(f.PDU[4]) == packet.L1LSP || packet.Type(f.PDU[4]) == packet.L2LSP) {
		n.activity = n.Now
	}
	for _, to := range from.Link.Ports {
		if to == from || len(frame) > to.MTU+ethernetHeader {
			continue
		}
		n.carry(from.Link, func() { to.Deliver(frame) })
	}
}

func (n *Network) transmitBFD(from *Port, p bfd.Packet) {
	to := from.neighbor(p.To.Gateway)
	if to == nil || from.MuteBFD {
		return
	}
	n.carry(from.Link, func() {
		if r := to.Router; r.Running() && to.Carrier() {
			r.bfd.Receive(n.Now, to.Index, p.To.Local, bfd.TTL, p.Data)
			r.poll()
		}
	})
}

// carry has a packet arrive as often, and as late, as the link's faults decide.
func (n *Network) carry(link *Link, arrive func()) {
	for range n.copies(link) {
		n.after(link.Delay+time.Duration(n.random.Int64N(int64(link.Jitter)+1)), arrive)
	}
}

func (n *Network) copies(link *Link) int {
	switch luck := n.random.Float64(); {
	case luck < link.Loss:
		return 0
	case luck < link.Loss+link.Duplication:
		return 2
	}
	return 1
}

// Deliver hands a frame to the port's router.
func (p *Port) Deliver(frame []byte) {
	if r := p.Router; r.protocols != nil && p.Carrier() {
		p.traffic.In.Packets++
		p.traffic.Multicast++
		p.traffic.In.Octets += uint64(len(frame))
		r.protocols.Receive(r.network.Now, igp.Packet{Protocol: isisdata.Protocol, Interface: p.Index, Data: frame})
		r.poll()
	}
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
