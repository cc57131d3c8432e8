package isisdata

import (
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// Classify implements policy.Classifier. A route that has leaked into level 1 is one of level 1.
func (c *Config) Classify(area spf.AreaID, _, distance uint32) (_ policy.RouteType, metric uint32) {
	if packet.Level(area.Number) == packet.Level1 {
		return policy.ISISLevel1, distance
	}
	return policy.ISISLevel2, distance
}
