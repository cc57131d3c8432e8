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
	// Type2 is for OSPF. It says that the metric is not to be added to the distance (RFC 2328 2.3).
	Type2 bool
	// Levels is for IS-IS. It says whether the route goes into level 1, and whether into level 2.
	Levels [2]bool
}

// Equal reports whether two are advertised alike.
func (e External) Equal(other External) bool {
	return e.Prefix == other.Prefix && e.Metric == other.Metric && e.Tag == other.Tag &&
		e.Type2 == other.Type2 && e.Levels == other.Levels && slices.Equal(e.SIDs, other.SIDs)
}
