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

type place struct {
	router int
	labels [12]mpls.Label
	outer  outer
}

// cost is the range of the metrics of all branches.
type cost struct {
	least, most int
	// anycast is set if one ended at a prefix that has several owners.
	anycast bool
}

func (w *walker) leave(from int, hops []rib.NextHop, under mpls.Stack) (total cost, err error) {
	if w.endpoints != nil {
		return w.leaveWithSIDs(from, hops, outer{})
	}
	total.least = infinite
	for _, hop := range hops {
		p := w.ports[from][hop.Index]
		if w.outage.cuts(p) {
			return total, fmt.Errorf("%d sends it over failed link %d to %d", from, p.link, p.to)
		}
		rest, err := w.arrive(p.to, slices.Concat(hop.Labels, under))
		if err != nil {
			return total, fmt.Errorf("%d -[%s]-> %w", from, slices.Concat(hop.Labels, under), err)
		}
		total = cost{min(total.least, p.metric+rest.least), max(total.most, p.metric+rest.most), total.anycast || rest.anycast}
	}
	return total, nil
}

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
		p := w.prefixes[w.prefix]
		if i := slices.Index(p.owners, at); i >= 0 {
			return cost{p.metrics[i], p.metrics[i], len(p.owners) > 1}, nil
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
