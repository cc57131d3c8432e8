package show

import (
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
)

// ownNextHops describes the next hops of an entry, and marks those whose label is an LDP peer's.
func ownNextHops(state *router.State, entry rib.Entry) []NextHop {
	hops := nextHops(state, entry.Route, entry.NextHops)
	if entry.Active {
		for i, fromLDP := range state.RIB.FromLDP[entry.Destination] {
			hops[i].LDP = fromLDP
		}
	}
	return hops
}

// labelCell writes the labels that a next hop puts on an IP packet.
func (h NextHop) labelCell() string {
	if h.LDP && len(h.Labels) == 0 {
		return h.markLDP("implicit-null")
	}
	return h.markLDP(h.Labels.String())
}

// markLDP says after a cell that a next hop has its label from LDP, if it does.
func (h NextHop) markLDP(cell string) string {
	if h.LDP {
		return cell + " (LDP)"
	}
	return cell
}

// ldpLabelNote says what becomes of the packets with one of LDP's labels, if not all go on with a peer's.
func ldpLabelNote(hops []NextHop) string {
	switch {
	case slices.ContainsFunc(hops, func(h NextHop) bool { return !h.LDP && len(h.Labels) > 0 }):
		return "the next hop has no LDP label: goes on with the route's own"
	case slices.ContainsFunc(hops, func(h NextHop) bool { return !h.LDP }):
		return "the next hop has no LDP label: the path ends here"
	}
	return ""
}
