package ospfdata

import (
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Key returns package spf's name for a router.
func Key(id packet.ID) spf.Key { return spf.Key{ID: uint64(id)} }

// RouterID is the inverse of Key. It reports false for the key of a LAN or of a forwarding address.
func RouterID(key spf.Key) (id packet.ID, ok bool) {
	id = packet.ID(key.ID)
	return id, key == Key(id)
}

// PathType is the first thing that routes to one destination are compared by (RFC 2328 11).
type PathType uint32

// The path types, the best first.
const (
	IntraArea PathType = iota
	InterArea
	Type1External
	Type2External
)

// Package spf prefers the advertisement of the lowest rank, and compares distances only within a rank. So a
// rank holds all that OSPF compares before the distance (RFC 2328 16.4 (6)), the most significant first:
//
//	bits 25 and up   the path type
//	bits 1 to 24     the metric of a type 2 external route
//	bit 0            set unless the path to an external route is of the kind that 16.4.1 prefers
const (
	pathTypeShift    = 25
	type2MetricShift = 1
	notPreferred     = 1
)

// Rank returns the best rank that a route of this type can have.
func (t PathType) Rank() uint32 { return uint32(t) << pathTypeShift }

// PathTypeOf returns the path type in a rank.
func PathTypeOf(rank uint32) PathType { return PathType(rank >> pathTypeShift) }

// ExternalRank returns the rank of an external route with the metric in its LSA. preferredPath says that the
// path to its ASBR or forwarding address lies within one area that is not the backbone (RFC 2328 16.4.1).
func ExternalRank(type2 bool, metric uint32, preferredPath bool) uint32 {
	rank := Type1External.Rank()
	if type2 {
		rank = Type2External.Rank() | metric<<type2MetricShift
	}
	if !preferredPath {
		rank |= notPreferred
	}
	return rank
}

// Metric returns a route's metric as operators know it. That is its distance, except that a type 2 external
// route has just the metric in its LSA.
func Metric(rank, distance uint32) uint32 {
	if PathTypeOf(rank) == Type2External {
		return (rank >> type2MetricShift) & packet.LSInfinity
	}
	return distance
}

// RouteType returns RFC 9129's name for the type of a route that has some rank and leads through an area.
func (c *Config) RouteType(rank uint32, through packet.ID) string {
	names := [...]string{"intra-area", "inter-area", "external-1", "external-2"}
	if area := c.Area(through); area != nil && area.Type == NSSA {
		names[Type1External] = "nssa-1"
		names[Type2External] = "nssa-2"
	}
	return names[PathTypeOf(rank)]
}
