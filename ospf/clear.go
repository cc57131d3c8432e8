package ospf

import (
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
)

// Clear is RFC 9129's clear-neighbor and clear-database. It reports false if an interface is named and the
// instance does not have it.
func (in *instance) Clear(now time.Time, what igp.Clear) (found bool) {
	in.now = now
	in.localChange = true
	for _, c := range in.circuits {
		if what.Covers(c.config.Name) {
			found = true
			in.killAllNeighbors(c, igp.Cleared)
		}
	}

	if what.Database {
		for _, s := range in.scopes() {
			*s = *newScope()
		}
		// Our own LSAs will come back from the neighbours, which is no sign of a duplicate router ID.
		in.duplicate = duplicate{}
	}
	return found || what.Interface == ""
}
