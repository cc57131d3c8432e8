package ospf_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// severalAreas has a LAN and equal-cost paths in the backbone, and ASBRs in area 2 and in an NSSA. Area 2 is joined to
// the backbone by a virtual link across area 1.
const severalAreas = `
areas: {3: {area-type: nssa-area}}
routers:
  r1:
  r2:
  r3:
  r4:
  r5:
  r6:
  r7: {ospf: {redistribute: {source: {protocol: kernel}}}}
  r8: {ospf: {redistribute: {source: {protocol: kernel}}}}
links:
  - r1 r2 r3
  - r2 r4
  - r3 r4
  - {ends: r4 r5, area: 1}
  - {ends: r5 r6, area: 1}
  - {ends: r6 r7, area: 2}
  - {ends: r1 r8, area: 3}
`

// addVirtualLink joins r4 and r6 across area 1.
func (n *network) addVirtualLink() {
	// In OSPFv3 each end needs a routable address in the transit area, and r4's loopback is in the backbone.
	port := n.Router("r4").Port("to-r5")
	port.Addresses = append(port.Addresses, iface.AddressFrom(netip.MustParsePrefix("2001:db8:4::4/128")))
	n.Router("r4").Refresh()

	const path = "areas/area[area-id=0.0.0.0]/virtual-links/virtual-link[transit-area-id=0.0.0.1][router-id=%s]"
	n.set("r4", fmt.Sprintf(path, "10.255.0.6"), "{}")
	n.set("r6", fmt.Sprintf(path, "10.255.0.4"), "{}")
}

// database returns a Database with the LSAs that the routers hold.
func (n *network) database() *ospf.Database {
	database := ospf.NewDatabase(n.Format)
	add := func(area packet.ID, held ospfdata.Database) {
		for _, record := range held.Sorted() {
			if err := database.Add(area, record.Value.LSA); err != nil {
				n.t.Fatal(err)
			}
		}
	}
	for _, r := range n.Routers {
		snapshot := n.at(r.Name).snapshot()
		add(ospfdata.Backbone, snapshot.Database)
		for _, area := range snapshot.Areas {
			add(area.ID, area.Database)
		}
	}
	return database
}

// installedRoutes describes each route in the router's RIB that has next hops, by its metric and the neighbours that it leads to.
func (n *network) installedRoutes() map[netip.Prefix]string {
	neighborAt := map[string]packet.ID{}
	for _, s := range n.speakers() {
		neighborAt[fmt.Sprint(s.config.Name, s.Address)] = s.ID
	}
	routes := map[netip.Prefix]string{}
	for _, route := range n.r1.State().RIB.Routes {
		var via []packet.ID
		for _, hop := range route.NextHops {
			via = append(via, neighborAt[fmt.Sprint(hop.Interface, hop.Gateway)])
		}
		if !route.IsLabel() && len(via) > 0 {
			routes[route.Prefix] = describeRoute(route.Metric, via)
		}
	}
	return routes
}

// computedRoutes describes a network's routes in the same way.
func computedRoutes(network *spf.Network) map[netip.Prefix]string {
	routes := map[netip.Prefix]string{}
	for _, route := range network.AllRoutes() {
		var via []packet.ID
		for _, index := range network.Members(route.Hops) {
			if hop := network.Hops()[index]; hop.Exits[0] != nil || hop.Exits[1] != nil {
				id, _ := ospf.RouterID(hop.Neighbor)
				via = append(via, id)
			}
		}
		if len(via) > 0 {
			routes[route.Prefix] = describeRoute(route.Metric, via)
		}
	}
	return routes
}

func describeRoute(metric uint32, via []packet.ID) string {
	slices.Sort(via)
	return fmt.Sprint(metric, " via ", via)
}

func TestADatabaseComputesWhatEachRouterInstalls(t *testing.T) {
	for version, externals := range map[packet.Version][]netip.Prefix{
		packet.V2: {netip.MustParsePrefix("198.51.100.0/24"), netip.MustParsePrefix("203.0.113.0/24")},
		packet.V3: {netip.MustParsePrefix("2001:db8:7::/48"), netip.MustParsePrefix("2001:db8:8::/48")},
	} {
		t.Run(version.String(), func(t *testing.T) {
			n := start(t, parse(t, version, severalAreas), nil)
			n.addVirtualLink()
			n.Router("r7").SetKernelRoutes(externals[:1])
			n.Router("r8").SetKernelRoutes(externals[1:])
			n.Run(time.Minute)
			for _, prefix := range externals {
				if n.at("r3").installedRoutes()[prefix] == "" {
					t.Fatalf("the lab is not as intended: r3 has no route to %s", prefix)
				}
			}

			database := n.database()
			var ids []packet.ID
			for _, r := range n.Routers {
				id := n.at(r.Name).snapshot().RouterID
				ids = append(ids, id)
				network, err := database.ShortestPaths(id)
				if err != nil {
					t.Fatal(err)
				}
				if diff := cmp.Diff(n.at(r.Name).installedRoutes(), computedRoutes(network)); diff != "" {
					t.Errorf("%s (-installed +computed):\n%s", r.Name, diff)
				}
			}
			if !slices.Equal(database.Routers(), ids) {
				t.Errorf("the routers are %v, not %v", database.Routers(), ids)
			}
		})
	}
}

