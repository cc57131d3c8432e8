package spf

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheQueueGivesTheNearestAndLANsFirst(t *testing.T) {
	var q queue
	for seed := range uint64(500) {
		random := rand.New(rand.NewPCG(seed, 0))
		var ranks []uint64 // of the nodes that wait, by NodeID
		const taken = 1 << 63
		add := func(distance uint32, lan bool) {
			q.push(distance, NodeID(len(ranks)), lan)
			ranks = append(ranks, 2*uint64(distance)+1)
			if lan {
				ranks[len(ranks)-1]--
			}
		}
		q.restart()
		add(random.Uint32N(3), false)
		for !q.empty() {
			distance, id := q.pop()
			if ranks[id] != slices.Min(ranks) || uint64(distance) != ranks[id]/2 {
				t.Fatalf("seed %d: node %d at %d comes first of %v", seed, id, distance, ranks)
			}
			afterLAN := ranks[id]%2 == 0
			for ranks[id] = taken; len(ranks) < 200 && random.IntN(4) != 0; {
				further := Add(distance, random.Uint32()>>(4*random.IntN(9)))
				add(further, random.IntN(2) == 0 && (further > distance || afterLAN))
			}
		}
		if slices.Min(ranks) != taken {
			t.Fatalf("seed %d: some are lost of %v", seed, ranks)
		}
	}
}
