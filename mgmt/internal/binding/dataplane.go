// This file writes /routing/dataplane of module segue, and the counters that it adds to routes and labels.

package binding

import (
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

func writeDataplane(w tree.Writer, state *router.State) {
	forwarder := state.Forwarder
	if !w.Wanted() || forwarder.Name == "" {
		return
	}
	w.Set("name", string(forwarder.Name))
	w.Set("requested", string(forwarder.Requested))
	w.Set("reason", text.Printable(forwarder.Reason))
	drops := state.Forwarder.Drops()
	for _, reason := range slices.Sorted(maps.Keys(drops)) {
		w.Add("drops", string(reason)).Set("packets", yangtext.Number(drops[reason]))
	}
}

// counters is the traffic of the routes of one list. It is read before the entries are filled, which may be much later.
type counters map[rib.Destination]rib.Traffic

// readCounters reads those of the state's routes that a list has, if the client wants them.
func readCounters(w tree.Writer, list string, state *router.State, listed func(rib.Entry) bool) counters {
	if !state.Forwarder.Counts() || !w.Wants(list+"/counters") {
		return nil
	}
	var entries []rib.Entry
	for _, entry := range state.RIB.Routes {
		if listed(entry) {
			entries = append(entries, entry)
		}
	}
	return state.Forwarder.TrafficOf(entries)
}

// write adds the container counters to a route's entry, if its traffic is counted.
func (c counters) write(w tree.Writer, entry rib.Entry) {
	if count, counted := c[entry.Destination]; counted && entry.Active {
		w.Set("counters/packets", yangtext.Number(count.Packets))
		w.Set("counters/bytes", yangtext.Number(count.Bytes))
	}
}
