package rib

import "github.com/segue-routing/segue/internal/router/igp"

// IsOwnAdjSID reports whether the route is that of one of this router's Adj-SIDs, held or not.
func (r *Route) IsOwnAdjSID() bool { return r.isAdjSID() && !r.IsTransitAdjSID() }

func (r *Route) isAdjSID() bool { return r.IsLabel() && !r.FEC.IsValid() && !r.IsBindingSID() }

// IsBindingSID reports whether the route is that of an SR policy's binding SID.
func (r *Route) IsBindingSID() bool {
	return r.Owner.Protocol == igp.SRPolicy && (r.IsLabel() || r.SID != nil)
}

// IsTransitAdjSID reports whether the route takes the label of another router's global Adj-SID towards that router
// (RFC 8402 3.4). Such a label is swapped, whereas that of an adjacency which is up here is popped.
func (r *Route) IsTransitAdjSID() bool {
	swapped := len(r.NextHops) > 0 && len(r.NextHops[0].Labels) > 0
	return r.isAdjSID() && !r.Held && swapped
}
