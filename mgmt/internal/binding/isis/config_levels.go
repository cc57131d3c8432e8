// This file reads the settings that ietf-isis (RFC 9130) has for each level, and inter-level, which module segue
// adds for the routes that pass between the levels.

package isis

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// levelNames holds the values of the type level, by the set of levels.
var levelNames = [...]string{1: "level-1", 2: "level-2", packet.BothLevels: "level-all"}

// readLevels reads a leaf of the type level, which must have a value or a default.
func readLevels(v tree.View) packet.Levels {
	return packet.Levels(slices.Index(levelNames[:], v.Text()))
}

// levelValues takes a container that has a leaf called value, and another such leaf for each level. It returns
// the leaf that applies to each level, which is the common one unless the level has its own. Index zero has the
// common one.
func levelValues(v tree.View) isisdata.PerLevel[tree.View] {
	common := v.At("value")
	return isisdata.PerLevel[tree.View]{common, v.At("level-1/value").Or(common), v.At("level-2/value").Or(common)}
}

// readInterLevel reads which routes leak from level 2 into level 1 (RFC 5302), and the summaries in each
// direction.
func (r instanceReader) readInterLevel() {
	v := r.instance.At("inter-level")
	down := r.global.ReadImportChain(v, r.placeInto(packet.Level1, "into level 1", policy.ISISLevel2))
	up := r.global.ReadExportChain(v, r.placeInto(packet.Level2, "into level 2", policy.ISISLevel1))
	r.config.PolicyInto[packet.Level1] = down
	r.config.PolicyInto[packet.Level2] = up
	// A policy is given all the routes of level 2, unless leak narrows them.
	if leak := v.At("leak"); leak.Exists() || down != nil {
		r.config.Leak = new(r.global.ReadFilter(leak))
	}
	for _, entry := range v.Each("summary") {
		r.config.Summaries = append(r.config.Summaries, r.readSummary(entry))
	}

	configured := r.config.Leak != nil || up != nil || len(r.config.Summaries) > 0
	if configured && r.config.Levels != packet.BothLevels {
		v.Refuse("only a router of both levels passes routes between them", "set level-type to level-all, or remove this")
	}
}

// placeInto returns the place where the routes of one type are judged on their way into a level.
func (r instanceReader) placeInto(level packet.Level, name string, from policy.RouteType) policy.Place {
	place := binding.OwnRoutes(r.config.Owner(), name)
	place.Types = from
	place.SetsMetric = true
	place.SetsTag = r.hasTags(level)
	return place
}

func (r instanceReader) readSummary(v tree.View) isisdata.Summary {
	prefix, _ := netip.ParsePrefix(v.At("prefix").Text()) // The schema has checked it.
	summary := isisdata.Summary{
		Prefix:    prefix.Masked(),
		Into:      packet.Level(v.At("into-level").Uint()),
		Advertise: v.At("advertise").Bool(),
		Metric:    leaf.Optional[uint32](v.At("metric")),
		Tag:       v.At("tag").Uint(),
	}

	// Only IPv4 has narrow TLVs.
	narrow := !r.config.MetricStyle[summary.Into].Wide && prefix.Addr().Is4()
	needsWide := summary.Tag != 0 || summary.Metric != nil && *summary.Metric > packet.MaxNarrowMetric
	switch {
	case !iface.Routable(summary.Prefix):
		v.At("prefix").Refuse("IS-IS does not route "+prefix.String(), "use a unicast prefix that is not link-local")
	case narrow && needsWide:
		v.Refuse("metric-type old-only cannot carry a tag, or a metric above 63", "use wide-only or both")
	}
	return summary
}
