package spf

import (
	"encoding/binary"
	"slices"
)

// HopSet stands for a set of a network's hops, which [Network.Members] lists. Equal sets have equal values,
// until the next Compute. The zero value is the empty set.
type HopSet int32

// hopSets numbers the sets that are in use, so that a tree holds one integer for each node, and merging
// equal-cost paths is a look-up in a table.
type hopSets struct {
	members   [][]int32         // by HopSet: the indexes of its hops, in order
	byMembers map[string]HopSet // the reverse, for sets of more than one hop
	unions    map[[2]HopSet]HopSet
}

// newHopSets starts with the empty set, and a set for each hop alone.
func newHopSets(hops int) hopSets {
	s := hopSets{members: make([][]int32, hops+1), byMembers: map[string]HopSet{}, unions: map[[2]HopSet]HopSet{}}
	for i := range hops {
		s.members[singleHop(i)] = []int32{int32(i)}
	}
	return s
}

// singleHop returns the set that has only the hop with this index.
func singleHop(index int) HopSet { return HopSet(index + 1) }

func (s *hopSets) union(a, b HopSet) HopSet {
	if a == b || a == 0 || b == 0 {
		return max(a, b)
	}
	pair := [2]HopSet{min(a, b), max(a, b)}
	if set, known := s.unions[pair]; known {
		return set
	}

	members := slices.Concat(s.members[a], s.members[b])
	slices.Sort(members)
	set := s.number(slices.Compact(members))
	s.unions[pair] = set
	return set
}

// number returns the set that has these members, which are in order, and makes it if it is new.
func (s *hopSets) number(members []int32) HopSet {
	key := make([]byte, 0, 64)
	for _, member := range members {
		key = binary.AppendUvarint(key, uint64(member))
	}

	set, known := s.byMembers[string(key)]
	if !known {
		set = HopSet(len(s.members))
		s.members = append(s.members, members)
		s.byMembers[string(key)] = set
	}
	return set
}
