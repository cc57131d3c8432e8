package spf

import (
	"encoding/binary"
	"slices"

	"github.com/segue-routing/segue/spf/inet"
)

// Hop is one adjacency of the root: the first step of a path.
type Hop struct {
	Neighbor   Key
	Via        Key // the LAN, or on a point-to-point link the neighbour again
	Metric     uint32
	Exits      [2]*inet.Exit // by family; nil where the neighbour has no address
	AdjSIDs    []AdjSID
	SRLGs      []uint32
	Protection Protection

	// Compute fills in the rest.
	Area *Area
	Node NodeID // NoNode until the far end lists the link too
}

// Cover is a set of the kinds of failure that a repair survives.
type Cover uint8

// The kinds of failure.
const (
	CoverLink      Cover = 1 << iota // on a LAN, the whole of it
	CoverInterface                   // just our own attachment to a LAN
	CoverNode
	CoverSRLG
)

// Names lists the kinds in the set.
func (c Cover) Names() []string {
	names := []string{}
	for i, name := range []string{"link", "interface", "node", "srlg"} {
		if c&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// Protection is the fast reroute that is asked for on a hop.
type Protection struct {
	LFA, RemoteLFA, TILFA bool
	NotCandidate          bool // the hop must not carry other hops' repairs
	// TieBreakers is what a TI-LFA repair should cover beyond the link, the most wanted first.
	TieBreakers []Cover
}

// Enabled reports whether any is.
func (p *Protection) Enabled() bool { return p.LFA || p.RemoteLFA || p.TILFA }

func (h Hop) samePath(other Hop) bool {
	return h.Neighbor == other.Neighbor && h.Via == other.Via && h.Metric == other.Metric
}

// resolve applies the two-way check to a hop.
func (a *Area) resolve(h *Hop) {
	h.Area, h.Node = a, NoNode
	neighbor := a.Find(h.Neighbor)
	via := a.Find(h.Via)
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
	key := make([]byte, 0, 64)
	for _, member := range members {
		key = binary.AppendUvarint(key, uint64(member))
	}
	set, known = s.byKey[string(key)]
	if !known {
		set = HopSet(len(s.members))
		s.members = append(s.members, members)
		s.byKey[string(key)] = set
	}
	s.unions[pair] = set
	return set
}
