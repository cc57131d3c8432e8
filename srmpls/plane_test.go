package srmpls

import (
	"testing"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

func TestARouterThatLacksOnlyStrictSPFIsLimited(t *testing.T) {
	for pushed, want := range map[spf.Algorithm]bool{spf.ShortestPath: false, spf.StrictSPF: true} {
		network := ring(spf.ShortestPath, func(router int, node *spf.Node) {
			if router != 4 {
				node.SR.Algorithms = Algorithms
			}
			if router == 2 {
				node.Prefixes[0].SIDs = []spf.PrefixSID{{SID: spf.SID{Value: 2, Algorithm: pushed}}}
			}
		})
		plane := NewPlane(network, testConfig)
		area := network.Areas()[0]
		if got := plane.Limited(area, area.Find(key(4)), inet.IPv4); got != want {
			t.Errorf("with a SID of algorithm %d, the router without Strict SPF is limited: %t", pushed, got)
		}
		if plane.Limited(area, area.Find(key(5)), inet.IPv4) {
			t.Errorf("with a SID of algorithm %d, a router with both algorithms is limited", pushed)
		}
	}
}
