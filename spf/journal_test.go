package spf

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
)

func TestChangesAreThoseSinceEachReadersMark(t *testing.T) {
	var network Network
	var early, late Mark
	area := network.Area(AreaID{})
	expect := func(mark *Mark, topology bool, prefixes ...netip.Prefix) {
		t.Helper()
		network.Compute()
		var slots []int32
		for _, prefix := range prefixes {
			slots = append(slots, int32(network.Slot(prefix)))
		}
		if got := network.ChangesSince(mark); got.Unlisted || got.Topology != topology || !slices.Equal(got.Slots, slots) {
			t.Errorf("got %+v, want slots %v and topology %t", got, slots, topology)
		}
	}

	setTriangle(area, 10, Prefix{Prefix: prefixOf(1)})
	network.Compute()
	if !network.ChangesSince(&early).Everything() || !network.ChangesSince(&late).Everything() {
		t.Error("a new reader is not told to look at everything")
	}

	area.ReplacePrefixes(keyOf(2), nil, []Prefix{{Prefix: prefixOf(2)}})
	expect(&early, false, prefixOf(2))
	area.Set(keyOf(1), &Node{Links: area.Node(area.Find(keyOf(1))).Links, Prefixes: []Prefix{{Prefix: prefixOf(1), Metric: 5}}})
	expect(&early, false, prefixOf(1))
	expect(&late, false, prefixOf(1), prefixOf(2))
	expect(&late, false)

	setTriangle(area, 100, Prefix{Prefix: prefixOf(1), Metric: 5})
	expect(&early, true)

	withSR := *area.Node(area.Find(keyOf(1)))
	withSR.SR = &SR{}
	area.Set(keyOf(1), &withSR)
	expect(&early, true)
}

// A reader that looks only at the slots which it is told of must have the routes that a new network has.
func TestAReaderOfChangesHasWhatAFullComputationGives(t *testing.T) {
	describeAll := func(network *Network, route *Route) string {
		return fmt.Sprint(route.Prefix, " ", describe(network, route), " ", len(route.Advertisers), route.Best.Prefix)
	}
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 1))
		var kept Network
		var mark Mark
		setTriangle(kept.Area(AreaID{}), 10, Prefix{Prefix: prefixOf(1)})
		var apart [4][]Prefix // The last router is absent.
		known := map[int32]string{}

		for step := range 100 {
			// Now and then the reader falls further behind than the network remembers.
			for range 1 + 600*(random.IntN(30)/29) {
				router := random.IntN(len(apart))
				after := slices.DeleteFunc(slices.Clone(apart[router]), func(Prefix) bool { return random.IntN(5) == 0 })
				added := Prefix{Prefix: prefixOf(random.IntN(9)), Metric: random.Uint32N(2), External: random.IntN(2) == 0}
				after = slices.Insert(after, random.IntN(len(after)+1), added)
				kept.Area(AreaID{}).ReplacePrefixes(keyOf(router), apart[router], after)
				apart[router] = after
				kept.Compute()
			}
			changes := kept.ChangesSince(&mark)
			for slot := range int32(len(kept.AllRoutes())) {
				if changes.Everything() || slices.Contains(changes.Slots, slot) {
					delete(known, slot)
					if route := &kept.AllRoutes()[slot]; route.Prefix.IsValid() {
						known[slot] = describeAll(&kept, route)
					}
				}
			}

			var fresh Network
			setTriangle(fresh.Area(AreaID{}), 10, Prefix{Prefix: prefixOf(1)})
			for router, prefixes := range apart {
				fresh.Area(AreaID{}).ReplacePrefixes(keyOf(router), nil, prefixes)
			}
			fresh.Compute()
			var want []string
			for _, route := range fresh.AllRoutes() {
				want = append(want, describeAll(&fresh, &route))
			}
			slices.Sort(want)
			if got := slices.Sorted(maps.Values(known)); !slices.Equal(got, want) {
				t.Fatalf("seed %d, step %d:\ngot  %q\nwant %q", seed, step, got, want)
			}
		}
	}
}
