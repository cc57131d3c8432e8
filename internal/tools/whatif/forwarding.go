package whatif

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Fate is how a packet's journey ends.
type Fate string

// The fates.
const (
	Delivered Fate = "delivered"
	Leaves    Fate = "leaves" // the known network
	Dropped   Fate = "dropped"
	Loops     Fate = "loops"
)

// ttl ends the journey of a packet that loops without repeating itself, such as one whose label stack grows.
const ttl = 255

// phase is the network at one moment: the tables of one prediction on the links of another. The two differ only
// between a failure and convergence.
type phase struct {
	worker *worker
	tables *prediction
	links  *prediction
}

// converged returns the phase in which every router has computed for a prediction.
func (w *worker) converged(p *prediction) phase { return phase{worker: w, tables: p, links: p} }

// repairing returns the phase in which links have failed, and no router has computed again.
func (w *worker) repairing(before, after *prediction) phase {
	return phase{worker: w, tables: before, links: after}
}

// arrival is a packet that has come to a router.
type arrival struct {
	router *Router
	forward.Packet
}

// plainPacket returns a packet without labels or SIDs, at the start of its way from one router to another.
func plainPacket(from, to *Router) arrival { return arrival{from, forward.Packet{To: to.Address}} }

// arrivalKey tells apart the arrivals of packets with one destination.
type arrivalKey struct {
	router int32
	// onlyLabel saves formatting in the usual case, a single label. It is the label plus one, since 0 is a label too.
	onlyLabel     mpls.Label
	encapsulation string
}

func (a arrival) key() arrivalKey {
	if len(a.Labels) == 1 && len(a.Headers) == 0 {
		return arrivalKey{router: int32(a.router.index), onlyLabel: a.Labels[0] + 1}
	}
	return arrivalKey{router: int32(a.router.index), encapsulation: formatEncapsulation(a.Packet)}
}

// formatEncapsulation writes a packet's labels, and its SIDs from the current one on. It is empty for plain IP.
func formatEncapsulation(packet forward.Packet) string {
	if len(packet.Headers) == 0 {
		return packet.Labels.String()
	}
	var layers []string
	if len(packet.Labels) > 0 {
		layers = append(layers, packet.Labels.String())
	}
	for _, header := range packet.Headers {
		layers = append(layers, strings.Join(toStrings(header), ","))
	}
	return strings.Join(layers, "/")
}

func formatCarried(packet forward.Packet) string { return cmp.Or(formatEncapsulation(packet), "ip") }

// move is what a router does with a packet. It has either departures, one for each equal-cost next hop, or a fate.
type move struct {
	departures []departure
	fate       Fate
	reason     string // why the packet is dropped
	repair     string // the kind of repair, if one is in use
}

// departure is a packet's crossing of a link, and its arrival at the other end.
type departure struct {
	step
	arrival
}

// move returns what a router does with a packet that has come to it.
func (ph phase) move(at arrival) move {
	r := at.router
	if ph.links.isDown(r) {
		return move{fate: Dropped, reason: "it is down"}
	}

	f := &forwarder{Router: r, table: ph.tables.table(ph.worker, r), links: ph.links}
	decision := forward.Decide(f, at.Packet)
	var repair, whyNoRepair string
	if decision.Route != nil {
		repair, whyNoRepair = f.repairOf(decision.Route)
	}

	lost := decision.Lost != ""
	switch {
	case lost && whyNoRepair != "":
		return move{fate: Dropped, reason: fmt.Sprintf("%s, and %s", decision.Lost, whyNoRepair)}
	case lost && r.hasUnknownAreas:
		return move{fate: Leaves}
	case lost:
		return move{fate: Dropped, reason: decision.Lost}
	case len(decision.Hops) == 0 && decision.Route != nil && decision.Route.External:
		return move{fate: Leaves}
	case len(decision.Hops) == 0:
		return move{fate: Delivered}
	}

	departures := make([]departure, 0, len(decision.Hops))
	for _, hop := range decision.Hops {
		across, known := r.stepTo(hop.Exit, hop.Neighbor)
		if !known {
			return move{fate: Leaves}
		}
		sent, ok := forward.Send(f, hop, decision.Packet)
		if !ok {
			return move{fate: Dropped, reason: forward.NoLead}
		}
		departures = append(departures, departure{across, arrival{across.to.Router, sent}})
	}
	return move{departures: departures, repair: repair}
}

// forwarder is a router's data plane in one phase. It implements forward.Router.
type forwarder struct {
	*Router
	table *table
	links *prediction
}

func (f *forwarder) Owns(addr netip.Addr) bool { return slices.Contains(f.ownAddresses, addr) }

func (f *forwarder) Attached(addr netip.Addr) *inet.Exit {
	for _, from := range f.ends {
		for _, to := range from.Link.Ends {
			if len(from.Link.subnets) > 0 && slices.Contains(to.addresses, addr) && !f.links.isCut(step{from, to}) {
				return &inet.Exit{Index: from.number, Gateway: addr}
			}
		}
	}
	return nil
}

func (f *forwarder) Label(label mpls.Label) *rib.Route {
	return f.table.route(rib.Destination{Label: label})
}

func (f *forwarder) Match(addr netip.Addr) *rib.Route {
	for _, bits := range f.links.prefixLengths[inet.FamilyOf(addr)] {
		prefix, _ := addr.Prefix(bits)
		if route := f.table.route(rib.Destination{Prefix: prefix}); route != nil {
			return route
		}
	}
	return nil
}

func (f *forwarder) Routes() iter.Seq[*rib.Route] { return maps.Values(f.table.routes) }

// Forwarding returns the next hops that a route uses once the router has noticed the failures beside it.
func (f *forwarder) Forwarding(route *rib.Route) []rib.NextHop {
	if !slices.ContainsFunc(route.NextHops, f.isDead) {
		return route.NextHops
	}
	liveness := rib.Liveness{}
	notice := func(hops []rib.NextHop) {
		for _, hop := range hops {
			liveness.Apply(rib.Transition{Protocol: route.Owner.Protocol, Exit: *hop.Exit, Up: f.isAlive(hop)})
		}
	}
	notice(route.NextHops)
	for _, repair := range route.Repairs {
		notice(repair.Via)
	}
	return liveness.Forwarding(route)
}

func (f *forwarder) isDead(hop rib.NextHop) bool {
	across, _ := f.stepTo(hop.Exit, hop.Neighbor)
	return f.links.isCut(across)
}

func (f *forwarder) isAlive(hop rib.NextHop) bool { return !f.isDead(hop) }

// repairOf returns the kind of repair for a route's first dead next hop, or nothing if all are alive. If that next
// hop has no working repair, only the route's other next hops can take over, and whyNot gives the reason.
func (f *forwarder) repairOf(route *rib.Route) (kind, whyNot string) {
	dead := slices.IndexFunc(route.NextHops, f.isDead)
	switch {
	case dead < 0:
		return "", ""
	case dead >= len(route.Repairs):
		return "ecmp", "fast reroute is not enabled"
	case len(route.RepairHops(route.Repairs[dead])) == 0:
		return "ecmp", route.Repairs[dead].Reason.String()
	case !slices.ContainsFunc(route.RepairHops(route.Repairs[dead]), f.isAlive):
		return "ecmp", "its repair has failed too"
	}
	return route.Repairs[dead].Kind.String(), ""
}
