package resolve_test

import (
	"math/rand/v2"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
)

func nthPrefix(n int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{172, 16, byte(n >> 8), byte(n)}), 32)
}

func TestThePrefixesOfARouterShareOneRoute(t *testing.T) {
	network := testnet.Ring(5)
	var prefixes []spf.Prefix
	for n := range 500 {
		prefixes = append(prefixes, spf.Prefix{Prefix: nthPrefix(n)})
	}
	network.Advertise(3, prefixes...)
	r := newRouter(network.Compute())
	r.converge()

	network.Link(2, 3, 100)
	network.Compute()
	routes := map[*rib.Route]int{}
	for _, change := range r.update() {
		if change.Sharers > 1 {
			routes[change.Route]++
		}
	}
	for route, count := range routes {
		expectHops(t, "their route", route.NextHops, "to-r5")
		if count != 500 {
			t.Errorf("%d prefixes have it", count)
		}
	}
	if len(routes) != 1 {
		t.Errorf("they have %d routes", len(routes))
	}
}

// twin is one of two routers that have the same history. In one, each prefix has a tag of its own, and so shares nothing.
type twin struct {
	*router
	network *testnet.Network
	tagged  bool
}

func (w twin) advertise(router int, prefixes []spf.Prefix) {
	var own []spf.Prefix
	for _, p := range prefixes {
		if w.tagged {
			p.Origin = &spf.PrefixOrigin{Tags: []uint32{1 + uint32(p.Prefix.Addr().As4()[3])}}
		}
		own = append(own, p)
	}
	w.network.Advertise(router, own...)
}

// view returns all of a prefix's route but its tags.
func (w twin) view(n int) *rib.Route {
	route := w.table.Best(rib.Destination{Prefix: nthPrefix(n)})
	if route == nil {
		return nil
	}
	view := &rib.Route{Destination: route.Destination, Attributes: route.Attributes, NextHops: route.NextHops, Repairs: route.Repairs}
	view.Tags = rib.Tags{}
	return view
}

func TestSharingARouteChangesNoRoute(t *testing.T) {
	const routers, prefixes = 7, 30
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 3))
		var twins []twin
		for _, tagged := range []bool{false, true} {
			network := testnet.Ring(routers)
			network.Protection = spf.Protection{TILFA: true, LFA: true}
			w := twin{router: newRouter(network.Compute()), network: network, tagged: tagged}
			w.instance.Avoidance = resolve.Avoidance{MPLS: time.Duration(seed%2) * time.Second}
			twins = append(twins, w)
		}

		for step := range 40 {
			a := 1 + random.IntN(routers)
			b := 1 + (a+random.IntN(routers-1))%routers
			metric := 10 * uint32(1+random.IntN(3))
			var advertised []spf.Prefix
			for _, n := range random.Perm(prefixes)[:random.IntN(prefixes/2)] {
				p := spf.Prefix{Prefix: nthPrefix(n), Metric: 10 * uint32(random.IntN(2))}
				if random.IntN(10) == 0 {
					p = testnet.WithSID(nthPrefix(n), 100+n)
				}
				advertised = append(advertised, p)
			}

			action := random.IntN(4)
			for _, w := range twins {
				switch action {
				case 0:
					w.network.Cut(a, b)
				case 1:
					w.network.Link(a, b, metric)
				default:
					w.advertise(a, advertised)
				}
				w.wait(2 * time.Second)
				w.network.Compute()
				w.converge()
			}
			for n := range prefixes {
				if got, want := twins[0].view(n), twins[1].view(n); !reflect.DeepEqual(got, want) {
					t.Fatalf("seed %d, step %d: %s has\n%+v, not\n%+v", seed, step, nthPrefix(n), got, want)
				}
			}
		}
	}
}
