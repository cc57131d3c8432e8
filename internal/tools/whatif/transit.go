package whatif

import (
	"context"
	"slices"

	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// To find what a failure drops, packets are followed through the routers' tables. Nearly all of those look-ups are on
// routers that do as they did before, and send a packet to their next hops with the label that each expects. When many
// failures are to be tried, it pays to find those routers once. Only the others' tables are then read again.

// transit says what a router does with the packets for one destination, before any failure.
type transit struct {
	// label is that of the packets which other routers send it, if it has one.
	label mpls.Label
	// labelled is set if they have, and heard once any has been seen.
	labelled, heard bool
	// orderly is set if it sends those packets and its own to just its next hops, as their transits say, and so do all
	// the routers from there on.
	orderly bool
}

// carries reports whether a packet is the kind that other routers send.
func (t transit) carries(packet forward.Packet) bool {
	if t.labelled {
		return len(packet.Headers) == 0 && len(packet.Labels) == 1 && packet.Labels[0] == t.label
	}
	return isPlain(packet)
}

func isPlain(packet forward.Packet) bool { return len(packet.Headers) == 0 && len(packet.Labels) == 0 }

// arrival returns a packet of that kind.
func (t transit) arrival(at, to *Router) arrival {
	a := plainPacket(at, to)
	if t.labelled {
		a.Labels = mpls.Stack{t.label}
	}
	return a
}

// findTransits fills in b.transits.
func (b *baseline) findTransits(ctx context.Context) error {
	transits := make([][]transit, len(b.Routers))
	err := b.inParallel(ctx, "destinations", len(transits), func(w *worker, to int) {
		if b.Routers[to].Address.IsValid() {
			transits[to] = w.transitsTo(b, int32(to))
		}
	})
	b.transits = transits
	return err
}

// transitsTo returns one for each router.
func (w *worker) transitsTo(b *baseline, to int32) []transit {
	now := w.converged(b.prediction)
	transits := make([]transit, len(b.Routers))
	keepsToNextHops := func(at arrival) bool {
		m := now.move(at)
		return m.fate != Dropped && slices.EqualFunc(m.departures, b.nextSteps(int32(at.router.index), to),
			func(d departure, next step) bool {
				t := &transits[d.router.index]
				if !t.heard && len(d.Labels) == 1 {
					t.label = d.Labels[0]
					t.labelled = true
				}
				t.heard = true
				return d.step == next && t.carries(d.Packet)
			})
	}

	// Routers' own packets show what each neighbour expects, so they go first.
	for i, r := range b.Routers {
		transits[i].orderly = keepsToNextHops(plainPacket(r, b.Routers[to]))
	}
	for i, r := range b.Routers {
		if t := &transits[i]; t.orderly && t.labelled {
			t.orderly = keepsToNextHops(t.arrival(r, b.Routers[to]))
		}
	}

	var disorderly []int32
	for from := range int32(len(transits)) {
		if !transits[from].orderly || !b.reaches[to][from] && from != to {
			disorderly = append(disorderly, from)
		}
	}
	for _, from := range w.search.withUpstream(b, to, disorderly) {
		transits[from].orderly = false
	}
	return transits
}

// delivery follows the packets for one destination from a failure until the routers converge. It keeps its memory from
// one destination to the next. The zero value is ready for start.
type delivery struct {
	phase
	to int32
	// transits is nil unless the baseline has them.
	transits []transit
	// search marks the routers that the failure affects as pending, until an orderly one has passed or failed.
	search search
	known  map[arrivalKey]bool
}

// start begins a destination, given the routers whose paths to it cross the failure.
func (d *delivery) start(repairing phase, b *baseline, to int32, affected []int32) {
	d.phase = repairing
	d.to = to
	d.transits = nil
	if b.transits != nil {
		d.transits = b.transits[to]
	}
	d.search.reset(len(b.Routers))
	for _, from := range affected {
		d.search.marks[from] = pending
	}
	if d.known == nil {
		d.known = map[arrivalKey]bool{}
	}
	clear(d.known)
}

// arrives reports whether no branch of a packet's way is dropped or loops. The first call has depth 0.
func (d *delivery) arrives(at arrival, depth int) bool {
	from := int32(at.router.index)
	isUsual := d.transits != nil && (isPlain(at.Packet) || d.transits[from].carries(at.Packet))
	if isUsual && d.isUndisturbed(from) {
		return d.arrivesByNextHops(from, depth)
	}

	key := at.key()
	if result, seen := d.known[key]; seen || depth > ttl {
		return result
	}
	// A branch that leads back here is a loop, and must find this result.
	d.known[key] = false
	m := d.move(at)
	if m.fate == Dropped {
		return false
	}
	for _, next := range m.departures {
		if !d.arrives(next.arrival, depth+1) {
			return false
		}
	}
	d.known[key] = true
	return true
}

// isUndisturbed reports whether a router is orderly, and has lost none of its own next hops.
func (d *delivery) isUndisturbed(from int32) bool {
	if !d.transits[from].orderly {
		return false
	}
	return d.search.marks[from] != pending || !slices.ContainsFunc(d.tables.nextSteps(from, d.to), d.links.isCut)
}

// arrivesByNextHops is arrives for a usual packet at an undisturbed router.
func (d *delivery) arrivesByNextHops(from int32, depth int) bool {
	marks := d.search.marks
	if marks[from] != pending {
		return marks[from] != failed
	}

	marks[from] = failed // for a branch that leads back here
	for _, next := range d.tables.nextSteps(from, d.to) {
		var arrives bool
		if neighbor := next.neighbor(); d.isUndisturbed(neighbor) {
			arrives = d.arrivesByNextHops(neighbor, depth+1)
		} else {
			arrives = d.arrives(d.transits[neighbor].arrival(next.to.Router, d.links.Routers[d.to]), depth+1)
		}
		if !arrives {
			return false
		}
	}
	marks[from] = passed
	return true
}
