// This file reads redistribute, which module segue adds to ietf-ospf.

package ospf

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

const defaultExternalMetric = 20

// readRedistribution returns nil if the instance advertises no routes from elsewhere.
func (r instanceReader) readRedistribution() *policy.Redistribution {
	var families inet.FamilySet
	families[r.config.Family()] = true
	return r.global.ReadRedistribution(r.instance.At("redistribute"), r.config.Owner(), families, readExternalAttributes)
}

// readExternalAttributes reads how the routes of a source, or the default route, are advertised.
func readExternalAttributes(v tree.View) igp.External {
	return igp.External{
		Metric: leaf.NumberOr[uint32](v.At("metric"), defaultExternalMetric),
		Tag:    v.At("tag").Uint(),
		Type2:  v.At("metric-type").Uint() == 2,
	}
}
