package binding

import (
	"iter"
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/spf"
)

func TestOverlapsAgreeWithTryingEveryPair(t *testing.T) {
	prefixesOverlap := func(a, b spf.Mapping) bool {
		_, covered := a.Offset(b.First)
		return covered && a.SID.Algorithm == b.SID.Algorithm
	}
	sidsOverlap := func(a, b spf.Mapping) bool {
		return a.SID.Value <= b.SID.Value && b.SID.Value < a.SID.Value+a.Count
	}

	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		mappings := make([]spf.Mapping, 5)
		for i := range mappings {
			mappings[i] = randomMapping(random)
		}
		checkOverlaps(t, mappings, prefixOverlaps(mappings), prefixesOverlap)
		checkOverlaps(t, mappings, sidOverlaps(mappings), sidsOverlap)
	}
}

// randomMapping draws from so few prefixes and SIDs that overlaps are common.
func randomMapping(random *rand.Rand) (mapping spf.Mapping) {
	address := netip.AddrFrom4([4]byte{10, 0, 0, byte(random.IntN(16))})
	mapping.First = netip.PrefixFrom(address, 31+random.IntN(2)).Masked()
	mapping.Count = 1 + random.Uint32N(4)
	mapping.SID.Value = random.Uint32N(60)
	mapping.SID.Algorithm = spf.Algorithm(random.IntN(2))
	return mapping
}

// checkOverlaps fails unless each pair that was found overlaps, and some pair was found if any overlaps.
func checkOverlaps(t *testing.T, mappings []spf.Mapping, found iter.Seq2[int, int], overlap func(a, b spf.Mapping) bool) {
	t.Helper()
	foundAny := false
	for a, b := range found {
		foundAny = true
		if !overlap(mappings[a], mappings[b]) {
			t.Fatalf("%v does not overlap %v", mappings[a], mappings[b])
		}
	}

	anyOverlaps := false
	for i, a := range mappings {
		for j, b := range mappings {
			if i != j && overlap(a, b) {
				anyOverlaps = true
			}
		}
	}
	if foundAny != anyOverlaps {
		t.Fatalf("an overlap is missed in %v", mappings)
	}
}