func TestShortestPathsCanBeRepaired(t *testing.T) {
	n := start(t, parse(t, packet.V2, "links: [r1 r2, r2 r3, r3 r4, r4 r5, r5 r1]"), nil)
	network, err := n.database().ShortestPaths(r1ID)
	if err != nil {
		t.Fatal(err)
	}
	var plr tilfa.PLR
	plr.Run(network, tilfa.IdealPlane())

	// In a ring of five, r5 would send traffic for r2 straight back, so the repair needs a segment.
	repairs := plr.ForRoute(network.Slot(netip.PrefixFrom(r2ID.Addr(), 32)))
	if len(repairs) != 1 || len(repairs[0].Segments) != 1 {
		t.Fatalf("the repairs are %+v", repairs)
	}
	if first, _ := ospf.RouterID(network.Hops()[repairs[0].Hops[0]].Neighbor); first.String() != "10.255.0.5" {
		t.Errorf("the repair starts at %s", first)
	}
}

var formatV2 = packet.Format{Version: packet.V2, IPv4: true}

// loneRouterLSA returns r1's router-LSA, with nothing but a host route of some metric.
func loneRouterLSA(sequence packet.Sequence, metric uint16) packet.LSA {
	key := formatV2.Key(packet.Form{Kind: packet.RouterLSA}, packet.AreaScope, r1ID, r1ID)
	host := &packet.Link{Type: packet.Stub, ID: r1ID, Data: 0xffffffff, Metric: metric}
	return formatV2.BuildLSA(packet.Header{Key: key, Sequence: sequence}, packet.Body{TLVs: packet.TLVs{host}})
}

func TestADatabaseKeepsTheMostRecentInstance(t *testing.T) {
	const noRouter = -1
	database := ospf.NewDatabase(formatV2)
	for _, step := range []struct {
		name   string
		lsa    packet.LSA
		metric int
	}{
		{name: "the first instance", lsa: loneRouterLSA(2, 20), metric: 20},
		{name: "an older one", lsa: loneRouterLSA(1, 10), metric: 20},
		{name: "a newer one", lsa: loneRouterLSA(3, 30), metric: 30},
		{name: "its flush", lsa: flushed(loneRouterLSA(3, 30)), metric: noRouter},
		{name: "the one that was flushed", lsa: loneRouterLSA(3, 30), metric: noRouter},
		{name: "a newer one again", lsa: loneRouterLSA(4, 40), metric: 40},
	} {
		if err := database.Add(0, step.lsa); err != nil {
			t.Fatalf("%s: %v", step.name, err)
		}
		clear(step.lsa.Data) // The database must have its own copy.

		metric := noRouter
		if network, err := database.ShortestPaths(r1ID); err == nil {
			metric = int(network.Route(netip.PrefixFrom(r1ID.Addr(), 32)).Best.Metric)
		}
		if metric != step.metric {
			t.Errorf("after %s the metric is %d, not %d", step.name, metric, step.metric)
		}
	}
}

func TestADatabaseRefusesAMalformedLSA(t *testing.T) {
	// resealed makes a change that the length and the checksum do not give away.
	resealed := func(change func(*packet.LSA)) func(*packet.LSA) {
		return func(lsa *packet.LSA) {
			change(lsa)
			*lsa = formatV2.WithChecksum(*lsa)
		}
	}
	for want, damage := range map[string]func(*packet.LSA){
		"wrong checksum":           func(lsa *packet.LSA) { lsa.Checksum++ },
		"has a length of":          func(lsa *packet.LSA) { lsa.Length++ },
		"malformed":                resealed(func(lsa *packet.LSA) { lsa.Data = lsa.Data[:8] }),
		"does not belong":          resealed(func(lsa *packet.LSA) { lsa.Type = 99 }),
		"not named after":          resealed(func(lsa *packet.LSA) { lsa.ID++ }),
		"reserved sequence number": resealed(func(lsa *packet.LSA) { lsa.Sequence = packet.InitialSequence - 1 }),
	} {
		lsa := loneRouterLSA(1, 10)
		damage(&lsa)
		database := ospf.NewDatabase(formatV2)
		if err := database.Add(0, lsa); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and should say %q", err, want)
		}
		if routers := database.Routers(); len(routers) > 0 {
			t.Errorf("%s: the database has %v", want, routers)
		}
	}

	if err := ospf.NewDatabase(packet.Format{}).Add(0, loneRouterLSA(1, 10)); err == nil {
		t.Error("a database without a version takes an LSA")
	}
}
