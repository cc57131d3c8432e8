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

// Link is an adjacency that is up, with the settings of its interface.
type Link struct {
	Adjacency
	LinkConfig
	Protected bool // fast reroute is on
}

// AdjSID is an Adj-SID of this router's, with all that is advertised of it (RFC 8402 3.4).
type AdjSID struct {
	spf.AdjSID
	// Value is what is advertised: the label if Absolute, and otherwise its index in the SRGB.
	Value    uint32
	Absolute bool
	// Persistent is set if the SID is configured, and does not come from the pool.
	Persistent bool

	name Name
}

// AdjSIDs is the Adj-SIDs of one protocol instance. The zero value has none.
//
// A protected SID outlives its adjacency by [Config.AdjSIDHold]. Other routers go on using it until they
// converge, and meanwhile its repair carries their traffic.
type AdjSIDs struct {
	current map[Adjacency][]AdjSID
	held    map[Name]heldSID
}

// heldSID is a SID whose adjacency is gone.
type heldSID struct {
	AdjSID
	until time.Time
}

// Update gives SIDs to the links that are up and takes back the rest, and reports whether the pool had enough
// labels. Call it whenever the links, the configuration or the pool's block change, and at NextRelease.
//
// owner is the instance's name in the pool. config is nil with SR off. In up, the families of one neighbour on
// one interface must be next to each other.
func (s *AdjSIDs) Update(now time.Time, pool *Pool, owner string, config *Config, up []Link) (enough bool) {
	if config == nil {
		*s = AdjSIDs{}
		pool.Assign(owner, nil)
		return true
	}
	s.holdLostSIDs(now.Add(config.AdjSIDHold), up)

	var needLabels []Name
	s.current = map[Adjacency][]AdjSID{}
	for i, link := range up {
		// The models give a configured SID no family, so it goes to the neighbour's first.
		firstFamily := i == 0 || up[i-1].Interface != link.Interface || up[i-1].Neighbor != link.Neighbor
		sids := link.dynamicSIDs()
		for _, sid := range sids {
			needLabels = append(needLabels, sid.name)
		}
		if firstFamily {
			sids = append(sids, link.staticSIDs()...)
		}

		s.current[link.Adjacency] = sids
		for _, sid := range sids {
			delete(s.held, sid.name)
		}
	}

	maps.DeleteFunc(s.held, func(_ Name, sid heldSID) bool {
		return !sid.until.After(now) || !sid.Persistent && !pool.canAssign(sid.Label)
	})
	for name, sid := range s.held {
		if !sid.Persistent {
			needLabels = append(needLabels, name)
		}
	}
	return s.setLabels(pool.Assign(owner, needLabels))
}

// holdLostSIDs holds each protected SID whose adjacency is no longer up. It leaves only the lost
// adjacencies in current.
func (s *AdjSIDs) holdLostSIDs(until time.Time, up []Link) {
	if s.held == nil {
		s.held = map[Name]heldSID{}
	}
	for _, link := range up {
		delete(s.current, link.Adjacency)
	}
	for _, sids := range s.current {
		for _, sid := range sids {
			if sid.Protected {
				s.held[sid.name] = heldSID{sid, until}
			}
		}
	}
}

// setLabels gives the dynamic SIDs their labels, drops those that got none, and reports whether all got one.
func (s *AdjSIDs) setLabels(labels map[Name]mpls.Label) (enough bool) {
	enough = true
	for adjacency, sids := range s.current {
		for i := range sids {
			if sid := &sids[i]; !sid.Persistent {
				sid.Label = labels[sid.name]
				sid.Value = uint32(sid.Label)
				sid.Absolute = true
				enough = enough && sid.Label != 0
			}
		}
		s.current[adjacency] = slices.DeleteFunc(sids, func(sid AdjSID) bool { return sid.Label == 0 })
	}
	return enough
}

// newSID returns a SID for the link that has no label or flags yet.
func (l Link) newSID(name Name) AdjSID {
	return AdjSID{AdjSID: spf.AdjSID{Family: l.Family, Neighbor: l.Neighbor}, name: name}
}

// dynamicSIDs lists the link's SIDs whose labels are to come from the pool. Their names decide their labels
// and are stored across restarts, so their form must not change.
func (l Link) dynamicSIDs() []AdjSID {
	first := l.newSID(Name(fmt.Sprint(l.Adjacency)))
	first.Protected = l.Protected
	sids := []AdjSID{first}

	if l.Protected && l.Dual {
		sids = append(sids, l.newSID(first.name+" unprotected"))
	}
	for _, group := range l.Groups {
		sid := l.newSID(Name(fmt.Sprint("group ", group, l.Neighbor, l.Family)))
		sid.Shared = true
		sids = append(sids, sid)
	}
	return sids
}

// staticSIDs lists the configured SIDs that are for the link's neighbour.
func (l Link) staticSIDs() (sids []AdjSID) {
	for _, static := range l.Static {
		if static.Neighbor != nil && *static.Neighbor != l.Neighbor {
			continue
		}
		sid := l.newSID(Name(fmt.Sprint(static.Label)))
		sid.Persistent = true
		sid.Value = static.Value
		sid.Absolute = static.Absolute
		sid.Label = static.Label
		sid.Weight = static.Weight
		sid.Shared = static.Shared
		// A shared SID needs no repair: the other links of its set stand in for a lost one.
		sid.Protected = static.Protected && l.Protected && !static.Shared
		sids = append(sids, sid)
	}
	return sids
}

// Of returns an adjacency's SIDs as of the last Update. The first is the one that repair lists use. The slice
// is only to be read.
func (s *AdjSIDs) Of(adjacency Adjacency) []AdjSID { return s.current[adjacency] }

// Held returns the labels that are kept although their adjacencies are gone, in no particular order.
func (s *AdjSIDs) Held() (labels []mpls.Label) {
	for _, sid := range s.held {
		labels = append(labels, sid.Label)
	}
	return labels
}

// NextRelease returns when Update must be called for a held SID to be released, or the zero time
// if none is held.
func (s *AdjSIDs) NextRelease() (next time.Time) {
	for _, sid := range s.held {
		next = clock.Earliest(next, sid.until)
	}
	return next
}
