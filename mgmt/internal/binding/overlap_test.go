package binding

import (
	"iter"
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/spf"
)

func TestOverlapsAgreeWithTryingEveryPair(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	agree := func(mappings []spf.Mapping, found iter.Seq2[int, int], overlap func(a, b spf.Mapping) bool) {
		got, want := false, false
		for a, b := range found {
			got = true
			if !overlap(mappings[a], mappings[b]) {
				t.Fatalf("%v does not overlap %v", mappings[a], mappings[b])
			}
		}
		for i, a := range mappings {
			for j, b := range mappings {
				want = want || i != j && overlap(a, b)
			}
		}
		if got != want {
			t.Fatalf("an overlap is missed in %v", mappings)
		}
	}
	for range 2000 {
		mappings := make([]spf.Mapping, 5)
		for i := range mappings {
			m := &mappings[i]
			m.First = netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, 0, byte(random.IntN(16))}), 31+random.IntN(2)).Masked()
			m.Count = 1 + random.Uint32N(4)
			m.SID.Value = random.Uint32N(60)
			m.SID.Algorithm = spf.Algorithm(random.IntN(2))
		}
		agree(mappings, prefixOverlaps(mappings), func(a, b spf.Mapping) bool {
			_, covered := a.Offset(b.First)
			return covered && a.SID.Algorithm == b.SID.Algorithm
		})
		agree(mappings, sidOverlaps(mappings), func(a, b spf.Mapping) bool { return a.SID.Value <= b.SID.Value && b.SID.Value < a.SID.Value+a.Count })
	}
}
