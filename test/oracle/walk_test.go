package oracle

import (
	"errors"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// walker follows one packet after a failure. No router but the repairing one knows of it.
type walker struct {
	*graph
	tables   []tables
	outage   outage
	repairer int
	// The packet is for a prefix; or, with prefix negative, must reach a router with nothing left on its stack.
	prefix, router int
	seen           map[place]*cost // nil while being walked
}

var errLoop = errors.New("it loops")

// place is a router and the headers that a packet arrives there with.
type place struct {
	router int
	labels [12]mpls.Label // each plus one, so that explicit null differs from none
	outer  outerHeader
}

// cost is the range of the metrics of all branches.
type cost struct {
	least, most int
	// anycast is set if one ended at a prefix that has several owners.
	anycast bool
}

// withBranch returns the cost with one more branch, which crosses a link of some metric and then costs rest.
func (c cost) withBranch(metric int, rest cost) cost {
	return cost{
		least:   min(c.least, metric+rest.least),
		most:    max(c.most, metric+rest.most),
		anycast: c.anycast || rest.anycast,
	}
}

// deliver reports whether a router has the packet's prefix, and what that last step costs.
func (w *walker) deliver(at int) (cost, bool) {
	p := w.prefixes[w.prefix]
	owner := slices.Index(p.owners, at)
	if owner < 0 {
		return cost{}, false
	}
	return cost{least: p.metrics[owner], most: p.metrics[owner], anycast: len(p.owners) > 1}, true
}

// leave sends a packet from a router over each of some next hops, with their labels on top of those that it has.
func (w *walker) leave(from int, hops []rib.NextHop, under mpls.Stack) (total cost, err error) {
	if w.endpoints != nil {
		return w.leaveWithSIDs(from, hops, outerHeader{})
	}
	total.least = infinite
	for _, hop := range hops {
		p := w.ports[from][hop.Index]
		if w.outage.cuts(p) {
			return total, fmt.Errorf("%d sends it over failed link %d to %d", from, p.link, p.to)
		}
		labels := slices.Concat(hop.Labels, under)
		rest, err := w.arrive(p.to, labels)
		if err != nil {
			return total, fmt.Errorf("%d -[%s]-> %w", from, labels, err)
		}
		total = total.withBranch(p.metric, rest)
	}
	return total, nil
}

// arrive takes in a packet at a router.
func (w *walker) arrive(at int, labels mpls.Stack) (cost, error) {
	here := place{router: at}
	for i, label := range labels[:min(len(labels), len(here.labels))] {
		here.labels[i] = label + 1
	}
	return w.once(here, func() (cost, error) { return w.forward(at, labels) })
}

// once goes on from a place, unless the packet has been there.
func (w *walker) once(here place, forward func() (cost, error)) (cost, error) {
	at := here.router
	known, seen := w.seen[here]
	switch {
	case at == w.repairer:
		return cost{}, errors.New("it is back at the repairing router")
	case seen && known == nil:
		return cost{}, fmt.Errorf("%w at %d", errLoop, at)
	case seen:
		return *known, nil
	}
	w.seen[here] = nil
	result, err := forward()
	w.seen[here] = &result
	return result, err
}

// forward does what a router's table says for the top label, or without labels for the packet's prefix.
func (w *walker) forward(at int, labels mpls.Stack) (cost, error) {
	var destination rib.Destination
	switch {
	case len(labels) > 0 && labels[0] == mpls.IPv4ExplicitNull:
		return w.forward(at, labels[1:])
	case len(labels) > 0:
		destination = rib.Destination{Label: labels[0]}
		labels = labels[1:]
	case w.prefix < 0 && at == w.router:
		return cost{}, nil
	case w.prefix < 0:
		return cost{}, fmt.Errorf("its labels run out at %d", at)
	default:
		if last, delivered := w.deliver(at); delivered {
			return last, nil
		}
		destination.Prefix = w.address(w.prefix)
	}

	switch route := w.tables[at][destination]; {
	case route == nil:
		return cost{}, fmt.Errorf("%d has no %s", at, destination)
	case route.Local:
		return w.forward(at, labels)
	case w.routers[at].overloaded:
		return cost{}, fmt.Errorf("it passes through overloaded %d", at)
	default:
		return w.leave(at, route.NextHops, labels)
	}
}
