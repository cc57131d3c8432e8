package rib

import (
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"
)

func nthPrefix(n int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 1, byte(n >> 8), byte(n)}), 32)
}

func TestANewMetricForAGroupCostsAsOne(t *testing.T) {
	table := New()
	dataPlane := table.Subscribe(Forwarding)
	var group Group
	for n := range 1000 {
		group.Add(nthPrefix(n), nil)
	}
	table.Update(&group, routeOf(first, 10, via(1)))
	changes := dataPlane.Take()
	if len(changes) != 1000 || changes[0].Route != changes[999].Route || changes[0].Sharers != 1000 {
		t.Fatalf("%d changes, the first of which is %+v", len(changes), changes[0])
	}

	allocations := testing.AllocsPerRun(10, func() {
		route := *group.Route()
		route.Metric++
		table.Update(&group, &route)
	})
	if allocations > 1 || len(dataPlane.Take()) > 0 {
		t.Errorf("it takes %v allocations, or reaches the data plane", allocations)
	}
	if got := table.Best(Destination{Prefix: nthPrefix(7)}); got.Prefix != nthPrefix(7) || got.Metric != 11 {
		t.Errorf("a member has %+v", got)
	}
}

func TestARouteKeepsItsAgeFromGroupToGroup(t *testing.T) {
	table := New()
	var before, after Group
	expectAge := func(when string, want int64) {
		t.Helper()
		if got := table.Best(office).Updated().Unix(); got != want {
			t.Errorf("%s it was updated at %d, not %d", when, got, want)
		}
	}

	table.SetTime(time.Unix(100, 0))
	member := before.Add(office.Prefix, nil)
	table.Update(&before, routeOf(first, 10, via(1)))
	table.SetTime(time.Unix(200, 0))
	after.Add(office.Prefix, table.Detach(member))
	table.Update(&after, routeOf(first, 10, via(1)))
	expectAge("in another group with the same route", 100)

	table.SetTime(time.Unix(300, 0))
	table.Update(&after, routeOf(first, 10, via(2)))
	expectAge("with new next hops", 300)
}

// Over random histories, a table with groups must be as one in which each prefix has a route of its own.
func TestGroupsAreOnlyAShorthand(t *testing.T) {
	const prefixes = 12
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 2))
		table := New()
		picky := View{Includes: func(r *Route) bool { return r.Prefix != nthPrefix(0) }, Same: Forwarding.Same}
		subscriptions := []*Subscription{table.Subscribe(Forwarding), table.Subscribe(picky)}
		copies := []map[Destination]*Route{{}, {}}

		var groups [3]Group
		var members [prefixes]*Member
		var rivals [prefixes]*Route
		// A route may be none, or lead nowhere, and beats the rivals or not.
		anyRoute := func() *Route {
			hops := []NextHop{via(1 + random.IntN(2))}
			choices := []*Route{nil, routeOf(first, 10), routeOf(first, 10, hops...), routeOf(first, 30, hops...)}
			return choices[min(random.IntN(6), 2+random.IntN(2))]
		}

		for step := range 200 {
			n := random.IntN(prefixes)
			g := &groups[random.IntN(len(groups))]
			var former *Route
			action := random.IntN(5)
			if action < 2 && members[n] != nil {
				former = table.Detach(members[n])
				members[n] = nil
			}
			switch action {
			case 0:
				table.Replace(former, nil)
			case 1:
				members[n] = g.Add(nthPrefix(n), former)
				table.Update(g, []*Route{g.Route(), anyRoute()}[random.IntN(2)])
			case 2:
				rival := []*Route{nil, routeOf(second, 20, via(3))}[random.IntN(2)]
				if rival != nil {
					rival.Prefix = nthPrefix(n)
				}
				table.Replace(rivals[n], rival)
				rivals[n] = rival
			default:
				table.Update(g, anyRoute())
			}

			for i, s := range subscriptions {
				for _, change := range s.Take() {
					copies[i][change.Destination] = change.Whole()
				}
			}
			for n, want := range rivals {
				d := Destination{Prefix: nthPrefix(n)}
				if m := members[n]; m != nil && usable(m.group.route) && (want == nil || m.group.route.Preference < 20) {
					want = m.group.route
				}
				views := []*Route{table.Best(d), copies[0][d], copies[1][d]}
				for i, got := range views {
					hidden := i == 2 && n == 0
					if (got == nil) != (want == nil || hidden) || got != nil && (got.Destination != d || !got.forwardsLike(want)) {
						t.Fatalf("seed %d, step %d, view %d: %s has %+v, not %+v", seed, step, i, d, got, want)
					}
				}
			}
		}
	}
}
