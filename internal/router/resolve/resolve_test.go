package resolve_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

func expectHops(t *testing.T, what string, hops []rib.NextHop, want string) {
	t.Helper()
	if got := testnet.Describe(hops); got != want {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

// protectedRing returns a ring of five, on which the root reaches 2 and 3 one way round, and 5 and 4 the other.
func protectedRing() *testnet.Network {
	network := testnet.Ring(5)
	network.Protection = spf.Protection{TILFA: true}
	return network
}

func TestPrefixesAndLabelsFollowTheShortestPaths(t *testing.T) {
	r := newRouter(testnet.Ring(4).Compute())
	r.converge()

	expectHops(t, "a neighbour, after PHP", r.routeTo(2).NextHops, "to-r2")
	expectHops(t, "the far side", r.routeTo(3).NextHops, "to-r2 16003, to-r4 16003")
	expectHops(t, "its label", r.labelRoute(testnet.Label(3)).NextHops, "to-r2 16003, to-r4 16003")
	expectHops(t, "an Adj-SID", r.labelRoute(testnet.AdjSID(4)).NextHops, "to-r4")
	if far := r.routeTo(3); far.Metric != 20 || *far.Owner != owner || far.Repairs != nil || far.RepairsPending {
		t.Errorf("the far side has %+v", far)
	}
	if !r.routeTo(testnet.Root).Local || r.labelRoute(testnet.Label(testnet.Root)) != nil {
		t.Error("our own loopback is not local, or has a label although neighbours pop it")
	}
}

func TestSettingsTakeEffectWithTheNextUpdate(t *testing.T) {
	r := newRouter(testnet.Ring(4).Compute())
	r.converge()

	r.instance.MaxPaths = 1
	r.instance.SR = nil
	r.instance.Preferences = onePreference(77)
	r.converge()

	expectHops(t, "the far side", r.routeTo(3).NextHops, "to-r2")
	if r.routeTo(3).Preference != 77 || r.labelRoute(testnet.Label(3)) != nil {
		t.Error("the old preference or the label is still there")
	}
}

func TestOnlyDifferencesReachTheDataPlane(t *testing.T) {
	network := testnet.Ring(4)
	extra := netip.MustParsePrefix("192.0.2.0/24")
	r := newRouter(network.Compute())
	r.converge()
	if changes := r.update(); len(changes) > 0 {
		t.Errorf("with no change it is told %v", changes)
	}

	network.Advertise(3, spf.Prefix{Prefix: extra})
	network.Compute()
	if changes := r.update(); len(changes) != 1 || changes[0].Prefix != extra || changes[0].Route == nil {
		t.Errorf("of a new prefix it is told %v", changes)
	}

	network.Advertise(3)
	network.Compute()
	if changes := r.update(); len(changes) != 1 || changes[0].Prefix != extra || changes[0].Route != nil {
		t.Errorf("of its withdrawal it is told %v", changes)
	}

	r.resolver.Remove(r.instance)
	if left := slices.Collect(r.table.Destinations()); len(left) > 0 {
		t.Errorf("the instance leaves %v behind", left)
	}
}

func TestRepairsFollowThePrimaryRoutes(t *testing.T) {
	network := protectedRing()
	r := newRouter(network.Compute())
	r.converge()

	// Router 5 would send traffic for 2 back to us, but reaches 3 without us: that is a PQ node.
	repair := r.routeTo(2).Repairs[0]
	expectHops(t, "the neighbour's repair", repair.Via, "to-r5 16003/16002")
	expectHops(t, "its label's", r.labelRoute(testnet.Label(2)).Repairs[0].Via, "to-r5 16003/16002")
	expectHops(t, "its Adj-SID's", r.labelRoute(testnet.AdjSID(2)).Repairs[0].Via, "to-r5 16003/16002")
	want := []rib.Segment{{From: testnet.Key(5), To: testnet.Key(3)}}
	if !slices.Equal(repair.Segments, want) || repair.Metric != 40 {
		t.Errorf("the repair is %+v", repair)
	}

	network.Link(2, 3, 100)
	network.Compute()
	r.update()
	if moved := r.routeTo(3); !moved.RepairsPending || moved.Repairs != nil {
		t.Errorf("before Protect, a route that has moved is %+v", moved)
	}
	r.resolver.Protect()
	if moved := r.routeTo(3); moved.RepairsPending || !moved.Protected() {
		t.Errorf("after Protect it is %+v", moved)
	}

	network.Protection = spf.Protection{}
	network.Compute()
	r.converge()
	if r.routeTo(3).Repairs != nil || r.labelRoute(testnet.AdjSID(2)).Repairs != nil {
		t.Error("repairs outlive the protection")
	}
}

func TestAnAdjacencySetRepeatsItsLinksByWeight(t *testing.T) {
	const label = 100500
	for _, c := range []struct {
		weights [2]uint8
		want    [2]int
	}{
		{weights: [2]uint8{0, 0}, want: [2]int{1, 1}},
		{weights: [2]uint8{20, 30}, want: [2]int{2, 3}},
		{weights: [2]uint8{100, 49}, want: [2]int{8, 4}},
		{weights: [2]uint8{1, 255}, want: [2]int{1, 8}},
	} {
		// These adjacencies are not in the network yet, and get their routes all the same.
		r := newRouter(testnet.New().Compute())
		for i, weight := range c.weights {
			r.instance.Adjacent = append(r.instance.Adjacent, spf.Hop{
				Exits:   [2]*inet.Exit{inet.IPv4: testnet.Exit(i)},
				AdjSIDs: []spf.AdjSID{{Label: label, Shared: true, Weight: weight}},
			})
		}
		r.converge()

		var got [2]int
		for _, hop := range r.labelRoute(label).NextHops {
			got[hop.Index]++
		}
		if got != c.want {
			t.Errorf("the weights %v give %v, and not %v", c.weights, got, c.want)
		}
	}
}

func TestAHeldAdjSIDKeepsItsRepairWhileThatIsIntact(t *testing.T) {
	network := protectedRing()
	label := testnet.AdjSID(2)
	r := newRouter(network.Compute())
	r.converge()

	network.Cut(1, 2)
	network.Compute()
	r.instance.Held = []mpls.Label{label}
	r.converge()
	expectHops(t, "with its repair intact", r.labelRoute(label).NextHops, "to-r5 16003/16002")

	network.Cut(1, 5)
	network.Link(1, 3, 10)
	network.Compute()
	r.converge()
	expectHops(t, "with the repair's first hop gone", r.labelRoute(label).NextHops, "to-r3 16002")
}

func TestTrafficIsSteeredUntilOthersHaveConverged(t *testing.T) {
	const delay = 5 * time.Second
	network := testnet.Ring(5)
	r := newRouter(network.Compute())
	r.instance.Avoidance.MPLS = delay
	r.converge()

	network.Cut(1, 2)
	network.Compute()
	r.converge()
	expectHops(t, "at first", r.routeTo(2).NextHops, "to-r5 16003/16002")
	if r.routeTo(2).Detour != rib.Steered || !r.instance.Wake().Equal(r.table.Now().Add(delay)) {
		t.Errorf("the detour is %d, until %s", r.routeTo(2).Detour, r.instance.Wake())
	}

	r.wait(delay)
	r.converge()
	expectHops(t, "after the delay", r.routeTo(2).NextHops, "to-r5 16002")
	if r.routeTo(2).Detour != rib.NoDetour || !r.instance.Wake().IsZero() {
		t.Error("the transition has not ended")
	}
}

func TestASecondChangeEndsTheSteering(t *testing.T) {
	network := testnet.Ring(5)
	r := newRouter(network.Compute())
	r.instance.Avoidance.MPLS = time.Minute
	r.converge()
	network.Cut(1, 2)
	network.Compute()
	r.converge()

	network.Link(3, 4, 11)
	network.Compute()
	r.converge()
	expectHops(t, "the route", r.routeTo(2).NextHops, "to-r5 16002")
}

func TestOwnSRv6SIDsHaveRoutes(t *testing.T) {
	end := srv6.SID{SRv6SID: spf.SRv6SID{Address: netip.MustParseAddr("fc00:0:1::")}}
	end.Structure = endpoint.Structure{Block: 32, Node: 16, Function: 16}
	endX := end
	endX.Address = netip.MustParseAddr("fc00:0:1:e000::")
	endX.Exit = *testnet.Exit(2)
	r := newRouter(testnet.Ring(3).Compute())
	routeOf := func(sid srv6.SID) *rib.Route { return r.table.Best(rib.Destination{Prefix: sid.Prefix()}) }

	r.instance.SRv6 = &srv6.Local{Config: &srv6.Config{}, SIDs: []srv6.SID{end, endX}}
	r.converge()
	expectHops(t, "the End.X", routeOf(endX).NextHops, "to-r2")
	if !routeOf(end).Local || !routeOf(end).Installable() {
		t.Errorf("the End has %+v", routeOf(end))
	}

	endX.Stale = true
	r.instance.SRv6 = &srv6.Local{Config: &srv6.Config{}, SIDs: []srv6.SID{end, endX}}
	if changes := r.update(); len(changes) != 1 || routeOf(endX) != nil {
		t.Errorf("when an End.X without a repair loses its adjacency, the changes are %v", changes)
	}

	r.instance.SRv6 = nil
	r.converge()
	if routeOf(end) != nil {
		t.Error("the End outlives SRv6")
	}
}

func TestAPreviewHasJustThePrefixesAskedFor(t *testing.T) {
	inputs := resolve.Inputs{Routes: igp.Routes{Network: testnet.Ring(4).Compute(), SR: testnet.SR()}}
	var preview resolve.Preview

	routes := preview.Routes(owner, inputs, []netip.Prefix{testnet.Loopback(3), testnet.Loopback(9)})

	if len(routes) != 2 || routes[0].Prefix != testnet.Loopback(3) || routes[1].Label != testnet.Label(3) {
		t.Fatalf("got %v", routes)
	}
	for _, route := range routes {
		expectHops(t, route.String(), route.NextHops, "to-r2 16003, to-r4 16003")
	}
}

// onePreference is that of every route.
type onePreference uint8

func (p onePreference) Of(*spf.Prefix) uint8 { return uint8(p) }
