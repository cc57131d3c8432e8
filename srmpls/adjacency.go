package srmpls

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Adjacency is a neighbour on an interface, in one family.
type Adjacency struct {
	Interface string
	Neighbor  spf.Key
	Family    inet.Family
}

// Link is an adjacency that is up, and what is asked for it.
type Link struct {
	Adjacency
	LinkConfig
	Protected bool // fast reroute is on
}

// AdjSID is an Adj-SID of this router's, with all that is advertised of it (RFC 8402 3.4).
type AdjSID struct {
	spf.AdjSID
	// Value is the label or, unless Absolute, its index in the SRGB.
	Value      uint32
	Absolute   bool
	Persistent bool // it is configured

	name Name
}

// AdjSIDs is one instance's Adj-SIDs. A protected one outlives its adjacency by
// a hold time, so that other routers' traffic is repaired until they converge.
type AdjSIDs struct {
	sids map[Adjacency][]AdjSID
	held map[Name]hold
}

type hold struct {
	AdjSID
	end time.Time
}

// Update gives labels to the links that are up, and reports whether the pool had enough. config is nil with SR off.
func (s *AdjSIDs) Update(now time.Time, pool *Pool, owner string, config *Config, up []Link) (enough bool) {
	if s.held == nil || config == nil {
		s.held = map[Name]hold{}
	}
	if config == nil {
		up, s.sids = nil, nil
	}
	s.holdProtected(now, config, up)
	var names []Name
	s.sids = map[Adjacency][]AdjSID{}
	for i, link := range up {
		// The models give a configured SID no family: it goes to the neighbour's first.
		first := i == 0 || up[i-1].Interface != link.Interface || up[i-1].Neighbor != link.Neighbor
		s.sids[link.Adjacency] = link.wanted(first)
		for _, sid := range s.sids[link.Adjacency] {
			delete(s.held, sid.name)
			if !sid.Persistent {
				names = append(names, sid.name)
			}
		}
	}
	maps.DeleteFunc(s.held, func(_ Name, h hold) bool { return !h.end.After(now) || !h.Persistent && !pool.offers(h.Label) })
	for name, h := range s.held {
		if !h.Persistent {
			names = append(names, name)
		}
	}
	return s.label(pool.Assign(owner, names))
}

// holdProtected starts the hold time of each protected SID whose adjacency is gone.
func (s *AdjSIDs) holdProtected(now time.Time, config *Config, up []Link) {
	for _, link := range up {
		delete(s.sids, link.Adjacency)
	}
	for _, sids := range s.sids {
		for _, sid := range sids {
			if sid.Protected {
				s.held[sid.name] = hold{sid, now.Add(config.AdjSIDHold)}
			}
		}
	}
}

func (s *AdjSIDs) label(labels map[Name]mpls.Label) (enough bool) {
	enough = true
	for adjacency, sids := range s.sids {
		for i := range sids {
			if sid := &sids[i]; !sid.Persistent {
				sid.Label = labels[sid.name]
				sid.Value = uint32(labels[sid.name])
				sid.Absolute = true
				enough = enough && sid.Label != 0
			}
		}
		s.sids[adjacency] = slices.DeleteFunc(sids, func(sid AdjSID) bool { return sid.Label == 0 })
	}
	return enough
}

// wanted lists a link's SIDs. Those that are not configured have no label yet.
func (l Link) wanted(withStatic bool) []AdjSID {
	plain := spf.AdjSID{Family: l.Family, Neighbor: l.Neighbor}
	sids := []AdjSID{{AdjSID: plain, name: Name(fmt.Sprint(l.Adjacency))}}
	sids[0].Protected = l.Protected
	if l.Protected && l.Dual {
		sids = append(sids, AdjSID{AdjSID: plain, name: sids[0].name + " unprotected"})
	}
	for _, group := range l.Groups {
		sid := AdjSID{AdjSID: plain, name: Name(fmt.Sprint("group ", group, l.Neighbor, l.Family))}
		sid.Shared = true
		sids = append(sids, sid)
	}
	for _, static := range l.Static {
		if withStatic && (static.Neighbor == nil || *static.Neighbor == l.Neighbor) {
			sid := AdjSID{AdjSID: plain, Value: static.Value, Absolute: static.Absolute, Persistent: true, name: Name(fmt.Sprint(static.Label))}
			// The other links of a set stand in for a lost one.
			sid.Label, sid.Weight, sid.Shared, sid.Protected = static.Label, static.Weight, static.Shared, static.Protected && l.Protected && !static.Shared
			sids = append(sids, sid)
		}
	}
	return sids
}

// Of returns an adjacency's SIDs, the one for repair lists first.
func (s *AdjSIDs) Of(adjacency Adjacency) []AdjSID { return s.sids[adjacency] }

// ForHop is Of, as the computation needs them.
func (s *AdjSIDs) ForHop(adjacency Adjacency) (sids []spf.AdjSID) {
	for _, sid := range s.sids[adjacency] {
		sids = append(sids, sid.AdjSID)
	}
	return sids
}

// Held returns the labels whose adjacencies are gone.
func (s *AdjSIDs) Held() (labels []mpls.Label) {
	for _, h := range s.held {
		labels = append(labels, h.Label)
	}
	return labels
}

// NextRelease is when Update must be called for a hold to end, or zero.
func (s *AdjSIDs) NextRelease() (next time.Time) {
	for _, h := range s.held {
		next = clock.Earliest(next, h.end)
	}
	return next
}
