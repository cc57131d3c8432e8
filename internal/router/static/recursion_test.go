package static_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/static"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

var igpOwner = &igp.Owner{Protocol: 1}

// learnt returns an IGP's route that leaves by the interface of some number.
func learnt(prefix netip.Prefix, link int) *rib.Route {
	exit := &inet.Exit{Interface: fmt.Sprint("eth", link), Index: link, Gateway: netip.AddrFrom4([4]byte{172, 16, byte(link), 2})}
	return &rib.Route{
		Destination: rib.Destination{Prefix: prefix},
		Attributes:  rib.Attributes{Owner: igpOwner, Preference: 100},
		NextHops:    []rib.NextHop{{Exit: exit, Neighbor: spf.Key{ID: uint64(link)}}},
	}
}

// crowded draws from so few addresses that routes often cover each other's next hops, and their own.
type crowded struct{ *rand.Rand }

func (c crowded) address() netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(c.IntN(16))}) }

func (c crowded) prefix() netip.Prefix { return netip.PrefixFrom(c.address(), 28+c.IntN(5)).Masked() }

func (c crowded) configuration() (routes []static.Route) {
	owners := []*igp.Owner{owner, {Protocol: igp.Static, Name: "other"}}
	for range 1 + c.IntN(7) {
		route := static.Route{Owner: owners[c.IntN(2)], Prefix: c.prefix(), Preference: uint8(1 + 150*c.IntN(2)), Recursive: c.IntN(6) > 0}
		for range 1 + c.IntN(2) {
			route.NextHops = append(route.NextHops, static.Hop{Gateway: c.address()})
		}
		routes = append(routes, route)
	}
	return routes
}

func (c crowded) link() iface.Interface {
	link := interfaceWith("eth9", netip.PrefixFrom(c.address(), 30).String(), c.IntN(2) == 0)
	link.Index = 9
	return link
}

// checkAgainstLongestMatch holds each usable recursive route to the table itself: its next hops are those of the
// longest matches of its own.
func checkAgainstLongestMatch(t *testing.T, table *rib.Table, routes *static.Routes) {
	t.Helper()
	snapshot := table.Snapshot()
	routes.AddTo(snapshot)
	for _, entry := range snapshot.Routes {
		if !entry.Is(rib.Recursive) {
			continue
		}
		var want []inet.Exit
		for _, lookup := range entry.Resolution.Lookups {
			var match *rib.Route
			for bits := 32; match == nil && bits > 0; bits-- {
				match = table.Best(rib.Destination{Prefix: netip.PrefixFrom(lookup.Address, bits).Masked()})
			}
			switch {
			case lookup.Problem != "":
			case match == nil || match == entry.Route:
				t.Fatalf("%s uses %s, which has no route but itself", entry.Prefix, lookup.Address)
			case match.Owner.Protocol == igp.Direct:
				want = append(want, inet.Exit{Interface: "eth9", Index: 9, Gateway: lookup.Address})
			default:
				for _, next := range match.NextHops {
					want = append(want, *next.Exit)
				}
			}
		}
		for _, exit := range want {
			if !slices.ContainsFunc(entry.NextHops, func(next rib.NextHop) bool { return *next.Exit == exit }) {
				t.Fatalf("%s lacks the next hop %v", entry.Prefix, exit)
			}
		}
		for _, next := range entry.NextHops {
			if !slices.Contains(want, *next.Exit) {
				t.Fatalf("%s has the next hop %v, and not one of %v", entry.Prefix, *next.Exit, want)
			}
		}
	}
}

func TestRecursiveRoutesDoNotDependOnHistory(t *testing.T) {
	for seed := range uint64(1000) {
		random := crowded{rand.New(rand.NewPCG(seed, 0))}
		table := rib.New()
		routes := static.New(table)
		configured := random.configuration()
		link := random.link()
		routes.Configure(configured, iface.Table{link})
		known := map[netip.Prefix]*rib.Route{}

		for step := range 30 {
			prefix := random.prefix()
			switch random.IntN(10) {
			case 0:
				configured = random.configuration()
				routes.Configure(configured, iface.Table{link})
			case 1:
				link = random.link()
				routes.UpdateInterfaces([]iface.Change{{Name: link.Name, Link: new(link)}})
			case 2, 3, 4, 5:
				table.Replace(known[prefix], nil)
				delete(known, prefix)
			default:
				route := learnt(prefix, 1+random.IntN(3))
				table.Replace(known[prefix], route)
				known[prefix] = route
			}
			routes.Update()
			checkAgainstLongestMatch(t, table, routes)

			freshTable := rib.New()
			for prefix, route := range known {
				freshTable.Replace(nil, learnt(prefix, route.NextHops[0].Index))
			}
			fresh := static.New(freshTable)
			fresh.Configure(configured, iface.Table{link})
			fresh.Update()
			if got, want := describe(table, routes), describe(freshTable, fresh); !slices.Equal(got, want) {
				t.Fatalf("seed %d, step %d: it has\n%q, not\n%q", seed, step, got, want)
			}
		}
	}
}

// spread returns a table in which each of many recursive routes has a next hop of its own, and a function that moves
// the route to one of those.
func spread(count int) (table *rib.Table, move func()) {
	table = rib.New()
	routes := static.New(table)
	var configured []static.Route
	var moving *rib.Route
	for i := range count {
		gateway := netip.AddrFrom4([4]byte{10, byte(i >> 16), byte(i >> 8), byte(i)})
		prefix := netip.PrefixFrom(netip.AddrFrom4([4]byte{11, byte(i >> 16), byte(i >> 8), byte(i)}), 32)
		configured = append(configured, static.Route{Owner: owner, Prefix: prefix, Recursive: true, NextHops: []static.Hop{{Gateway: gateway}}})
		moving = learnt(netip.PrefixFrom(gateway, 32), 1)
		table.Replace(nil, moving)
	}
	routes.Configure(configured, nil)
	routes.Update()
	return table, func() {
		moved := learnt(moving.Prefix, 3-moving.NextHops[0].Index)
		table.Replace(moving, moved)
		moving = moved
		routes.Update()
	}
}

// allocations returns the least of several counts. Under the race detector, fmt's pool drops its buffers at random.
func allocations(change func()) float64 {
	least := testing.AllocsPerRun(1, change)
	for range 30 {
		least = min(least, testing.AllocsPerRun(1, change))
	}
	return least
}

func TestOneChangeCostsAsOne(t *testing.T) {
	_, moveAmongFew := spread(10)
	table, moveAmongMany := spread(10_000)
	if few, many := allocations(moveAmongFew), allocations(moveAmongMany); many > few {
		t.Errorf("a change allocates %.0f times among many routes, and %.0f among few", many, few)
	}

	forwarding := table.Subscribe(rib.Forwarding)
	forwarding.Take()
	moveAmongMany()
	if changes := forwarding.Take(); len(changes) != 2 {
		t.Errorf("the data plane is given %d changes, and not the route and the one that resolves through it", len(changes))
	}
}

func BenchmarkOneChange(b *testing.B) {
	for _, count := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			_, move := spread(count)
			for b.Loop() {
				move()
			}
		})
	}
}
