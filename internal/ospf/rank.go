package ospf

import "github.com/segue-routing/segue/internal/ospf/packet"

// PathType is the first thing that routes are compared by (11).
type PathType uint32

// The path types, the best first.
const (
	IntraArea PathType = iota
	InterArea
	External1
	External2
)

// A rank, for package spf, is the path type, then a type 2 metric, then a bit for 16.4.1's preference.
const pathTypeShift = 25

func rankOf(t PathType) uint32 { return uint32(t) << pathTypeShift }

// TypeOf returns the path type in a rank.
func TypeOf(rank uint32) PathType { return PathType(rank >> pathTypeShift) }

// Metric returns a route's metric as people know it: for a type 2 route, just the external one.
func Metric(rank, distance uint32) uint32 {
	if TypeOf(rank) == External2 {
		return rank >> 1 & packet.Infinity
	}
	return distance
}

// externalRank follows 16.4 (6).
func externalRank(r route, preferredPath bool) uint32 {
	rank := rankOf(External1)
	if r.type2 {
		rank = rankOf(External2) | r.Metric<<1
	}
	if !preferredPath {
		rank |= 1
	}
	return rank
}

// RouteType names the type of a route of some rank through an area, as RFC 9129 does.
func (c *Config) RouteType(rank uint32, through packet.ID) string {
	if area := c.Area(through); area != nil && area.Type == NSSA {
		return [...]string{"intra-area", "inter-area", "nssa-1", "nssa-2"}[TypeOf(rank)]
	}
	return [...]string{"intra-area", "inter-area", "external-1", "external-2"}[TypeOf(rank)]
}
