package whatif

import (
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
)

// This file has what a map says of a network besides its paths.

// About names the protocol, and whatever else has been chosen, as in "isis main, VRF red".
func (n *Network) About() string {
	about := strings.TrimSpace(n.domain.Protocol.String() + " " + text.Printable(n.domain.Name))
	if n.domain.VRF != "" {
		about += ", VRF " + text.Printable(n.domain.VRF)
	}
	return about + ", " + n.family.String()
}

// Taken returns when the databases were as the network has them. It is zero for a lab file's.
func (n *Network) Taken() time.Time { return n.domain.Taken }

// Algorithms lists the Flexible Algorithms that any router takes part in.
func (n *Network) Algorithms() (inUse []spf.Algorithm) {
	for algorithm := spf.Algorithm(128); algorithm.IsFlexible(); algorithm++ {
		if slices.ContainsFunc(n.Routers, func(r *Router) bool { return r.takesPart(algorithm) }) {
			inUse = append(inUse, algorithm)
		}
	}
	return inUse
}

// MapAreas is Areas with each IS-IS level just once, however many topologies it has.
func (r *Router) MapAreas() []string {
	var areas []*replay.Area
	for _, m := range r.memberships {
		areas = append(areas, m.area)
	}
	return namesWithoutTopologies(areas)
}

// MapAreas names the areas or levels that the link is in.
func (l *Link) MapAreas() []string { return namesWithoutTopologies(l.areas) }

func namesWithoutTopologies(areas []*replay.Area) (names []string) {
	for i, area := range areas {
		if !slices.ContainsFunc(areas[:i], func(earlier *replay.Area) bool { return earlier.ID.Number == area.ID.Number }) {
			names = append(names, area.Name)
		}
	}
	return names
}

// JoinsAreas reports whether the router is in several areas or levels, even if the database has only one of them.
func (r *Router) JoinsAreas() bool { return r.isBorder() || r.hasUnknownAreas }

// isDrained reports whether the router itself asks for no transit traffic, by the overload bit or as a stub router.
func (r *Router) isDrained() bool {
	m := r.memberships[0]
	isUsual := func(link spf.Link) bool { return link.Metric < m.area.MaxMetric }
	return m.Overloaded || m.area.DrainsByMetric && len(m.Links) > 0 && !slices.ContainsFunc(m.Links, isUsual)
}

// Ground is the network on which a map tries its failures: as it is, or once it has converged on a scenario.
type Ground struct {
	*Network
	Scenario Scenario
	// Loads has those of now and, if the scenario is not empty, those after it. It is nil without traffic.
	Loads []StageLoads

	// planned is after the scenario's changes, without its failures.
	planned *prediction
}

// newGround leaves the loads to the caller.
func (n *Network) newGround(s Scenario) *Ground {
	return &Ground{Network: n, Scenario: s, planned: n.predict(&worker{}, s.Changes())}
}

// PlannedCost is End.Cost after the scenario's changes.
func (g *Ground) PlannedCost(end *End) uint32 { return g.planned.metric(end) }

// IsDrained reports whether a router is drained already, or by the scenario.
func (g *Ground) IsDrained(r *Router) bool {
	return r.isDrained() || slices.Contains(g.Scenario.drained, r)
}

// Bandwidth is End.Bandwidth, or else what the traffic's options assume.
func (g *Ground) Bandwidth(end *End) bitrate.Rate {
	if g.demands == nil {
		return end.Bandwidth()
	}
	return g.bandwidthOf(end)
}

// Changes returns the scenario without its failures.
func (s Scenario) Changes() Scenario { return s.withoutFailures() }

// Key returns what the router is called in record.Domain.Settings.
func (r *Router) Key() spf.Key { return r.key }

// NotesOnFailures is Notes, and what fast reroute is assumed.
func (n *Network) NotesOnFailures() []string { return n.notesWithProtection() }
