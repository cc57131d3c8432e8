package igp

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// External is a route from outside an instance, which the instance advertises but does not itself route by.
type External struct {
	Prefix      netip.Prefix
	Metric, Tag uint32
	SIDs        []spf.PrefixSID
	// Type2 says that the metric is not to be added to the distance. That is OSPF's type 2 (RFC 2328 2.3), and IS-IS's
	// external metric type (RFC 1195 3.4).
	Type2 bool
	// Levels is for IS-IS. It says whether the route goes into level 1, and whether into level 2.
	Levels [2]bool
	// Areas is for OSPF.
	Areas AreaKinds
}

// AreaKinds says which of an OSPF instance's areas are told of an external route.
type AreaKinds uint8

// A route that is for NSSAsOnly is not translated for the other areas either (RFC 3101 2.3).
const (
	AllAreas AreaKinds = iota
	NormalAreasOnly
	NSSAsOnly
)

// Equal reports whether two are advertised alike.
func (e External) Equal(other External) bool {
	return e.Prefix == other.Prefix && e.Metric == other.Metric && e.Tag == other.Tag &&
		e.Type2 == other.Type2 && e.Levels == other.Levels && e.Areas == other.Areas && slices.Equal(e.SIDs, other.SIDs)
}
