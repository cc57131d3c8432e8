package isis

import (
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// Package isisdata defines the ranks, which put the route types in order. This file chooses among them.

// rankOf returns the rank of a prefix with the internal metric type, given its level and its up/down bit.
func rankOf(number packet.Level, down bool) uint32 {
	switch {
	case number == packet.Level2: // RFC 7775 2: the bit means nothing at level 2
		return isisdata.RankLevel2
	case down:
		return isisdata.RankLeaked
	}
	return isisdata.RankLevel1
}

// externalWithLevel is a bit of a rank, above any narrow metric and below the route type. It marks a route of the
// external metric type that ranks just after the internal routes of its own level, and not after those of all levels.
const externalWithLevel = packet.MaxNarrowMetric + 1

// hasExternalMetric reports whether a route of this rank has the external metric type.
func hasExternalMetric(rank uint32) bool {
	return rank >= isisdata.RankExternalMetric || rank&externalWithLevel != 0
}

// losesMetricType reports whether we pass a level's routes into one with wide metrics, which have no metric type.
func losesMetricType(config *isisdata.Config, from packet.Level) bool {
	return config.Levels == packet.BothLevels && config.StyleOf(otherLevel(from), isisdata.Standard).Wide
}

// rankExternalMetricsWithLevel changes the ranks of a level for which losesMetricType is true, and departs from
// RFC 5302 3.2. Another router's copy of a route in the other level looks internal. It would otherwise
// rank before the route itself.
func rankExternalMetricsWithLevel(prefixes []spf.Prefix) {
	for i := range prefixes {
		if p := &prefixes[i]; hasExternalMetric(p.Rank) && !isisdata.Leaked(p.Rank) {
			p.Rank = p.Rank - isisdata.RankExternalMetric + externalWithLevel
		}
	}
}
