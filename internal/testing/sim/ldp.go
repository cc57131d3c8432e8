package sim

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
)

// ldpPart is LDP and its sockets, for one run of the daemon.
type ldpPart struct {
	distribution router.Distribution
	listening    ldp.Listening
	connections  map[ldp.Connection]*socket
}

// pollLDP gives LDP its work, and carries out what it asks for. It returns when its next timer is due, and whether
// the protocols have been told anything.
func (r *Router) pollLDP(work []router.LDPWork) (wake time.Time, told bool) {
	n := r.network
	for _, do := range work {
		do(n.Now, &r.ldp.distribution)
	}
	for _, out := range r.ldp.distribution.Poll(n.Now) {
		if out.Listening != nil {
			r.ldp.listening = *out.Listening
		}
		for _, hello := range out.Hellos {
			n.transmitHello(r, hello)
		}
		for _, command := range out.Commands {
			r.carryOut(command)
		}
		if out.Record != nil {
			r.legacy.LDP = out.Record
		}
		for _, feedback := range out.Feedback {
			feedback(n.Now)
			told = true
		}
		wake = out.Wake
	}
	return wake, told
}

// ClearLDP has sessions, adjacencies or counters start afresh. The daemon must be running.
func (r *Router) ClearLDP(what ldpdata.Clear) error {
	defer r.poll()
	return r.ldp.distribution.Clear(r.network.Now, what)
}

// transmitHello sends a datagram to all routers on a link, or along the routes to a target.
func (n *Network) transmitHello(r *Router, d ldp.Datagram) {
	if d.Interface == 0 {
		if steps := r.routeTo(d.To); steps != nil {
			n.tapHello(steps[0].From, d)
			d.TTL -= len(steps) - 1
			n.carry(steps[0].From.Link, func() { steps[len(steps)-1].To.deliverHello(d) })
		}
		return
	}

	from := r.portAt(d.Interface)
	if !from.canSend() {
		return
	}
	n.tapHello(from, d)
	for _, to := range from.Link.Ports {
		if to != from {
			n.carry(from.Link, func() { to.deliverHello(d) })
		}
	}
}

// routeTo returns the steps of a packet to an address of another router, or nil if it does not arrive.
func (r *Router) routeTo(to netip.Addr) []Step {
	if path := r.Walk(to)[0]; path.Lost == "" && len(path.Steps) > 0 {
		return path.Steps
	}
	return nil
}

func (p *Port) deliverHello(d ldp.Datagram) {
	r, family := p.Router, inet.FamilyOf(d.To)
	if !p.canReceive() || !r.ldp.listening.Families[family] {
		return
	}
	if !d.To.IsMulticast() || slices.Contains(r.ldp.listening.Groups[family], p.Index) {
		d.Interface = p.Index
		r.ldp.distribution.Engine.ReceiveHello(r.network.Now, d)
		r.poll()
	}
}

func (n *Network) tapHello(from *Port, d ldp.Datagram) {
	n.tapUDP(from, netip.AddrPortFrom(d.From, packet.Port), netip.AddrPortFrom(d.To, packet.Port), uint8(d.TTL), d.Data)
}
