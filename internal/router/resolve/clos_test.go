package resolve_test

import (
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// clos returns a network with node-protecting TI-LFA in which every leaf has a link to every spine. The root is a
// leaf, the spines are numbered from 2, and the other leaves follow them.
func clos(spines, leaves int) *testnet.Network {
	network := testnet.New()
	network.Protection = spf.Protection{LFA: true, TILFA: true, TieBreakers: []spf.Cover{spf.CoverNode}}
	for spine := 2; spine < 2+spines; spine++ {
		network.Link(testnet.Root, spine, 10)
		for leaf := range leaves - 1 {
			network.Link(spine, 2+spines+leaf, 10)
		}
	}
	return network
}

func TestRoutesThatLeaveTheSameWayShareTheirMemory(t *testing.T) {
	network := clos(3, 3)
	first := netip.MustParsePrefix("192.0.2.0/24")
	second := netip.MustParsePrefix("198.51.100.0/24")
	network.Advertise(5, spf.Prefix{Prefix: first})
	network.Advertise(6, spf.Prefix{Prefix: second})
	r := newRouter(network.Compute())
	r.converge()

	five := r.routeTo(5)
	six := r.routeTo(6)
	expectHops(t, "one leaf without the first spine", five.RepairHops(five.Repairs[0]), "to-r3 16005, to-r4 16005")
	expectHops(t, "another without the second", six.RepairHops(six.Repairs[1]), "to-r2 16006, to-r4 16006")
	if !rib.Identical(five.Repairs, six.Repairs) || !rib.Identical(five.Repairs, r.labelRoute(testnet.Label(6)).Repairs) {
		t.Error("routes that differ only in their labels have repairs of their own")
	}

	a := r.table.Best(rib.Destination{Prefix: first})
	b := r.table.Best(rib.Destination{Prefix: second})
	if !rib.Identical(a.NextHops, b.NextHops) || !rib.Identical(a.Repairs, b.Repairs) {
		t.Error("the plain prefixes of two leaves have next hops or repairs of their own")
	}
}

func TestRepairsUseTheEqualCostPathsThatMaxPathsLeavesOut(t *testing.T) {
	r := newRouter(clos(4, 2).Compute())
	r.instance.MaxPaths = 2
	r.converge()

	route := r.routeTo(6)
	expectHops(t, "the route", route.NextHops, "to-r2 16006, to-r3 16006")
	expectHops(t, "its second repair", route.RepairHops(route.Repairs[1]), "to-r2 16006, to-r4 16006, to-r5 16006")
	if !rib.Identical(route.Repairs[0].Via, route.Repairs[1].Via) {
		t.Error("each repair has a copy of the next hops")
	}
}

// The routers of a testnet have SR for IPv4 only. To count them all as limited for IPv6 would slow its repairs.
func TestNoRouterIsLimitedForAFamilyWithoutSIDs(t *testing.T) {
	network := clos(2, 2)
	limited := func() bool {
		graph := network.Compute()
		area := graph.Areas()[0]
		return srmpls.NewPlane(graph, testnet.SR()).Limited(area, area.Find(testnet.Key(2)), inet.IPv6)
	}
	prefix := netip.MustParsePrefix("2001:db8::4/128")
	network.Advertise(4, spf.Prefix{Prefix: prefix})
	if limited() {
		t.Error("a spine is limited with no SID to forward")
	}
	network.Advertise(4, testnet.WithSID(prefix, 104))
	if !limited() {
		t.Error("a spine is not limited, though it cannot forward the SID")
	}
}

// BenchmarkClos follows a change of one far link among 64 spines and 1,000 leaves. It leaves out the SPF.
func BenchmarkClos(b *testing.B) {
	for _, name := range []string{"unprotected", "ti-lfa"} {
		b.Run(name, func(b *testing.B) {
			network := clos(64, 1000)
			if name == "unprotected" {
				network.Protection = spf.Protection{}
			}
			r := newStreamingRouter(network.Compute())
			r.converge()
			metric := uint32(1)
			b.ReportAllocs()
			for b.Loop() {
				b.StopTimer()
				network.Link(2, 1000, metric)
				network.Compute()
				metric = 11 - metric
				b.StartTimer()
				r.converge()
			}
		})
	}
}
