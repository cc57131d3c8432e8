package spf

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
)

// setTriangle joins the root, 0, to routers 1 and 2 and those to each other. Router 1 has the prefix.
func setTriangle(area *Area, directMetric uint32, prefix Prefix) {
	link := func(to int, metric uint32) Link { return Link{To: keyOf(to), Metric: metric} }
	area.Set(keyOf(0), &Node{Links: []Link{link(1, directMetric), link(2, 10)}})
	area.Set(keyOf(1), &Node{Links: []Link{link(0, directMetric), link(2, 10)}, Prefixes: []Prefix{prefix}})
	area.Set(keyOf(2), &Node{Links: []Link{link(0, 10), link(1, 10)}})
	area.SetRootFromLinks(keyOf(0), Protection{})
}

func describe(network *Network, route *Route) string {
	if route == nil || !route.Reachable() {
		return "no route"
	}
	text := fmt.Sprint("metric ", route.Metric)
	for _, index := range network.Members(route.Hops) {
		hop := network.Hops()[index]
		text += fmt.Sprintf(" by %d in topology %d", hop.Neighbor.ID, hop.Area.ID.Topology)
	}
	return text
}

func TestTwoTopologiesOfOneLevelStayApart(t *testing.T) {
	var network Network
	standard := network.Area(AreaID{Number: 2})
	ipv6 := network.Area(AreaID{Number: 2, Topology: 2})
	setTriangle(standard, 10, Prefix{Prefix: prefixOf(1)})
	setTriangle(ipv6, 100, Prefix{Prefix: prefixOf(2)})
	check := func(wantStandard, wantIPv6 string) {
		t.Helper()
		network.Compute()
		if got := describe(&network, network.Route(prefixOf(1))); got != wantStandard {
			t.Errorf("topology 0 has %s, want %s", got, wantStandard)
		}
		if got := describe(&network, network.Route(prefixOf(2))); got != wantIPv6 {
			t.Errorf("topology 2 has %s, want %s", got, wantIPv6)
		}
	}
	check("metric 10 by 1 in topology 0", "metric 20 by 2 in topology 2")

	ipv6.Set(keyOf(1), nil)
	check("metric 10 by 1 in topology 0", "no route")
}

func TestALocatorHasARouteOnlyInANetworkOfItsAlgorithm(t *testing.T) {
	prefix := netip.MustParsePrefix("fc00:0:1::/48")
	for _, c := range []struct {
		network, locator Algorithm
		routed           bool
	}{
		{ShortestPath, ShortestPath, true},
		{ShortestPath, StrictSPF, true},
		{ShortestPath, 128, false},
		{128, 128, true},
		{128, 129, false},
		{128, ShortestPath, false},
		{128, StrictSPF, false},
	} {
		network := Network{Algorithm: c.network}
		origin := &PrefixOrigin{Locator: &Locator{Algorithm: c.locator}}
		setTriangle(network.Area(AreaID{}), 10, Prefix{Prefix: prefix, Origin: origin})
		network.Compute()
		if route := network.Route(prefix); (route != nil) != c.routed {
			t.Errorf("%+v: %s", c, describe(&network, route))
		}
	}
}

func TestRoutesChosenOnDemandAreNeverStale(t *testing.T) {
	network := Network{OnDemand: true}
	area := network.Area(AreaID{})
	for _, step := range []struct {
		directMetric uint32
		want         string
	}{
		{10, "metric 10 by 1 in topology 0"},
		{100, "metric 20 by 2 in topology 0"},
	} {
		setTriangle(area, step.directMetric, Prefix{Prefix: prefixOf(1)})
		network.Compute()
		if got := describe(&network, &network.AllRoutes()[network.Slot(prefixOf(1))]); got != step.want {
			t.Errorf("got %s, want %s", got, step.want)
		}
	}

	area.Set(keyOf(1), nil)
	network.Compute()
	if route := network.Route(prefixOf(1)); route != nil {
		t.Errorf("a withdrawn prefix has %+v", route)
	}
}

func TestHopsAreMadeFromTheRootsLinks(t *testing.T) {
	lan := keyOf(firstLAN)
	var network Network
	area := network.Area(AreaID{})
	area.Set(keyOf(0), &Node{Links: []Link{
		{To: keyOf(1), Metric: 5, Attributes: WithSRLGs([]uint32{7})},
		{To: lan, Metric: 8, AdjSIDs: []AdjSID{{Neighbor: keyOf(1), Label: 101}, {Neighbor: keyOf(2), Label: 102}}},
	}})
	area.Set(lan, &Node{Links: []Link{{To: keyOf(0)}, {To: keyOf(1)}, {To: keyOf(2)}}})
	area.SetRootFromLinks(keyOf(0), Protection{LFA: true})
	network.Compute()

	var got []string
	for _, hop := range network.Hops() {
		line := fmt.Sprint(hop.Exits[0].Interface, " to ", hop.Neighbor.ID, " via ", hop.Via.ID, " metric ", hop.Metric)
		line += fmt.Sprint(" SRLGs ", hop.SRLGs, " LFA ", hop.Protection.LFA)
		for _, sid := range hop.AdjSIDs {
			line += fmt.Sprint(" label ", sid.Label)
		}
		got = append(got, line)
	}
	want := []string{
		"link0 to 1 via 1 metric 5 SRLGs [7] LFA true",
		"link1 to 1 via 10 metric 8 SRLGs [] LFA true label 101",
		"link1 to 2 via 10 metric 8 SRLGs [] LFA true label 102",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestALinkWithoutSRLGsHasNoAttributes(t *testing.T) {
	link := Link{Attributes: WithSRLGs([]uint32{})}
	if link.Attributes != nil || link.SRLGs() != nil {
		t.Errorf("it has %+v", link.Attributes)
	}
}

func TestMappingOffset(t *testing.T) {
	const outside = -1
	for _, c := range []struct {
		first, prefix string
		want          int
	}{
		{"10.1.1.0/24", "10.1.7.0/24", 6},
		{"10.1.1.0/24", "10.1.8.0/24", outside},
		{"10.1.1.0/24", "10.1.0.0/24", outside},
		{"10.1.1.0/24", "10.1.2.0/25", outside},
		{"10.0.0.254/32", "10.0.1.1/32", 3},
		{"0.0.0.0/0", "::/0", outside},
		{"2001:db8:1::/48", "2001:db8:4::/48", 3},
		{"2001:db8::/128", "2001:db8::6/128", 6},
		{"2001:db8::/128", "2001:db9::1/128", outside},
		{"2001:db8:0:0:8000::/65", "2001:db8:0:1:8000::/65", 2},
	} {
		mapping := Mapping{First: netip.MustParsePrefix(c.first), Count: 7}
		offset, covered := mapping.Offset(netip.MustParsePrefix(c.prefix))
		if covered != (c.want != outside) || covered && int(offset) != c.want {
			t.Errorf("%s from %s: %d, %t; want %d", c.prefix, c.first, offset, covered, c.want)
		}
	}
}
