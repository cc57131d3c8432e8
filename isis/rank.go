package isis

import (
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// The order of route types (RFC 5302 3.2, RFC 7775 3.3), as spf.Prefix.Rank.
const (
	rankLevel1 = iota
	rankLevel2
	rankLeaked // from level 2 down to level 1
	// rankExternalMetric is added for the external metric type, which only narrow metrics have.
	rankExternalMetric
	rankAttached = 2 * rankExternalMetric // the default route to an attached router
)

// The external metric is compared before the distance to its advertiser
// (RFC 1195 3.10.2), so it takes the low bits of the rank.
const rankShift = 8

func rank(number packet.Level, down bool) uint32 {
	switch {
	case number == packet.Level2: // RFC 7775 2: the bit means nothing here
		return rankLevel2 << rankShift
	case down:
		return rankLeaked << rankShift
	}
	return rankLevel1 << rankShift
}

// demoted marks a route of the external metric type that ranks just after its level's internal ones.
const demoted = packet.MaxNarrowMetric + 1

func hasExternalMetric(rank uint32) bool {
	return rank>>rankShift >= rankExternalMetric || rank&demoted != 0
}

// keepAhead is for a border router whose other level has wide metrics. There the external metric
// type is lost, and another border router's copy of a route would rank before the route itself.
func keepAhead(prefixes []spf.Prefix) {
	for i := range prefixes {
		if p := &prefixes[i]; hasExternalMetric(p.Rank) && !Leaked(p.Rank) {
			p.Rank = p.Rank - rankExternalMetric<<rankShift + demoted
		}
	}
}
