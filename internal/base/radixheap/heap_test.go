package radixheap

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheHeapGivesTheNearestAndLANsFirst(t *testing.T) {
	const popped = 1 << 63
	var heap Heap
	for seed := range uint64(500) {
		random := rand.New(rand.NewPCG(seed, 0))
		// A node's rank is twice its distance, plus one for a router.
		var ranks []uint64
		push := func(distance uint32, lan bool) {
			heap.Push(distance, int32(len(ranks)), lan)
			rank := 2 * uint64(distance)
			if !lan {
				rank++
			}
			ranks = append(ranks, rank)
		}

		heap.Restart()
		push(random.Uint32N(3), false)
		for !heap.Empty() {
			distance, node := heap.Pop()
			if ranks[node] != slices.Min(ranks) || uint64(distance) != ranks[node]/2 {
				t.Fatalf("seed %d: node %d at %d comes first of %v", seed, node, distance, ranks)
			}
			afterLAN := ranks[node]%2 == 0
			ranks[node] = popped

			for len(ranks) < 200 && random.IntN(4) != 0 {
				metric := random.Uint32() >> (4 * random.IntN(9))
				further := uint32(min(uint64(distance)+uint64(metric), math.MaxUint32))
				push(further, random.IntN(2) == 0 && (further > distance || afterLAN))
			}
		}
		if slices.Min(ranks) != popped {
			t.Fatalf("seed %d: some are lost of %v", seed, ranks)
		}
	}
}
