package ospf

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

func TestAnLSASetAgreesWithAMap(t *testing.T) {
	var set lsaSet
	want := map[packet.Key]*ospfdata.LSA{}
	random := rand.New(rand.NewPCG(1, 0))
	for step := range 5000 {
		// Each step removes an LSA, puts the same instance again, or puts a new one.
		key := packet.Key{Type: packet.LSType(random.IntN(3)), ID: packet.ID(random.IntN(4))}
		newInstance := &ospfdata.LSA{LSA: packet.LSA{Header: packet.Header{Key: key}}}
		choices := []*ospfdata.LSA{nil, want[key], newInstance}
		lsa := choices[random.IntN(len(choices))]

		changed := set.put(key, lsa)
		if changed != (want[key] != lsa) || set.get(key) != lsa {
			t.Fatalf("step %d: changed is %t, and it has %v for %v", step, changed, set.get(key), lsa)
		}
		want[key] = lsa
		if lsa == nil {
			delete(want, key)
		}

		// Listing merges the pending changes, so it is done only now and then.
		sorted := slices.SortedFunc(maps.Values(want), func(a, b *ospfdata.LSA) int { return a.Compare(b.Key) })
		if random.IntN(5) == 0 && !slices.Equal(set.all(), sorted) {
			t.Fatalf("step %d: it lists %v, not %v", step, set.all(), sorted)
		}
	}
}
