package tilfa

import (
	"fmt"
	"strings"
	"testing"
)

// In a Clos the work must not grow with the spines times the leaves. It is counted here, and timed by a benchmark.
func TestALeafOfAClosSearchesOnce(t *testing.T) {
	const spines, leaves = 8, 20
	var links []string
	for spine := range spines {
		for leaf := range leaves {
			links = append(links, fmt.Sprintf("S%d L%d 10", spine, leaf))
		}
	}
	f := new(figure).draw(strings.Join(links, ","), "L0", nodeTILFA)
	var plr PLR
	plr.Run(&f.Network, IdealPlane())

	if got := f.describe(plr.ForRoute(f.Slot(f.prefix("S0")))...); got != "ti-lfa [link] metric 30 by S1 node(L1)" {
		t.Errorf("a spine's repair is %s", got)
	}
	one := plr.ForRoute(f.Slot(f.prefix("L1")))
	if got := f.describe(one[2]); got != "ecmp [link node] metric 20 by S0 by S1 by S3 by S4 by S5 by S6 by S7" {
		t.Errorf("a leaf's third repair is %s", got)
	}
	if other := plr.ForRoute(f.Slot(f.prefix("L2"))); &other[0] != &one[0] {
		t.Error("two leaves do not share their repairs")
	}

	if searches := plr.caches[f.area].inUse; searches != 1 {
		t.Errorf("it made %d searches of the whole area, and needs only that to the PLR", searches)
	}
	visited := 0
	for _, node := range plr.paths.lists {
		if node.visited {
			visited++
		}
	}
	if visited > spines {
		t.Errorf("it visited %d nodes for the last spine, and needs only the others and one leaf", visited)
	}
}

// Over a link of metric zero each end is on a shortest path to the other.
func TestALinkOfMetricZeroIsFollowedOneWay(t *testing.T) {
	f := new(figure).draw("S E 1, E B 1, S N 1, N A 10, A B 0, A D 1", "S", linkTILFA)
	var plr PLR
	plr.Run(&f.Network, IdealPlane())
	for name, metric := range map[string]int{"A": 11, "B": 11, "D": 12} {
		want := fmt.Sprintf("ti-lfa [link] metric %d by N adj(N-A)", metric)
		if got := f.describe(plr.ForRoute(f.Slot(f.prefix(name)))...); got != want {
			t.Errorf("the repair of %s is %s, want %s", name, got, want)
		}
	}
}
