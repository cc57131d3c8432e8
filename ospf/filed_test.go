package ospf

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/segue-routing/segue/ospf/packet"
)

func TestFiledLSAsAgreeWithAMap(t *testing.T) {
	var f filed
	want := map[packet.Key]*LSA{}
	random := rand.New(rand.NewPCG(1, 0))
	for step := range 5000 {
		key := packet.Key{Type: packet.LSType(random.IntN(3)), ID: packet.ID(random.IntN(4))}
		lsa := []*LSA{nil, want[key], {LSA: packet.LSA{Header: packet.Header{Key: key}}}}[random.IntN(3)]
		if changed := f.put(key, lsa); changed != (want[key] != lsa) || f.get(key) != lsa {
			t.Fatalf("step %d: changed is %t, and it has %v for %v", step, changed, f.get(key), lsa)
		}
		want[key] = lsa
		if lsa == nil {
			delete(want, key)
		}
		sorted := slices.SortedFunc(maps.Values(want), func(a, b *LSA) int { return a.Compare(b.Key) })
		if random.IntN(5) == 0 && !slices.Equal(f.all(), sorted) {
			t.Fatalf("step %d: it lists %v, not %v", step, f.all(), sorted)
		}
	}
}
