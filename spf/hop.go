package spf

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/iface"
)

// Hop is one adjacency of the root: the first step of a path.
type Hop struct {
	Neighbor Key
	Via      Key // the LAN, or on a point-to-point link the neighbour again
	Metric   uint32
	Exits    [2]*iface.Exit // by family; nil where the neighbour has no address
	AdjSIDs  []AdjSID

	// Compute fills in the rest.
	Area *Area
	Node NodeID // NoNode until the far end lists the link too
}

func (h Hop) samePath(other Hop) bool {
	return h.Neighbor == other.Neighbor && h.Via == other.Via && h.Metric == other.Metric
}

// resolve applies the two-way check to a hop.
func (a *Area) resolve(h *Hop) {
	h.Area, h.Node = a, NoNode
	neighbor, via := a.Find(h.Neighbor), a.Find(h.Via)
	if neighbor == NoNode || via == NoNode || h.Metric == Unreachable {
		return
	}
	if _, listsRoot := a.lowestMetric(via, a.root); !listsRoot {
		return
	}
	if via == neighbor || slices.ContainsFunc(a.Edges(via), func(e Edge) bool { return e.To == neighbor }) {
		h.Node = neighbor
	}
}

// HopSet is an interned set of a network's hops. The zero value is empty.
type HopSet int32

// hopSets interns sets, so that a tree holds one integer per node and merging
// equal-cost paths is a table look-up.
type hopSets struct {
	members [][]int32 // sorted indexes of hops; set i+1 is hop i alone
	byKey   map[string]HopSet
	unions  map[[2]HopSet]HopSet
}

func newHopSets(hops int) hopSets {
	s := hopSets{members: make([][]int32, hops+1), byKey: map[string]HopSet{}, unions: map[[2]HopSet]HopSet{}}
	for i := range hops {
		s.members[i+1] = []int32{int32(i)}
	}
	return s
}

func singleHop(index int) HopSet { return HopSet(index + 1) }

func (s *hopSets) union(a, b HopSet) HopSet {
	if a == b || a == 0 || b == 0 {
		return max(a, b)
	}
	pair := [2]HopSet{min(a, b), max(a, b)}
	set, known := s.unions[pair]
	if known {
		return set
	}
	members := slices.Concat(s.members[a], s.members[b])
	slices.Sort(members)
	members = slices.Compact(members)
	key := fmt.Sprint(members)
	if set, known = s.byKey[key]; !known {
		set, s.members = HopSet(len(s.members)), append(s.members, members)
		s.byKey[key] = set
	}
	s.unions[pair] = set
	return set
}
