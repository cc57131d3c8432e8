package srv6

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6/endpoint"
	"github.com/segue-routing/segue/tilfa"
)

// testLocator is a locator that every router has, with the router's number in place of %d.
type testLocator struct {
	prefix    string
	algorithm spf.Algorithm
}

// repairInRing returns router 1's repair for router 2, in a ring of four whose link from 4 to 3 is dear. It
// needs an End.X SID of router 4, and a SID of router 3 that decapsulates.
func repairInRing(algorithm spf.Algorithm, locators ...testLocator) string {
	key := func(router int) spf.Key { return spf.Key{ID: uint64(router)} }
	link := func(to int, metric uint32) spf.Link { return spf.Link{To: key(to), Metric: metric} }
	destination := netip.MustParsePrefix("2001:db8::/32")

	network := &spf.Network{Algorithm: algorithm}
	area := network.Area(spf.AreaID{})
	for router, links := range map[int][]spf.Link{
		1: {link(2, 1), link(4, 1)},
		2: {link(1, 1), link(3, 1)},
		3: {link(4, 9), link(2, 1)},
		4: {link(3, 9), link(1, 1)},
	} {
		node := &spf.Node{Links: links, SRv6: &spf.SRv6{Depths: OwnDepths}}
		if router == 2 {
			node.Prefixes = []spf.Prefix{{Prefix: destination}}
		}
		for _, l := range locators {
			prefix := netip.MustParsePrefix(fmt.Sprintf(l.prefix, router))
			end := spf.SRv6SID{Address: prefix.Addr().Next(), Behavior: endpoint.End.With(endpoint.USD)}
			endX := spf.SRv6SID{Address: end.Address.Next(), Behavior: endpoint.EndX.With(0)}
			origin := &spf.PrefixOrigin{Locator: &spf.Locator{Algorithm: l.algorithm, SIDs: []spf.SRv6SID{end}}}
			node.Prefixes = append(node.Prefixes, spf.Prefix{Prefix: prefix, Origin: origin})
			node.SRv6.EndX = append(node.SRv6.EndX, spf.EndX{SRv6SID: endX, Neighbor: links[0].To})
		}
		area.Set(key(router), node)
	}
	area.SetRootFromLinks(key(1), spf.Protection{TILFA: true})
	network.Compute()

	plane := NewPlane(network, nil)
	var plr tilfa.PLR
	plr.Run(network, plane)
	repair := plr.ForRoute(network.Slot(destination))[0]
	if repair.Kind == tilfa.None {
		return repair.Reason.String()
	}
	list, _ := plane.List(&network.Hops()[repair.Hops[0]], repair.Segments)
	return fmt.Sprint(list.SIDs)
}

func TestAListHasOnlySIDsOfTheNetworksAlgorithm(t *testing.T) {
	plain := testLocator{"fc00:%d::/32", spf.ShortestPath}
	lower := testLocator{"fb00:%d::/32", 128}
	higher := testLocator{"fd00:%d::/32", 128}
	nested := testLocator{"fc00:%d:80::/48", 128}
	for _, c := range []struct {
		name      string
		algorithm spf.Algorithm
		locators  []testLocator
		want      string
	}{
		{"0 beside a lower locator of 128", 0, []testLocator{lower, plain}, "[fc00:4::2 fc00:3::1]"},
		{"0 around a locator of 128", 0, []testLocator{nested, plain}, "[fc00:4::2 fc00:3::1]"},
		{"0 with only 128", 0, []testLocator{lower}, tilfa.NoSegments.String()},
		{"128 beside a lower locator of 0", 128, []testLocator{plain, higher}, "[fd00:4::2 fd00:3::1]"},
		{"128 within a locator of 0", 128, []testLocator{plain, nested}, "[fc00:4:80::2 fc00:3:80::1]"},
		{"128 with only 0", 128, []testLocator{plain}, tilfa.NoSegments.String()},
	} {
		if got := repairInRing(c.algorithm, c.locators...); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}
