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

const historyPrefixes = 12

// groupHistory is random changes to a few groups, their members, and other routes to the same prefixes.
type groupHistory struct {
	random  *rand.Rand
	table   *Table
	groups  [3]Group
	members [historyPrefixes]*Member
	rivals  [historyPrefixes]*Route
}

// anyRoute may be none, or lead nowhere, and beats the rivals or not.
func (h *groupHistory) anyRoute() *Route {
	hop := via(1 + h.random.IntN(2))
	choices := []*Route{nil, routeOf(first, 10), routeOf(first, 10, hop), routeOf(first, 30, hop)}
	return choices[min(h.random.IntN(6), 2+h.random.IntN(2))]
}

// detach returns the route that a prefix has had from its group, if it was in one.
func (h *groupHistory) detach(n int) *Route {
	member := h.members[n]
	if member == nil {
		return nil
	}
	h.members[n] = nil
	return h.table.Detach(member)
}

func (h *groupHistory) step() {
	n := h.random.IntN(historyPrefixes)
	g := &h.groups[h.random.IntN(len(h.groups))]
	switch h.random.IntN(5) {
	case 0:
		h.table.Replace(h.detach(n), nil)
	case 1:
		former := h.detach(n)
		h.members[n] = g.Add(nthPrefix(n), former)
		h.table.Update(g, []*Route{g.Route(), h.anyRoute()}[h.random.IntN(2)])
	case 2:
		var rival *Route
		if h.random.IntN(2) == 0 {
			rival = routeOf(second, 20, via(3))
			rival.Prefix = nthPrefix(n)
		}
		h.table.Replace(h.rivals[n], rival)
		h.rivals[n] = rival
	default:
		h.table.Update(g, h.anyRoute())
	}
}

// best returns the route that a prefix should have, with any destination.
func (h *groupHistory) best(n int) *Route {
	m := h.members[n]
	if m != nil && usable(m.group.route) && (h.rivals[n] == nil || m.group.route.Preference < h.rivals[n].Preference) {
		return m.group.route
	}
	return h.rivals[n]
}

// Over random histories, a table with groups must be as one in which each prefix has a route of its own.
func TestGroupsAreOnlyAShorthand(t *testing.T) {
	for seed := range uint64(100) {
		h := &groupHistory{random: rand.New(rand.NewPCG(seed, 2)), table: New()}
		picky := View{Includes: func(r *Route) bool { return r.Prefix != nthPrefix(0) }, Same: Forwarding.Same}
		subscriptions := []*Subscription{h.table.Subscribe(Forwarding), h.table.Subscribe(picky)}
		copies := []map[Destination]*Route{{}, {}}

		for step := range 200 {
			h.step()
			for i, s := range subscriptions {
				for _, change := range s.Take() {
					copies[i][change.Destination] = change.Whole()
				}
			}
			for n := range historyPrefixes {
				d := Destination{Prefix: nthPrefix(n)}
				want := h.best(n)
				for view, got := range []*Route{h.table.Best(d), copies[0][d], copies[1][d]} {
					absent := want == nil || view == 2 && n == 0
					if (got == nil) != absent || got != nil && (got.Destination != d || !got.forwardsLike(want)) {
						t.Fatalf("seed %d, step %d, view %d: %s has %+v, not %+v", seed, step, view, d, got, want)
					}
				}
			}
		}
	}
}
