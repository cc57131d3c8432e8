package rib

// IsOwnAdjSID reports whether the route is that of one of this router's Adj-SIDs, held or not.
func (r *Route) IsOwnAdjSID() bool { return r.IsLabel() && !r.FEC.IsValid() && !r.IsTransitAdjSID() }

// IsTransitAdjSID reports whether the route takes the label of another router's global Adj-SID towards that router
// (RFC 8402 3.4). Such a label is swapped, whereas that of an adjacency which is up here is popped.
func (r *Route) IsTransitAdjSID() bool {
	swapped := len(r.NextHops) > 0 && len(r.NextHops[0].Labels) > 0
	return r.IsLabel() && !r.FEC.IsValid() && !r.Held && swapped
}
