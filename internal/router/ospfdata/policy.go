package ospfdata

import (
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Classify implements policy.Classifier. As in RouteType, an external route that leads through an NSSA is that area's.
func (c *Config) Classify(through spf.AreaID, rank, distance uint32) (_ policy.RouteType, metric uint32) {
	types := [...]policy.RouteType{policy.OSPFInternal, policy.OSPFInternal, policy.OSPFExternal1, policy.OSPFExternal2}
	if area := c.Area(packet.ID(through.Number)); area != nil && area.Type == NSSA {
		types[Type1External] = policy.OSPFNSSA1
		types[Type2External] = policy.OSPFNSSA2
	}
	return types[PathTypeOf(rank)], Metric(rank, distance)
}
