package whatif

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// FirstHop is one way on which an SR policy's packets leave its headend. The JSON is that of show policies.
type FirstHop struct {
	Neighbor string       `json:"neighbor"`
	Address  netip.Addr   `json:"address"`
	Labels   mpls.Stack   `json:"labels"`
	SIDs     []netip.Addr `json:"sids"`
}

// Steered follows packets for an endpoint from their first hops on, through the network as it is. It leaves out the hops
// to routers that are not the headend's neighbours in this network.
func (t *Tracer) Steered(headend *Router, endpoint netip.Addr, hops []FirstHop) *Journey {
	var first move
	for _, hop := range hops {
		if s, found := t.now.stepOf(headend, hop); found {
			packet := forward.Packet{To: endpoint, Labels: hop.Labels}
			if len(hop.SIDs) > 0 {
				packet.Headers = []forward.Header{hop.SIDs}
			}
			first.departures = append(first.departures, departure{s, arrival{s.to.Router, packet}})
		}
	}

	// No packet that comes back to the headend can be taken for this one, which has a label that does not exist.
	const noLabel = 1 << 20
	start := arrival{headend, forward.Packet{To: endpoint, Labels: mpls.Stack{noLabel}}}
	b := journeyBuilder{
		phase:   t.worker.converged(t.now),
		Journey: Journey{Hops: []Hop{}},
		moves:   map[arrivalKey]move{start.key(): first},
		onPath:  map[arrivalKey]bool{},
	}
	for _, d := range first.departures {
		b.visit(d.arrival)
	}
	b.postorder = append(b.postorder, start)
	b.addHops()
	return &b.Journey
}

// stepOf finds the link of a first hop. Of parallel ones it takes that with the hop's address, or else the first.
func (n *Network) stepOf(headend *Router, hop FirstHop) (s step, found bool) {
	neighbor := n.findRouter(hop.Neighbor)
	for _, near := range headend.ends {
		far := near.Link.endAt(neighbor)
		if far != nil && (!found || slices.Contains(far.addresses, hop.Address)) {
			s, found = step{from: near, to: far}, true
		}
	}
	return s, found
}
