// This file reads redistribute, which module segue adds to ietf-isis.

package isis

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// readRedistribution returns nil if the instance advertises no routes from elsewhere. It also sets
// config.AlwaysDefault, because the engine originates such a default route itself.
func (r instanceReader) readRedistribution() *policy.Redistribution {
	redistribution := r.global.ReadRedistribution(r.instance, r.advertiser())
	if redistribution == nil || redistribution.Default == nil {
		return redistribution
	}
	for _, family := range inet.Families {
		if route, originated := redistribution.MatchAlways(family); originated {
			copy(r.config.AlwaysDefault[family][packet.Level1:], route.Levels[:])
		}
	}
	// A narrow advertisement has no tags, and the route may be passed into either level. IPv6 is always wide.
	for _, level := range []packet.Level{packet.Level1, packet.Level2} {
		if r.config.Levels.Has(level) && !r.config.MetricStyle[level].Wide {
			redistribution.Tagless[inet.IPv4] = true
		}
	}
	return redistribution
}

// advertiser says what the instance's metric styles and levels let a policy set. Only narrow advertisements have a
// metric type, and only wide ones a tag.
func (r instanceReader) advertiser() binding.Advertiser {
	a := binding.Advertiser{
		Owner:          r.config.Owner(),
		Families:       r.config.Families,
		ReadAttributes: r.readExternalAttributes,
		MetricTypes:    policy.ISISInternalMetric,
		Levels:         policy.IntoBothLevels,
	}
	for level, into := range map[packet.Level]policy.Level{packet.Level1: policy.IntoLevel1, packet.Level2: policy.IntoLevel2} {
		if !r.config.Levels.Has(level) {
			continue
		}
		a.Levels |= into
		a.HasTags = a.HasTags || r.hasTags(level)
		if r.config.MetricStyle[level].Narrow && r.config.Families[inet.IPv4] {
			a.MetricTypes |= policy.ISISExternalMetric
		}
	}
	return a
}

// hasTags reports whether any of the instance's prefixes in a level can have a tag. IPv6 is always wide.
func (r instanceReader) hasTags(level packet.Level) bool {
	return r.config.MetricStyle[level].Wide || r.config.Families[inet.IPv6]
}

// readExternalAttributes reads how the routes of a source, or the default route, are advertised. Unless a level
// is given, they go into the highest that the instance runs.
func (r instanceReader) readExternalAttributes(v tree.View) igp.External {
	levels := r.config.Levels
	if level := v.At("level"); level.Exists() {
		levels &= readLevels(level)
		if levels == 0 {
			level.Refuse("the instance does not run "+level.Text(), "choose a level that it runs, or change level-type")
		}
	} else if levels == packet.BothLevels {
		levels = packet.Level2.Only()
	}
	return igp.External{
		Metric: v.At("metric").Uint(),
		Tag:    v.At("tag").Uint(),
		Levels: [2]bool{levels.Has(packet.Level1), levels.Has(packet.Level2)},
	}
}
