package iface

import (
	"maps"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/spf/inet"
)

// Quarantine is the neighbours' addresses whose BFD sessions have failed and not recovered. An adjacency over one
// may form, so that the neighbour runs its session, but is neither advertised nor used (RFC 5882 4.1).
//
// The value is since when the address has had no adjacency, or zero while it has one.
type Quarantine map[quarantined]time.Time

// forgetAfter is how long a neighbour must be gone for its quarantine to end, since it may come back without BFD.
const forgetAfter = 45 * time.Second

// InQuarantine is what to tell people of such an adjacency.
const InQuarantine = "BFD is down: the adjacency is not used"

// quarantined is the part of an exit that identifies it.
type quarantined struct {
	index   int
	gateway netip.Addr
}

func (k quarantined) exit() inet.Exit { return inet.Exit{Index: k.index, Gateway: k.gateway} }

// Add puts an exit in quarantine.
func (q Quarantine) Add(exit inet.Exit) { q[quarantined{exit.Index, exit.Gateway}] = time.Time{} }

// Exits returns those that are in quarantine, in no particular order.
func (q Quarantine) Exits() (exits []inet.Exit) {
	for key := range q {
		exits = append(exits, key.exit())
	}
	return exits
}

// Has reports whether an exit, which may be nil, is in quarantine.
func (q Quarantine) Has(exit *inet.Exit) bool {
	if exit == nil {
		return false
	}
	_, found := q[quarantined{exit.Index, exit.Gateway}]
	return found
}

// Review must be given all the neighbours whenever they change. It frees those for which BFD is no longer wanted,
// and those that have been gone for long. It reports whether it has freed any.
func (q Quarantine) Review(now time.Time, neighbors []Neighbor) (freed bool) {
	before := len(q)
	for key, goneSince := range q {
		adjacent, wantsBFD := findNeighbor(neighbors, key.exit())
		longGone := !goneSince.IsZero() && now.Sub(goneSince) > forgetAfter
		switch {
		case adjacent && !wantsBFD, longGone:
			delete(q, key)
		case adjacent:
			q[key] = time.Time{}
		case goneSince.IsZero():
			q[key] = now
		}
	}
	return len(q) < before
}

// findNeighbor reports whether any protocol has an adjacency behind an exit, and whether one of those asks for BFD.
func findNeighbor(neighbors []Neighbor, exit inet.Exit) (adjacent, wantsBFD bool) {
	for _, neighbor := range neighbors {
		if exit.Covers(neighbor.Exit) {
			adjacent = true
			wantsBFD = wantsBFD || neighbor.BFD.Enabled()
		}
	}
	return adjacent, wantsBFD
}

// Release frees an exit, or all on its interface if it has no gateway. It reports whether it has freed any.
func (q Quarantine) Release(exit inet.Exit) (freed bool) {
	before := len(q)
	maps.DeleteFunc(q, func(key quarantined, _ time.Time) bool { return exit.Covers(key.exit()) })
	return len(q) < before
}
