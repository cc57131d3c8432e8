package whatif

import (
	"maps"
	"net/netip"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
)

// A border router's policy is in no database. It shows only as the difference between what the router could pass
// between its areas, which is a replay.Crossing, and what it does advertise. When a scenario changes the
// crossing, this file amends the advertisements so that the difference stays the same.

// maxBorderRounds ends a count to infinity, which a real network might do through a transit area.
const maxBorderRounds = 32

// recordCrossings notes what each border router could pass on before any scenario.
func (n *Network) recordCrossings() {
	w := &worker{}
	now := n.predict(w, Scenario{})
	for _, r := range n.Routers {
		if r.isBorder() {
			r.crossings = w.compute(now, r).Crossings
		}
	}
}

// convergeBorders lets the border routers react to the scenario, and to each other, until nothing changes.
func (p *prediction) convergeBorders(w *worker) {
	fromScenario := p.amendments
	for range maxBorderRounds {
		atStart := p.amendments
		for _, r := range p.Routers {
			if r.crossings != nil && !p.isDown(r) {
				p.updateBorder(w, r, fromScenario)
			}
		}
		if p.amendments == atStart {
			return
		}
		p.bordersChanged = true
	}
}

// updateBorder computes as a border router, and amends what it advertises. It replaces p.amendments if, and only
// if, anything changes.
func (p *prediction) updateBorder(w *worker, r *Router, fromScenario *amendments) {
	result := w.compute(p, r)
	noVirtualLinks := p.lostAllVirtualLinks(r)
	for _, m := range r.memberships {
		direct := fromScenario.at[m.place()]
		next := blankAmendment()
		maps.Copy(next.Links, direct.Links)
		maps.Copy(next.FlexMetrics, direct.FlexMetrics)
		maps.Copy(next.Prefixes, direct.Prefixes)
		next.Overloaded = direct.Overloaded
		next.NoVirtual = noVirtualLinks

		before := r.crossings[m.area.ID]
		now := result.Crossings[m.area.ID]
		next.Detached = before.Attached && !now.Attached
		m.amendPrefixes(&next, before, now)
		amendBoundaryRouters(&next, before, now)
		m.amendVirtualLinks(&next, result.Network)

		last, amended := p.amendments.at[m.place()]
		if !amended {
			last = blankAmendment()
		}
		if !reflect.DeepEqual(next, last) {
			p.amendments = &amendments{at: maps.Clone(p.amendments.at)}
			p.amendments.at[m.place()] = next
		}
	}
}

func metricsOf(prefixes []spf.Prefix) map[netip.Prefix]uint32 {
	metrics := make(map[netip.Prefix]uint32, len(prefixes))
	for _, prefix := range prefixes {
		metrics[prefix.Prefix] = prefix.Metric
	}
	return metrics
}

// amendPrefixes changes, withdraws and adds the prefixes that a border router passes into an area.
func (m *membership) amendPrefixes(amendment *replay.Amendment, before, now replay.Crossing) {
	advertised := metricsOf(m.Prefixes)
	metricsBefore := metricsOf(before.Prefixes)
	metricsNow := metricsOf(now.Prefixes)
	own := metricsOf(filter(m.connected, func(prefix spf.Prefix) bool { return !prefix.Readvertised }))

	for prefix, metric := range advertised {
		_, isOwn := own[prefix]
		_, wasCrossing := metricsBefore[prefix]
		isOwnDefault := prefix.Bits() == 0 && !wasCrossing
		if isOwn || isOwnDefault {
			continue
		}
		if revised := revisedMetric(prefix, metric, metricsBefore, metricsNow); revised != metric {
			amendment.Prefixes[prefix] = revised
		}
	}

	for _, prefix := range now.Prefixes {
		_, wasCrossing := metricsBefore[prefix.Prefix]
		_, wasAdvertised := advertised[prefix.Prefix]
		isAdvertised := wasAdvertised && amendment.Prefixes[prefix.Prefix] != spf.Unreachable
		if !wasCrossing && !isAdvertised && passesEverything(before, advertised) {
			amendment.Added = append(amendment.Added, prefix)
		}
	}
	if m.definition != nil {
		m.amendSegments(amendment, before, now)
	}
	slices.SortFunc(amendment.Added, func(a, b spf.Prefix) int { return a.Prefix.Compare(b.Prefix) })
}

