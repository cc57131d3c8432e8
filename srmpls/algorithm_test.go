package srmpls

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

const flexible spf.Algorithm = 128

var testConfig = &Config{SRGB: mpls.Block{{First: 16000, Last: 16999}}, MaxDepth: 10}

func key(router int) spf.Key { return spf.Key{ID: uint64(router)} }

func loopback(router int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, 0, byte(router)}), 32)
}

// sidOf returns a router's SID, whose index is its number plus that of the algorithm.
func sidOf(router int, algorithm spf.Algorithm) spf.SID {
	return spf.SID{Value: uint32(router) + uint32(algorithm), Algorithm: algorithm}
}

// ring returns routers 1 to 6 in a ring, as router 1 sees them. Each has a SID for algorithms 0 and 128, until
// edit changes it.
func ring(algorithm spf.Algorithm, edit func(router int, node *spf.Node)) *spf.Network {
	network := &spf.Network{Algorithm: algorithm}
	area := network.Area(spf.AreaID{})
	for router := 1; router <= 6; router++ {
		algorithms := []spf.Algorithm{spf.ShortestPath, flexible}
		sids := []spf.PrefixSID{{SID: sidOf(router, spf.ShortestPath)}, {SID: sidOf(router, flexible)}}
		node := &spf.Node{
			Links:    []spf.Link{{To: key(router%6 + 1), Metric: 1}, {To: key((router+4)%6 + 1), Metric: 1}},
			Prefixes: []spf.Prefix{{Prefix: loopback(router), IsNode: true, SIDs: sids}},
			SR:       &spf.SR{SRGB: testConfig.SRGB, Families: inet.FamilySet{inet.IPv4: true}, Algorithms: algorithms},
		}
		if edit != nil {
			edit(router, node)
		}
		area.Set(key(router), node)
	}
	area.SetRootFromLinks(key(1), spf.Protection{TILFA: true})
	network.Compute()
	return network
}

// forBothAlgorithms runs a test for a network of algorithm 0 and for one of algorithm 128.
func forBothAlgorithms(t *testing.T, test func(t *testing.T, own, other spf.Algorithm)) {
	t.Run("algorithm 0", func(t *testing.T) { test(t, spf.ShortestPath, flexible) })
	t.Run("algorithm 128", func(t *testing.T) { test(t, flexible, spf.ShortestPath) })
}

func checkOnlyBinding(t *testing.T, network *spf.Network, router int, want spf.SID) {
	t.Helper()
	domain := NewPlane(network, testConfig).domain
	slot := network.Slot(loopback(router))
	bindings := domain.BindingsOf(slot)
	if len(bindings) != 1 || bindings[0].SID != want || bindings[0].Label != mpls.Label(16000+want.Value) {
		t.Errorf("the bindings are %+v, want one for %+v", bindings, want)
	}
	if pushed, ok := domain.PushedSID(slot); !ok || pushed != want {
		t.Errorf("%+v is pushed, want %+v", pushed, want)
	}
}

func TestOnlyTheSIDsOfTheNetworksAlgorithmGetLabels(t *testing.T) {
	forBothAlgorithms(t, func(t *testing.T, own, other spf.Algorithm) {
		network := ring(own, nil)
		checkOnlyBinding(t, network, 3, sidOf(3, own))

		domain := NewPlane(network, testConfig).domain
		route := network.Route(loopback(3))
		index := network.Members(route.Hops)[0]
		hop := network.Hops()[index]
		for algorithm, want := range map[spf.Algorithm]bool{own: true, other: false} {
			if stack, ok := AppendLabel(nil, route, sidOf(3, algorithm), hop.Area, hop.Node); ok != want {
				t.Errorf("algorithm %d has the stack %q, %t", algorithm, stack, ok)
			}
			if got := domain.HasLabelledPath(route, sidOf(3, algorithm), index); got != want {
				t.Errorf("algorithm %d has a labelled path: %t", algorithm, got)
			}
		}
	})
}

func TestOnlyTheMappingsOfTheNetworksAlgorithmGetLabels(t *testing.T) {
	forBothAlgorithms(t, func(t *testing.T, own, other spf.Algorithm) {
		for _, count := range []uint32{1, 2} { // single prefixes and ranges are kept apart
			network := ring(own, func(router int, node *spf.Node) {
				node.Prefixes[0].SIDs = nil
				if router == 5 {
					node.Mappings = []spf.Mapping{
						{First: loopback(3), Count: count, SID: spf.PrefixSID{SID: sidOf(3, other)}, Preference: 200},
						{First: loopback(3), Count: count, SID: spf.PrefixSID{SID: sidOf(3, own)}, Preference: 100},
					}
				}
			})
			checkOnlyBinding(t, network, 3, sidOf(3, own))
		}
	})
}

func TestOnlyTheExportsOfTheNetworksAlgorithmGetLabels(t *testing.T) {
	forBothAlgorithms(t, func(t *testing.T, own, other spf.Algorithm) {
		domain := &Domain{Network: ring(own, nil), Config: testConfig, Exported: []Export{
			{Prefix: loopback(9), Binding: Binding{SID: sidOf(9, own)}},
			{Prefix: loopback(9), Binding: Binding{SID: sidOf(9, other)}},
		}}
		new(Binder).Bind([]*Domain{domain})
		if e := domain.Exported[0]; e.Status != Active || e.Label != mpls.Label(16000+e.Value) {
			t.Errorf("its own algorithm has %+v", e)
		}
		if e := domain.Exported[1]; e.Status == Active || e.Label != 0 {
			t.Errorf("the other algorithm has %+v", e)
		}
	})
}

// repairTo2 describes router 1's repair for router 2. It must go the long way round, with
// router 4 as the PQ node.
func repairTo2(network *spf.Network) string {
	plane := NewPlane(network, testConfig)
	var plr tilfa.PLR
	plr.Run(network, plane)
	slot := network.Slot(loopback(2))
	repair := plr.ForRoute(slot)[0]
	if repair.Kind == tilfa.None {
		return repair.Reason.String()
	}
	stack, _ := plane.RepairStack(slot, repair, repair.Hops[0])
	return stack.String()
}

func TestARepairUsesOnlyTheNetworksAlgorithm(t *testing.T) {
	forBothAlgorithms(t, func(t *testing.T, own, other spf.Algorithm) {
		router5Without := func(algorithm spf.Algorithm) *spf.Network {
			return ring(own, func(router int, node *spf.Node) {
				if router == 5 {
					node.SR.Algorithms = slices.DeleteFunc(node.SR.Algorithms, func(a spf.Algorithm) bool { return a == algorithm })
				}
			})
		}

		want := fmt.Sprintf("%d/%d", 16000+sidOf(4, own).Value, 16000+sidOf(2, own).Value)
		if got := repairTo2(router5Without(other)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		// Router 5 lies on the way to the PQ node, and would drop its label.
		if got := repairTo2(router5Without(own)); got != tilfa.NoSegments.String() {
			t.Errorf("through a router that is not in the algorithm, got %s", got)
		}
	})
}
