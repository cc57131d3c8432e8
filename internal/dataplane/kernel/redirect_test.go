package kernel

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
)

// groupKernel has next-hop groups, and keeps its routes' next hops as those of their groups.
type groupKernel struct {
	*fakeKernel
	groups       []string // by ID, the key that leads to each, or "" once it is retired
	replacements int
	refuse       bool // to replace a group
	foreign      int  // routes
	// moved is told whenever packets to a destination start to go another way.
	moved func(slot, []rib.NextHop)
}

func (k *groupKernel) walkLength() int { return k.foreign }

func (k *groupKernel) write(writes []write) {
	for i := range writes {
		w := &writes[i]
		if w.operation == remove {
			delete(k.routes, w.slot)
			continue
		}
		if w.shared {
			w.object = k.groupFor(string(appendKey(nil, w.purpose, w.nextHops)))
		}
		k.routes[w.slot] = w.forwarding
		k.writes++
		k.moved(w.slot, w.nextHops)
	}
}

func (k *groupKernel) groupFor(key string) objectID {
	for i, other := range k.groups {
		if other == key {
			return firstObject + objectID(i)
		}
	}
	k.groups = append(k.groups, key)
	return firstObject + objectID(len(k.groups)-1)
}

func (k *groupKernel) retireGroup(id objectID) bool {
	k.groups[id-firstObject] = ""
	return true
}

func (k *groupKernel) replaceGroup(id objectID, hops []rib.NextHop) error {
	if k.refuse {
		return unix.ENOENT
	}
	k.replacements++
	for s, f := range k.routes {
		if f.object == id {
			f.nextHops = hops
			k.routes[s] = f
			k.moved(s, hops)
		}
	}
	return nil
}

func startWithGroups() (*table, *groupKernel) {
	k := &groupKernel{fakeKernel: kernelWithMPLS(), moved: func(slot, []rib.NextHop) {}}
	fib := newTable(k, k.id, slog.New(slog.DiscardHandler))
	for _, gateway := range []string{"10.0.1.1", "10.0.1.2", "10.0.1.3"} {
		fib.adjacencyUp(*via(gateway).Exit)
	}
	return fib, k
}

// block returns routes to the prefixes from first up to end, which share one route as a group of the RIB does.
func block(first, end int, hops ...rib.NextHop) (changes []rib.Change) {
	route := change(prefix("10.9.0.0/32"), hops...).Route
	for i := first; i < end; i++ {
		destination := prefix(fmt.Sprintf("10.9.%d.%d/32", i>>8, i&255))
		changes = append(changes, rib.Change{Destination: destination, Route: route, Place: int32(i), Sharers: int32(end - first)})
	}
	return changes
}

func (k *groupKernel) expectCost(t *testing.T, when string, writes, replacements int) {
	t.Helper()
	if k.writes != writes || k.replacements != replacements {
		t.Errorf("%s there are %d writes and %d replaced groups, not %d and %d", when, k.writes, k.replacements, writes, replacements)
	}
	k.writes = 0
	k.replacements = 0
}

func TestRoutesThatMoveTogetherTakeOneWrite(t *testing.T) {
	fib, k := startWithGroups()
	fib.apply(block(0, 2000, via("10.0.1.1")))
	k.expectCost(t, "at first", 2000, 0)

	fib.apply(block(10, 2000, via("10.0.1.2")))
	k.expectCost(t, "when all but ten move", 10, 1)
	fib.apply(block(10, 2000, via("10.0.1.1")))
	k.expectCost(t, "when they move back", 0, 1)
	fib.apply(block(10, 600, via("10.0.1.2")))
	k.expectCost(t, "when a minority moves", 590, 0)

	k.foreign = 1_000_000
	fib.apply(block(600, 2000, via("10.0.1.3")))
	k.expectCost(t, "beside a full table", 1400, 0)
}

func TestASwitchOverRedirectsAGroup(t *testing.T) {
	fib, k := startWithGroups()
	routes := block(0, 2000, via("10.0.1.1"))
	routes[0].Route.Repairs = []rib.Repair{{Via: []rib.NextHop{via("10.0.1.2")}}}
	fib.apply(routes)
	k.expectCost(t, "at first", 2000, 0)

	fib.fail(*via("10.0.1.1").Exit)
	k.expectCost(t, "after the failure", 0, 1)
	if got := k.primary(routes[5].Destination).nextHops; got[0].Gateway != via("10.0.1.2").Gateway {
		t.Errorf("a route leads to %v", got[0].Gateway)
	}
}

// Over random histories, no route is ever sent anywhere but where it went or where it is to go, and each ends there.
func TestARedirectionTakesNoOtherRouteAlong(t *testing.T) {
	const routes = 1500
	choices := [][]rib.NextHop{{via("10.0.1.1")}, {via("10.0.1.2")}, {via("10.0.1.1"), via("10.0.1.3")}, {via("10.0.1.2", 16001)}}
	replacements := 0
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 4))
		fib, k := startWithGroups()
		fib.switchesLabels = true
		fib.pushesLabels = true
		fib.apply(block(0, routes, choices[0]...))

		for step := range 12 {
			k.refuse = random.IntN(5) == 0
			first := random.IntN(routes / 2)
			middle := first + random.IntN(routes-first)
			changes := block(first, middle, choices[random.IntN(3)]...)
			changes = append(changes, block(middle, middle+random.IntN(routes-middle), choices[random.IntN(4)]...)...)

			before := k.snapshot()
			k.moved = func(s slot, hops []rib.NextHop) {
				if !sameHops(hops, before[s].nextHops, false) && !sameHops(hops, fib.entries[s.Destination].route.NextHops, false) {
					t.Fatalf("seed %d, step %d: %v is led astray", seed, step, s)
				}
			}
			fib.apply(changes)
			for destination, e := range fib.entries {
				if !sameHops(k.primary(destination).nextHops, e.route.NextHops, false) {
					t.Fatalf("seed %d, step %d: %v has not moved", seed, step, destination)
				}
			}
		}
		replacements += k.replacements
	}
	if replacements < 10 {
		t.Errorf("only %d groups were replaced", replacements)
	}
}

const statistics = "Main:\n\tLeaves:         7\n\tPrefixes:       70\nLocal:\n\tPrefixes:       70\nId 10:\n\tPrefixes:       2\n"

func TestTheWalkCoversEveryTable(t *testing.T) {
	if got := countPrefixes(strings.NewReader(statistics)); got != 142 {
		t.Errorf("got %d", got)
	}
}

func FuzzCountPrefixes(f *testing.F) {
	f.Add(statistics)
	f.Fuzz(func(t *testing.T, text string) {
		if got := countPrefixes(strings.NewReader(text)); got < 0 {
			t.Errorf("got %d", got)
		}
	})
}
