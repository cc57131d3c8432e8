package sim

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/router/oamroute"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// probePort is the UDP port of every simulated ping and traceroute.
const probePort = 49153

// oamPart is a router's part in LSP ping and its like.
type oamPart struct {
	responder oam.Responder
	session   *oam.Session // nil unless the router is probing
}

// Probe runs the network for as long as a ping or a traceroute takes. The daemon must be running.
func (r *Router) Probe(request oam.Request, report func(oam.Progress)) error {
	n := r.network
	target, err := r.routing.ProbeTarget(&request)
	if err != nil {
		return err
	}
	r.oam.session = oam.NewSession(request, target, probePort, rand.New(rand.NewPCG(n.random.Uint64(), 0)))
	defer func() { r.oam.session = nil }()
	report(oam.Progress{Subject: target.Subject, Source: target.Source})

	var finder oamroute.Finder
	names := r.Reading()
	for {
		out := r.oam.session.Poll(n.Now)
		for _, result := range out.Results {
			found := finder.Find(r.routing.OAM(), result)
			result.Router = names.RouterName(&found.Owner, found.Key)
			report(oam.Progress{Result: &result})
		}
		if out.Probe != nil {
			r.Inject(*out.Probe)
		}
		if out.Wake.IsZero() {
			return nil
		}
		n.Run(time.Millisecond)
	}
}

// offerToResponder does what the daemon does with a packet that its tap has copied.
func (p *Port) offerToResponder(labelled bool, data []byte) {
	r := p.Router
	if !r.Running() {
		return
	}
	r.oam.responder.Configure(r.config().OAM)
	arrival := oam.Arrival{Interface: p.Name, Index: p.Index, Labelled: labelled, Data: data}
	if query := r.oam.responder.Admit(r.network.Now, arrival, kernelOf(r)); query != nil {
		r.oam.responder.Release(query.Answer(r.routing.OAM()), func(answer oam.Packet) error {
			r.Inject(answer)
			return nil
		})
	}
}

func (r *Router) responderStatus() oam.Status {
	r.oam.responder.Configure(r.config().OAM)
	return r.oam.responder.Status()
}

// LabelEntry implements oam.DataPlane.
func (k kernel) LabelEntry(label mpls.Label) (entry oam.LabelEntry) {
	route := k.Label(label)
	if route == nil {
		return entry
	}
	entry.Local = route.Local
	for _, hop := range k.Forwarding(route) {
		entry.NextHops = append(entry.NextHops, oam.NextHop{Exit: *hop.Exit, Labels: hop.Labels})
	}
	entry.Choose = func(labels mpls.Stack, payload []byte) int { return k.host.hash(labels, payload) % len(entry.NextHops) }
	return entry
}

// HasSID implements oam.DataPlane.
func (k kernel) HasSID(addr netip.Addr) bool {
	route := k.Match(addr)
	return route != nil && route.SID != nil && route.Prefix.Addr() == addr
}

// hash is that by which a router chooses among equal-cost next hops. It covers the labels and the IP addresses.
func (r *Router) hash(labels mpls.Stack, payload []byte) int {
	addresses := payload[12:20]
	if payload[0]>>4 == 6 {
		addresses = payload[8:40]
	}
	h := fnv.New64a()
	fmt.Fprintf(h, "%v%s%v", addresses, r.Name, labels)
	return int(h.Sum64() >> 33)
}
