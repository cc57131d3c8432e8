package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
)

// health sums up both levels, given the state of the interfaces.
func (in *instance) health(interfaces []isisdata.InterfaceState) igp.Health {
	health := igp.Health{Drained: in.config.Overload || in.maxMetric.on}
	for _, number := range bothLevels {
		if !in.runs(number) {
			continue
		}
		l := in.levels[number]
		health.DatabaseFull = health.DatabaseFull || l.waiting.Active()
		health.Starting = health.Starting || in.isStarting(l)
		health.DuplicateID = health.DuplicateID || l.duplicate.Duplicate()
	}

	hasOurID := func(refusal isisdata.Refusal) bool { return refusal.Neighbor.SystemID == in.systemID }
	for _, i := range interfaces {
		health.DuplicateID = health.DuplicateID || slices.ContainsFunc(i.Refused, hasOurID)
	}
	return health
}
