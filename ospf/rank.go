package ospf

import "github.com/segue-routing/segue/ospf/packet"

// pathType is the first thing that routes are compared by (11).
type pathType uint32

// The path types, the best first.
const (
	intraArea pathType = iota
	interArea
	external1
	external2
)

// A rank, for package spf, is the path type, then a type 2 metric, then a bit for 16.4.1's preference.
const pathTypeShift = 25

func rankOf(t pathType) uint32 { return uint32(t) << pathTypeShift }

// typeOf returns the path type in a rank.
func typeOf(rank uint32) pathType { return pathType(rank >> pathTypeShift) }

// Metric returns a route's metric as people know it: for a type 2 route, just the external one.
func Metric(rank, distance uint32) uint32 {
	if typeOf(rank) == external2 {
		return rank >> 1 & packet.LSInfinity
	}
	return distance
}

// externalRank follows 16.4 (6).
func externalRank(r route, preferredPath bool) uint32 {
	rank := rankOf(external1)
	if r.type2 {
		rank = rankOf(external2) | r.Metric<<1
	}
	if !preferredPath {
		rank |= 1
	}
	return rank
}

// RouteType names the type of a route of some rank through an area, as RFC 9129 does.
func (c *Config) RouteType(rank uint32, through packet.ID) string {
	if area := c.Area(through); area != nil && area.Type == NSSA {
		return [...]string{"intra-area", "inter-area", "nssa-1", "nssa-2"}[typeOf(rank)]
	}
	return [...]string{"intra-area", "inter-area", "external-1", "external-2"}[typeOf(rank)]
}
