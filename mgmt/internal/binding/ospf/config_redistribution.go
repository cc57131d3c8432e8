// This file reads redistribute, which module segue adds to ietf-ospf.

package ospf

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const defaultExternalMetric = 20

// readRedistribution returns nil if the instance advertises no routes from elsewhere.
func (r instanceReader) readRedistribution() *policy.Redistribution {
	into := binding.Advertiser{
		Owner:          r.config.Owner(),
		ReadAttributes: readExternalAttributes,
		HasTags:        true,
		MetricTypes:    policy.OSPFType1Metric | policy.OSPFType2Metric,
		Levels:         policy.IntoAllAreas,
	}
	into.Families[r.config.Family()] = true
	for _, area := range r.config.Areas {
		switch area.Type {
		case ospfdata.NormalArea:
			into.Levels |= policy.IntoNormalAreas
		case ospfdata.NSSA:
			into.Levels |= policy.IntoNSSAs
		}
	}
	return r.global.ReadRedistribution(r.instance, into)
}

// readExternalAttributes reads how the routes of a source, or the default route, are advertised.
func readExternalAttributes(v tree.View) igp.External {
	return igp.External{
		Metric: leaf.NumberOr[uint32](v.At("metric"), defaultExternalMetric),
		Tag:    v.At("tag").Uint(),
		Type2:  v.At("metric-type").Uint() == 2,
	}
}
