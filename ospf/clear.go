package ospf

import (
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
)

// Clear follows RFC 9129's clear-neighbor and clear-database. It reports whether the interface, if one is named, is ours.
func (in *Instance) Clear(now time.Time, what igp.Clear) (found bool) {
	in.now, in.localChange = now, true
	for _, c := range in.circuits {
		for found = found || what.Covers(c.config.Name); what.Covers(c.config.Name) && len(c.neighbors) > 0; {
			in.dropNeighbor(c, c.neighbors[0], igp.Cleared)
		}
	}
	for _, s := range in.scopes() {
		if what.Database {
			*s, in.dispute = *newScope(), dispute{} // our own LSAs will come back
		}
	}
	return found || what.Interface == ""
}
