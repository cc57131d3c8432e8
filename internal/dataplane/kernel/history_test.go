package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Whatever the routes and the adjacencies have done, the kernel has what a new daemon would write.
func TestChangesAddUpToAFreshStart(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		exits := make([]rib.Transition, 3)
		for i := range exits {
			exits[i] = rib.Transition{Protocol: rib.ISIS, Exit: inet.Exit{Index: 3 + i, Gateway: via(fmt.Sprint("10.0.3.", i)).Gateway}, Up: true}
		}
		hops := func() (hops []rib.NextHop) {
			for _, i := range random.Perm(len(exits))[:1+random.IntN(2)] {
				hops = append(hops, rib.NextHop{Exit: new(exits[i].Exit), Labels: mpls.Stack{16001, 16002}[:random.IntN(3)]})
			}
			return hops
		}
		begin := func() (*table, *twin) {
			k := &twin{routes: map[slot]forwarding{}, switching: true, pushing: true}
			fib, _ := start(t, k)
			fib.switchOver(exits, nil)
			return fib, k
		}
		fib, k := begin()
		latest := []rib.Change{{Destination: prefix("10.0.0.1/32")}, {Destination: prefix("10.0.0.2/32")}, {Destination: rib.Destination{Label: 16001}}}
		for step := range 50 {
			switch c, exit := &latest[random.IntN(len(latest))], &exits[random.IntN(len(exits))]; {
			case random.IntN(4) == 0:
				exit.Up = !exit.Up
				fib.switchOver([]rib.Transition{*exit}, nil)
			case c.Route == nil || random.IntN(3) == 0:
				*c = change(c.Destination, hops()...)
				fib.apply([]rib.Change{*c})
			case random.IntN(8) == 0:
				c.Route = nil
				fib.apply([]rib.Change{*c})
			default:
				*c = change(c.Destination, c.Route.NextHops...)
				for range c.Route.NextHops {
					c.Route.Repairs = append(c.Route.Repairs, rib.Repair{NextHops: hops()})
				}
				fib.apply([]rib.Change{*c})
			}
			fresh, want := begin()
			fresh.apply(append([]rib.Change(nil), latest...))
			for _, c := range latest {
				for _, s := range []slot{slotOf(c.Destination), standbyOf(c.Destination)} {
					// A route with nowhere to go stays as it was.
					if stuck := c.Route != nil && s == slotOf(c.Destination) && !want.routes[s].present(); !stuck && !want.routes[s].matches(k.routes[s], s.IsLabel()) {
						t.Fatalf("seed %d, step %d: %v has %v, not %v", seed, step, s, k.routes[s], want.routes[s])
					}
				}
			}
		}
	}
}
