package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
)

// Clear carries out the operations clear-adjacency and clear-database of RFC 9130.
// It reports whether the instance has the interface, if one is named.
func (in *instance) Clear(now time.Time, what igp.Clear) (found bool) {
	in.now = now
	in.localChange = true
	levels := packet.BothLevels
	if what.Level != 0 {
		levels = packet.Level(what.Level).Only()
	}

	found = what.Interface == ""
	for _, c := range in.circuits {
		if !what.Covers(c.config.Name) {
			continue
		}
		found = true
		for _, a := range slices.Clone(c.adjacencies) {
			if a.usage&levels != 0 {
				in.dropAdjacency(c, a, igp.Cleared)
			}
		}
	}
	if !what.Database {
		return found
	}

	if in.exhaustion.active() {
		in.exhaustion.end = now // we take the operator's word that the old copies of our LSPs have gone
	}
	for _, number := range bothLevels {
		if levels.Has(number) {
			in.clearDatabase(in.levels[number])
		}
	}
	return found
}
