package kernel

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// history is a random sequence of changes to a few routes and adjacencies.
type history struct {
	random      *rand.Rand
	adjacencies []rib.Transition // the latest of each neighbour
	routes      []rib.Change     // the latest of each destination
}

func newHistory(seed uint64) *history {
	h := &history{random: rand.New(rand.NewPCG(seed, 0))}
	for i := range 3 {
		exit := inet.Exit{Index: 3 + i, Gateway: via(fmt.Sprint("10.0.3.", i)).Gateway}
		h.adjacencies = append(h.adjacencies, rib.Transition{Protocol: isisdata.Protocol, Exit: exit, Up: true})
	}
	for _, destination := range []rib.Destination{prefix("10.0.0.1/32"), prefix("10.0.0.2/32"), {Label: 16001}} {
		h.routes = append(h.routes, rib.Change{Destination: destination})
	}
	return h
}

// nextHops returns one or two next hops, each with up to two labels.
func (h *history) nextHops() (hops []rib.NextHop) {
	neighbors := h.random.Perm(len(h.adjacencies))
	for _, i := range neighbors[:1+h.random.IntN(2)] {
		labels := mpls.Stack{16001, 16002}[:h.random.IntN(3)]
		hops = append(hops, rib.NextHop{Exit: new(h.adjacencies[i].Exit), Labels: labels})
	}
	return hops
}

// step makes one change, and tells the table of it.
func (h *history) step(fib *table) {
	c := &h.routes[h.random.IntN(len(h.routes))]
	adjacency := &h.adjacencies[h.random.IntN(len(h.adjacencies))]
	switch {
	case h.random.IntN(4) == 0:
		adjacency.Up = !adjacency.Up
		fib.transition(*adjacency)
		return
	case c.Route == nil || h.random.IntN(3) == 0:
		*c = change(c.Destination, h.nextHops()...)
	case h.random.IntN(8) == 0:
		c.Route = nil
	default:
		// New repairs come with the same slice of next hops, as they do from the RIB.
		*c = change(c.Destination, c.Route.NextHops...)
		for range c.Route.NextHops {
			c.Route.Repairs = append(c.Route.Repairs, rib.Repair{Via: h.nextHops()})
		}
	}
	fib.apply([]rib.Change{*c})
}

// startAfresh returns a new daemon's table and kernel, which know only the present.
func (h *history) startAfresh(t *testing.T) (*table, *fakeKernel) {
	k := kernelWithMPLS()
	fib, _ := start(t, k)
	fib.transition(h.adjacencies...)
	fib.apply(slices.Clone(h.routes))
	return fib, k
}

// Whatever the routes and the adjacencies have done, the kernel has what a new daemon would write.
func TestChangesAddUpToAFreshStart(t *testing.T) {
	for seed := range uint64(200) {
		h := newHistory(seed)
		fib, got := h.startAfresh(t)
		for step := range 50 {
			h.step(fib)
			_, want := h.startAfresh(t)
			for _, c := range h.routes {
				for _, s := range []slot{primarySlot(c.Destination), standbySlot(c.Destination)} {
					// A route with nowhere to go stays as it was.
					stuck := c.Route != nil && s.metric != standbyMetric && !want.routes[s].present()
					if !stuck && !want.routes[s].satisfiedBy(got.routes[s], s.IsLabel()) {
						t.Fatalf("seed %d, step %d: %v has %v, not %v", seed, step, s, got.routes[s], want.routes[s])
					}
				}
			}
		}
	}
}
