package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
)

// Clear follows RFC 9130's clear-adjacency and clear-database. It reports whether the interface, if one is named, is ours.
func (in *Instance) Clear(now time.Time, what igp.Clear) (found bool) {
	in.now, in.localChange = now, true
	levels := packet.BothLevels
	if what.Level != 0 {
		levels = packet.Level(what.Level).Only()
	}
	for _, c := range in.circuits {
		if !what.Covers(c.config.Name) {
			continue
		}
		found = true
		for _, a := range slices.Clone(c.adjacencies) {
			if a.Usage&levels != 0 {
				in.dropAdjacency(c, a, igp.Cleared)
			}
		}
	}
	if what.Database && !in.exhaustion.end.IsZero() {
		in.exhaustion.end = now // the operator knows that the copies have gone
	}
	for _, number := range bothLevels {
		if what.Database && levels.Has(number) {
			in.forget(in.levels[number])
		}
	}
	return found || what.Interface == ""
}
