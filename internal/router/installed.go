package router

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// IsInstalled reports whether an entry is the chosen route, and the kernel has it, if perhaps without its segments.
func (s *State) IsInstalled(entry rib.Entry) bool {
	return entry.Active && !s.Kernel.Refused[entry.Destination] && s.Kernel.Lacks.WhyAbsent(entry.Route) == ""
}

// LabelInstalled reports whether the kernel has an entry of ours for an incoming label, which must have been selected.
func (s *State) LabelInstalled(label mpls.Label) bool {
	return slices.ContainsFunc(s.entries(rib.Destination{Label: label}), s.IsInstalled)
}

// SIDInstalled reports whether a Prefix-SID has won its label, and the kernel has an entry for that. One that ends
// here needs no entry if the neighbours pop it, and then counts on any kernel that has MPLS. It needs the whole RIB.
func (s *State) SIDInstalled(sid rib.SID) bool {
	if sid.Status != srmpls.Active || s.Kernel.Lacks.LabelTable {
		return false
	}
	if len(s.entries(rib.Destination{Label: sid.Label})) > 0 {
		return s.LabelInstalled(sid.Label)
	}
	local := func(entry rib.Entry) bool { return entry.Local }
	advertisedHere := func(blocks rib.Blocks) bool { return blocks.Own && blocks.Router == sid.Advertiser }
	return slices.ContainsFunc(s.entries(rib.Destination{Prefix: sid.Prefix}), local) ||
		slices.ContainsFunc(s.RIB.Blocks, advertisedHere)
}

// entries returns the routes to one destination. It relies on the RIB being sorted.
func (s *State) entries(destination rib.Destination) []rib.Entry {
	routes := s.RIB.Routes
	first, _ := slices.BinarySearchFunc(routes, destination, rib.Entry.Compare)
	end := first
	for end < len(routes) && routes[end].Destination == destination {
		end++
	}
	return routes[first:end]
}
