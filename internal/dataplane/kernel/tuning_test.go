package kernel

import (
	"net/netip"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// labelledRoute returns one of many routes that each push a label of their own.
func labelledRoute(number int) rib.Change {
	address := netip.AddrFrom4([4]byte{172, 16, byte(number >> 8), byte(number)})
	destination := rib.Destination{Prefix: netip.PrefixFrom(address, 32)}
	return change(destination, via("10.0.1.1", mpls.Label(16000+number)))
}

func TestLabelledRoutesAreSpreadEvenlyOverTheScopesInRuns(t *testing.T) {
	const perScope = 2 * scopeRun
	k := kernelWithMPLS()
	fib, _ := start(t, k)
	for number := range fewLabelledRoutes + userScopes*perScope {
		fib.apply([]rib.Change{labelledRoute(number)})
	}

	if few := k.scopes[:fewLabelledRoutes]; slices.Max(few) != unix.RT_SCOPE_UNIVERSE {
		t.Errorf("the first routes have the scopes %v", few)
	}
	population := map[uint8]int{}
	for run := range slices.Chunk(k.scopes[fewLabelledRoutes:], scopeRun) {
		if slices.Min(run) != slices.Max(run) {
			t.Fatalf("routes that were written together have the scopes %v", run)
		}
		population[run[0]] += len(run)
	}
	for scope := range uint8(unix.RT_SCOPE_SITE) {
		if population[scope] != perScope {
			t.Errorf("scope %d has %d routes, not %d", scope, population[scope], perScope)
		}
	}

	const some = 1000
	rerouted := change(labelledRoute(some).Destination, via("10.0.1.2", 17))
	fib.apply([]rib.Change{rerouted})
	if got := k.scopes[len(k.scopes)-1]; got != k.scopes[some] {
		t.Errorf("a new next hop moved a route from scope %d to %d", k.scopes[some], got)
	}
}

func TestASmallTableStaysInTheUsualScopeHoweverOftenItChanges(t *testing.T) {
	k := kernelWithMPLS()
	fib, _ := start(t, k)
	for number := range 10 * fewLabelledRoutes {
		route := labelledRoute(number)
		fib.apply([]rib.Change{route})
		if scope := k.scopes[len(k.scopes)-1]; scope != unix.RT_SCOPE_UNIVERSE {
			t.Fatalf("route %d has scope %d", number, scope)
		}
		fib.apply([]rib.Change{{Destination: route.Destination}})
	}
}

// Whether two routes share their slice of next hops decides how fast they are compared, never what is written.
func TestSharingNextHopsIsOnlyAShortcut(t *testing.T) {
	destination := prefix("10.0.0.1/32")
	hops := []rib.NextHop{via("10.0.1.1", 16001), via("10.0.1.2", 16001)}
	static := change(destination, hops...)
	static.Route.Owner = &igp.Owner{Protocol: igp.Static}

	for name, c := range map[string]struct {
		next     rib.Change
		shortcut bool
		writes   int
	}{
		"the same slice":                     {next: change(destination, hops...), shortcut: true},
		"an equal copy":                      {next: change(destination, slices.Clone(hops)...)},
		"a part of the same slice":           {next: change(destination, hops[:1]...), writes: 1},
		"the same slice in another protocol": {next: static, writes: 1},
	} {
		k := kernelWithMPLS()
		fib, _ := start(t, k)
		fib.apply([]rib.Change{change(destination, hops...)})
		k.writes = 0

		probe := *fib.entries[destination]
		probe.route = c.next.Route
		if got := fib.primaryKnownCurrent(&probe); got != c.shortcut {
			t.Errorf("with %s the shortcut is taken: %t", name, got)
		}
		fib.apply([]rib.Change{c.next})
		if k.writes != c.writes {
			t.Errorf("with %s there are %d writes, not %d", name, k.writes, c.writes)
		}
	}
}

// Routes that no RIB has numbered all have the place zero, which is the worst that the cache of entries can meet.
func TestRoutesThatShareAPlaceAreKeptApart(t *testing.T) {
	k := kernelWithMPLS()
	fib, _ := start(t, k)
	first := change(prefix("10.0.0.1/32"), via("10.0.1.1"))
	second := change(prefix("10.0.0.2/32"), via("10.0.1.2"))
	if first.Place != second.Place {
		t.Fatal("the routes have different places")
	}

	fib.apply([]rib.Change{first, second})
	k.expect(t, "at first", "10.0.0.1/32", "10.0.0.2/32")

	// The cache still points to the entry that the withdrawal has pruned.
	fib.apply([]rib.Change{{Destination: second.Destination}})
	fib.apply([]rib.Change{second})
	reconcile(t, fib, removeStale)
	k.expect(t, "after a route has gone and come back", "10.0.0.1/32", "10.0.0.2/32")
}
