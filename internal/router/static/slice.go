package static

import (
	"github.com/segue-routing/segue/internal/router/rib"
)

// A route with a Flexible Algorithm sends its packets to the next hop with that algorithm's label (RFC 9350 14.1). Its
// target is looked up among the algorithm's prefixes and not in the table. So it never falls back on a path outside the
// slice, and it may well be for the very prefix that its next hop is in.

// sliceMatch is what an IGP has for an address in one Flexible Algorithm.
type sliceMatch struct {
	// route is that of the label of the longest prefix that has the address. It is nil if there is a problem.
	route   *rib.Route
	problem string
	// external is set if that prefix was redistributed.
	external bool
}

// followSlices marks the targets in Flexible Algorithms whose matches have changed. The table does not show them all:
// the reason for having no route may change too.
func (r *Routes) followSlices() {
	for _, t := range r.inSlices {
		match := sliceMatch{problem: "no IGP runs"}
		if r.IGPs != nil {
			match.route, match.external, match.problem = r.IGPs.SliceRoute(t.address, t.algorithm)
		}
		if match != t.match {
			t.match = match
			r.markTarget(t)
		}
	}
}

// outcome returns the ways that a match gives.
func (m sliceMatch) outcome() outcome {
	if m.route == nil {
		return outcome{problem: m.problem}
	}
	result := outcome{
		through: &rib.Route{Destination: rib.Destination{Prefix: m.route.FEC}, Attributes: m.route.Attributes},
		igp:     m.route.Owner,
		paths:   pathsOfRoute(m.route),
	}
	result.paths.traits = rib.Segmented
	if m.external {
		result.paths.traits |= rib.ViaExternal
	}
	// The router that advertises a subnet need not be the one that has the address.
	if m.route.FEC.IsSingleIP() {
		result.paths.carryLabels = true
		result.forLabels = result.paths
	}
	return result
}
