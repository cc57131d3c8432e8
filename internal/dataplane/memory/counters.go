package memory

import (
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
)

// Count records that one of the plane's routes has forwarded a packet of some size.
func (p *Plane) Count(route *rib.Route, bytes int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	if isCounted(route) {
		traffic := p.traffic[route.Destination]
		traffic.Packets++
		traffic.Bytes += uint64(bytes)
		p.traffic[route.Destination] = traffic
	}
}

// CountDrop records that a packet was not forwarded.
func (p *Plane) CountDrop(reason rib.DropReason) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.drops[reason]++
}

// Counters returns the drops, and the traffic of those of some destinations that are counted.
func (p *Plane) Counters(destinations []rib.Destination) rib.Counters {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	counters := rib.Counters{Traffic: map[rib.Destination]rib.Traffic{}, Drops: maps.Clone(p.drops)}
	for _, destination := range destinations {
		if route := p.installed(destination); route != nil && isCounted(route) {
			counters.Traffic[destination] = p.traffic[destination]
		}
	}
	return counters
}

// isCounted reports whether a route is a label's, or that of a prefix whose own next hops push labels.
func isCounted(route *rib.Route) bool {
	return route.IsLabel() || slices.ContainsFunc(route.NextHops, func(hop rib.NextHop) bool { return len(hop.Labels) > 0 })
}
