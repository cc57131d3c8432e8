package mpls

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestValidAgreesWithCountingTheLabels(t *testing.T) {
	random, verdicts := rand.New(rand.NewPCG(1, 0)), map[bool]int{}
	for range 2000 {
		block, taken, want := Block{}, map[Label]bool{}, true
		for range random.IntN(5) {
			first := [...]Label{MinLabel - 1, MaxLabel - 18}[random.IntN(2)] + Label(random.IntN(20))
			r := Range{first, first - 1 + Label(random.IntN(6))}
			block, want = append(block, r), want && r.First <= r.Last
			for label := r.First; label <= r.Last; label++ {
				want, taken[label] = want && !taken[label] && MinLabel <= label && label <= MaxLabel, true
			}
		}
		before := slices.Clone(block)
		if verdicts[want]++; block.Valid() != want || !slices.Equal(block, before) {
			t.Fatalf("%s, which is now %s: want %t", before, block, want)
		}
	}
	if min(verdicts[true], verdicts[false]) < 500 {
		t.Errorf("the cases are one-sided: %v", verdicts)
	}
}
