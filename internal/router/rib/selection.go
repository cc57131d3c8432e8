package rib

import (
	"net/netip"
	"slices"
)

// Selection says which part of the RIB a reader wants: the union of what its fields name. With a prefix come the
// labels that stand for it. A snapshot may have more than was selected, and always has its Omissions.
type Selection struct {
	AllRoutes bool
	// Database is the Segment Routing database: a snapshot's SIDs, Blocks, Locators and UnusedAdjSIDs.
	Database bool
	// Algorithms is the Flexible Algorithms that are configured. With Database it is those of other routers too.
	Algorithms bool
	// SRPolicies is the SR policies, with the routes of their binding SIDs.
	SRPolicies bool
	// Offers adds to the prefixes that the other fields select what the chains of policies are given for them.
	Offers bool
	// Unlabelled adds why the selected routes lack labels.
	Unlabelled bool
	// Within is a prefix, and all the longer ones in it.
	Within netip.Prefix
	// Containing is the prefixes that an address is in, among which is its longest match.
	Containing   netip.Addr
	Destinations []Destination
}

// Everything selects the whole RIB.
var Everything = Selection{AllRoutes: true, Database: true, Algorithms: true, SRPolicies: true, Offers: true, Unlabelled: true}

// Covers reports whether the selection is sure to include all of another.
func (s Selection) Covers(other Selection) bool {
	if other.Database && !s.Database || other.Algorithms && !s.Algorithms || other.Offers && !s.Offers ||
		other.Unlabelled && !s.Unlabelled || other.SRPolicies && !s.SRPolicies {
		return false
	}
	if s.AllRoutes {
		return true
	}
	return !other.AllRoutes &&
		(!other.Within.IsValid() || other.Within == s.Within) &&
		(!other.Containing.IsValid() || other.Containing == s.Containing) &&
		(len(other.Destinations) == 0 || slices.Equal(other.Destinations, s.Destinations))
}

// Named returns the selected destinations that are known without a look at the RIB.
func (s Selection) Named() []Destination {
	named := slices.Clone(s.Destinations)
	if s.Within.IsSingleIP() {
		named = append(named, Destination{Prefix: s.Within})
	}
	if s.Containing.IsValid() {
		for bits := range s.Containing.BitLen() + 1 {
			named = append(named, Destination{Prefix: netip.PrefixFrom(s.Containing, bits).Masked()})
		}
	}
	return named
}

// NeedsSearch reports whether Named leaves out some of the prefixes that are Within.
func (s Selection) NeedsSearch() bool { return s.Within.IsValid() && !s.Within.IsSingleIP() }

// IsWithin reports whether a prefix is Within.
func (s Selection) IsWithin(prefix netip.Prefix) bool {
	return prefix.Bits() >= s.Within.Bits() && s.Within.Contains(prefix.Addr())
}

// AddCandidates lists in a snapshot a table's routes to one destination.
func (s *Snapshot) AddCandidates(table *Table, destination Destination) {
	for i, route := range table.Candidates(destination) {
		s.Routes = append(s.Routes, Entry{Route: route, Active: i == 0})
	}
}

// Destinations returns the destination of each of the snapshot's routes.
func (s *Snapshot) Destinations() []Destination {
	destinations := make([]Destination, len(s.Routes))
	for i, entry := range s.Routes {
		destinations[i] = entry.Destination
	}
	return destinations
}

// Of returns the part of a shortfall that concerns some destinations.
func (s Shortfall) Of(destinations []Destination) Shortfall {
	part := Shortfall{Lacks: s.Lacks, Refused: map[Destination]bool{}, Notes: map[Destination]string{}}
	for _, destination := range destinations {
		if s.Refused[destination] {
			part.Refused[destination] = true
		}
		if note := s.Notes[destination]; note != "" {
			part.Notes[destination] = note
		}
	}
	return part
}