// amendSegments replaces each prefix that is still passed on, but with other SIDs or other metrics for Flexible Algorithms.
// Those follow the border router's paths in the algorithm, and may change when its plain paths do not (RFC 9350 13.1).
func (m *membership) amendSegments(amendment *replay.Amendment, before, now replay.Crossing) {
	advertised := metricsOf(m.Prefixes)
	earlier := map[netip.Prefix]spf.Prefix{}
	for _, prefix := range before.Prefixes {
		earlier[prefix.Prefix] = prefix
	}
	for _, prefix := range now.Prefixes {
		old, wasCrossing := earlier[prefix.Prefix]
		metric, wasAdvertised := advertised[prefix.Prefix]
		metric, kept := replay.Revise(amendment.Prefixes, prefix.Prefix, metric)
		isSame := slices.Equal(old.SIDs, prefix.SIDs) && reflect.DeepEqual(old.Origin, prefix.Origin)
		if wasCrossing && wasAdvertised && kept && !isSame {
			prefix.Metric = metric
			amendment.Prefixes[prefix.Prefix] = spf.Unreachable
			amendment.Added = append(amendment.Added, prefix)
		}
	}
}

// revisedMetric returns the new metric of a prefix that is passed on, which moves by as much as the router's own
// distance to it. A summary keeps its metric while anything within it is left.
func revisedMetric(prefix netip.Prefix, metric uint32, before, now map[netip.Prefix]uint32) uint32 {
	oldDistance, wasCrossing := before[prefix]
	newDistance, isCrossing := now[prefix]
	switch {
	case wasCrossing && isCrossing:
		return uint32(max(0, int64(metric)+int64(newDistance)-int64(oldDistance)))
	case wasCrossing, summarizes(prefix, before) && !summarizes(prefix, now):
		return spf.Unreachable
	}
	return metric
}

// passesEverything reports whether a router shows no sign of a filter or a summary. Where passing prefixes on is
// optional, it must have been seen to pass some.
func passesEverything(before replay.Crossing, advertised map[netip.Prefix]uint32) bool {
	if before.Optional && len(before.Prefixes) == 0 {
		return false
	}
	for _, prefix := range before.Prefixes {
		if _, passed := advertised[prefix.Prefix]; !passed {
			return false
		}
	}
	return true
}

// amendBoundaryRouters changes, withdraws and adds the summaries of AS boundary routers.
func amendBoundaryRouters(amendment *replay.Amendment, before, now replay.Crossing) {
	for key := range before.Boundaries {
		if _, kept := now.Boundaries[key]; !kept {
			amendment.Boundaries[key] = spf.Unreachable
		}
	}
	for key, metric := range now.Boundaries {
		if old, known := before.Boundaries[key]; !known || old != metric {
			amendment.Boundaries[key] = metric
		}
	}
}

// amendVirtualLinks gives each virtual link the cost of the path across its transit area (RFC 2328 15).
func (m *membership) amendVirtualLinks(amendment *replay.Amendment, network *spf.Network) {
	for i, link := range m.Links {
		if !m.Details[i].Virtual {
			continue
		}
		cost := uint32(spf.Unreachable)
		for _, area := range network.Areas() {
			if area.ID != m.area.ID && area.Reaches(link.To) {
				cost = min(cost, area.Tree.Distance[area.Find(link.To)])
			}
		}
		_, drained := amendment.Links[i]
		if cost == spf.Unreachable || cost != link.Metric && !drained {
			amendment.Links[i] = cost
		}
	}
}

// lostAllVirtualLinks reports whether a router had some, and has none left.
func (p *prediction) lostAllVirtualLinks(r *Router) bool {
	hadSome := false
	for _, m := range r.memberships {
		for i, detail := range m.Details {
			if !detail.Virtual {
				continue
			}
			if p.amendments.at[m.place()].Links[i] != spf.Unreachable {
				return false
			}
			hadSome = true
		}
	}
	return hadSome
}
