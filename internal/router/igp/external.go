package igp

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// External is a route from outside an instance, for it to advertise. It is no route of that instance's.
type External struct {
	Prefix      netip.Prefix
	Metric, Tag uint32
	SIDs        []spf.PrefixSID
	Type2       bool    // for OSPF: the metric is not added to the distance
	Levels      [2]bool // for IS-IS: whether it goes into level 1, and level 2
}

// Equal reports whether two are advertised alike.
func (e External) Equal(o External) bool {
	return e.Prefix == o.Prefix && e.Metric == o.Metric && e.Tag == o.Tag && e.Type2 == o.Type2 && e.Levels == o.Levels && slices.Equal(e.SIDs, o.SIDs)
}
