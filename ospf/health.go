package ospf

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
)

// health sums up the instance, given the state of its interfaces.
func (in *instance) health(interfaces []ospfdata.InterfaceState) igp.Health {
	health := igp.Health{Drained: in.config.StubRouter, DatabaseFull: in.overload.Active(), DuplicateID: in.duplicate.Duplicate()}
	hasOurID := func(refused ospfdata.NeighborState) bool { return refused.ID == in.id }
	for _, i := range interfaces {
		health.DuplicateID = health.DuplicateID || slices.ContainsFunc(i.Neighbors, hasOurID)
	}
	return health
}
