// This file reads redistribute, which module segue adds to ietf-isis.

package isis

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// readRedistribution returns nil if the instance advertises no routes from elsewhere. It also sets
// config.AlwaysDefault, because the engine originates such a default route itself.
func (r instanceReader) readRedistribution() *policy.Redistribution {
	v := r.instance.At("redistribute")
	redistribution := r.global.ReadRedistribution(v, r.config.Owner(), r.config.Families, r.readExternalAttributes)
	if redistribution == nil || redistribution.Default == nil {
		return redistribution
	}
	if redistribution.Always {
		copy(r.config.AlwaysDefault[packet.Level1:], redistribution.Default.Levels[:])
	}
	// A narrow advertisement has no tags, and the route may be passed into either level. IPv6 is always wide.
	for _, level := range []packet.Level{packet.Level1, packet.Level2} {
		if r.config.Levels.Has(level) && !r.config.MetricStyle[level].Wide {
			redistribution.Tagless[inet.IPv4] = true
		}
	}
	return redistribution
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
