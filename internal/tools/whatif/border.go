package whatif

import (
	"maps"
	"net/netip"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
)

// A border router's policy is in no database. It shows in the difference between what the router
// could pass on and what it does, and that difference is kept when a scenario changes the former.

func (r *Router) isBorder() bool {
	return slices.ContainsFunc(r.parts, func(p *part) bool { return p.area.ID.Number != r.parts[0].area.ID.Number })
}

func (n *Network) surveyBorders() {
	c := &computer{}
	w := n.newWorld(Scenario{}, c)
	for _, r := range n.Routers {
		if r.isBorder() {
			r.crossings = c.compute(w, r).Crossings
		}
	}
}

// settleBorders lets border routers answer the scenario, and each other, until none has more to say.
func (w *world) settleBorders(c *computer) {
	const mostRounds = 32 // a real network might count to infinity through a transit area
	direct := w.amendments.at
	for round, changed := 0, true; changed && round < mostRounds; round++ {
		changed = false
		for _, r := range w.Routers {
			if r.crossings == nil || w.failed(r) {
				continue
			}
			result := c.compute(w, r)
			noVirtual := w.lostVirtualLinks(r)
			for _, p := range r.parts {
				a := cloneAmendment(direct[p.place()])
				p.cross(&a, r.crossings[p.area.ID], result.Crossings[p.area.ID])
				p.followVirtualLinks(&a, result.Network)
				a.NoVirtual = noVirtual
				if last, amended := w.amendments.at[p.place()]; amended && !reflect.DeepEqual(a, last) || !amended && !reflect.DeepEqual(a, blankAmendment()) {
					w.amendments = &amendments{maps.Clone(w.amendments.at)}
					w.amendments.at[p.place()] = a
					changed = true
					w.echoed = true
				}
			}
		}
	}
}

func metricsOf(prefixes []spf.Prefix) map[netip.Prefix]uint32 {
	metrics := make(map[netip.Prefix]uint32, len(prefixes))
	for _, p := range prefixes {
		metrics[p.Prefix] = p.Metric
	}
	return metrics
}

// cross amends what the router advertises, given what it could before and can now.
func (p *part) cross(a *replay.Amendment, before, now replay.Crossing) {
	a.Detached = before.Attached && !now.Attached
	advertised := metricsOf(p.Prefixes)
	could := metricsOf(before.Prefixes)
	can := metricsOf(now.Prefixes)
	own := metricsOf(slices.DeleteFunc(slices.Clone(p.connected), func(prefix spf.Prefix) bool { return prefix.Readvertised }))
	for prefix, metric := range advertised {
		_, passed := could[prefix]
		if _, isOwn := own[prefix]; isOwn || prefix.Bits() == 0 && !passed {
			continue
		}
		if revised := follow(prefix, metric, could, can); revised != metric {
			a.Prefixes[prefix] = revised
		}
	}
	for _, prefix := range now.Prefixes {
		_, old := could[prefix.Prefix]
		if _, listed := advertised[prefix.Prefix]; !old && (!listed || a.Prefixes[prefix.Prefix] == spf.Unreachable) && passesAll(before, advertised) {
			a.Added = append(a.Added, prefix)
		}
	}
	slices.SortFunc(a.Added, func(x, y spf.Prefix) int { return x.Prefix.Compare(y.Prefix) })
	for key, metric := range before.Boundaries {
		if is, kept := now.Boundaries[key]; !kept {
			a.Boundaries[key] = spf.Unreachable
		} else if is != metric {
			a.Boundaries[key] = is
		}
	}
	for key, metric := range now.Boundaries {
		if _, old := before.Boundaries[key]; !old {
			a.Boundaries[key] = metric
		}
	}
}

// follow returns the new metric of a prefix that is passed on. A summary keeps its own while anything within it is left.
func follow(prefix netip.Prefix, metric uint32, could, can map[netip.Prefix]uint32) uint32 {
	was, passed := could[prefix]
	is, kept := can[prefix]
	switch {
	case passed && kept:
		return uint32(max(0, int64(metric)+int64(is)-int64(was)))
	case passed || summarizes(prefix, could) && !summarizes(prefix, can):
		return spf.Unreachable
	}
	return metric
}

// passesAll reports whether there is no sign of a filter or a summary.
func passesAll(before replay.Crossing, advertised map[netip.Prefix]uint32) bool {
	return (len(before.Prefixes) > 0 || !before.Optional) && !slices.ContainsFunc(before.Prefixes, func(p spf.Prefix) bool {
		_, passed := advertised[p.Prefix]
		return !passed
	})
}

// followVirtualLinks gives each the cost of the path across its transit area (RFC 2328 15).
func (p *part) followVirtualLinks(a *replay.Amendment, network *spf.Network) {
	for i, link := range p.Links {
		if !p.Details[i].Virtual {
			continue
		}
		cost := uint32(spf.Unreachable)
		for _, area := range network.Areas() {
			if area.ID != p.area.ID && area.Reaches(link.To) {
				cost = min(cost, area.Tree.Distance[area.Find(link.To)])
			}
		}
		if _, drained := a.Links[i]; cost == spf.Unreachable || cost != link.Metric && !drained {
			a.Links[i] = cost
		}
	}
}

// lostVirtualLinks reports whether a router had some, and has none left.
func (w *world) lostVirtualLinks(r *Router) (lost bool) {
	for _, p := range r.parts {
		for i, detail := range p.Details {
			if detail.Virtual && w.amendments.at[p.place()].Links[i] != spf.Unreachable {
				return false
			}
			lost = lost || detail.Virtual
		}
	}
	return lost
}
