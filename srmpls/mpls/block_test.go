package mpls

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestValidAgreesWithCountingTheLabels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	verdicts := map[bool]int{}
	for range 2000 {
		block := Block{}
		taken := map[Label]bool{}
		want := true
		for range random.IntN(5) {
			// The ranges lie close to one bound or the other, and some cross it.
			starts := []Label{MinLabel - 1, MaxLabel - 18}
			first := starts[random.IntN(2)] + Label(random.IntN(20))
			r := Range{first, first - 1 + Label(random.IntN(6))}
			block = append(block, r)
			want = want && r.First <= r.Last
			for label := r.First; label <= r.Last; label++ {
				want = want && !taken[label] && MinLabel <= label && label <= MaxLabel
				taken[label] = true
			}
		}
		before := slices.Clone(block)
		verdicts[want]++
		if block.Valid() != want || !slices.Equal(block, before) {
			t.Fatalf("%s, which is now %s: want %t", before, block, want)
		}
	}
	if min(verdicts[true], verdicts[false]) < 500 {
		t.Errorf("the cases are one-sided: %v", verdicts)
	}
}
