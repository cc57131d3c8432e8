package iface

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/spf/inet"
)

// Quarantine is the neighbours' addresses whose BFD sessions have failed and not recovered.
// An adjacency over one may form, so that the neighbour runs its session, but is neither
// advertised nor used (RFC 5882 4.1).
type Quarantine map[quarantined]time.Time // since when it has had no adjacency; zero while it has

// amnesty is how long a neighbour must be gone to start afresh: it may be back without BFD.
const amnesty = 45 * time.Second

// InQuarantine is what to tell people of such an adjacency.
const InQuarantine = "BFD is down: the adjacency is not used"

type quarantined struct {
	index   int
	gateway netip.Addr
}

// Add puts an exit in quarantine.
func (q Quarantine) Add(exit inet.Exit) { q[quarantined{exit.Index, exit.Gateway}] = time.Time{} }

// Review is told which neighbours there are, and reports whether it has freed any.
func (q Quarantine) Review(now time.Time, neighbors []Neighbor) bool {
	before := len(q)
	for key, absent := range q {
		exit := inet.Exit{Index: key.index, Gateway: key.gateway}
		listed := slices.ContainsFunc(neighbors, func(n Neighbor) bool { return exit.Covers(n.Exit) })
		watched := slices.ContainsFunc(neighbors, func(n Neighbor) bool { return exit.Covers(n.Exit) && n.BFD.Enabled() })
		switch {
		case listed && !watched, !absent.IsZero() && now.Sub(absent) > amnesty:
			delete(q, key)
		case listed:
			q[key] = time.Time{}
		case absent.IsZero():
			q[key] = now
		}
	}
	return len(q) < before
}

// Has reports whether an exit, which may be nil, is in quarantine.
func (q Quarantine) Has(exit *inet.Exit) (held bool) {
	if exit != nil {
		_, held = q[quarantined{exit.Index, exit.Gateway}]
	}
	return held
}

// Release frees what an exit covers, and reports whether there was any.
func (q Quarantine) Release(exit inet.Exit) bool {
	before := len(q)
	maps.DeleteFunc(q, func(key quarantined, _ time.Time) bool {
		return exit.Covers(inet.Exit{Index: key.index, Gateway: key.gateway})
	})
	return len(q) < before
}
