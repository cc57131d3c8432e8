package peercases

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

func eachFRRCase(t *testing.T, pattern string, check func(*testing.T, *frrCase)) {
	for _, file := range testenv.Shared(t, "peer-cases/frr/"+pattern) {
		t.Run(filepath.Base(filepath.Dir(file))+"/"+filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			check(t, new(testenv.ReadJSON[frrCase](t, file)))
		})
	}
}

func (want frrHop) matches(state *router.State, route *rib.Route, got rib.NextHop) bool {
	const implicitNull = 3
	if slices.Contains(want.Labels, implicitNull) {
		want.Labels = want.Labels[:len(want.Labels)-1]
	}
	return (want.Interface == "" || want.Interface == got.Interface) && (!want.Address.IsValid() || want.Address == got.Gateway) &&
		(want.Neighbor == "" || want.Neighbor == state.RouterNameOn(route, got.Neighbor)) && slices.Equal(want.Labels, got.Labels)
}

func (want frrRoute) destination() rib.Destination {
	if want.In != 0 {
		return rib.Destination{Label: want.In}
	}
	return rib.Destination{Prefix: want.Prefix}
}

// compare checks that the routes that include selects are exactly those wanted.
func compare(t *testing.T, r *sim.Router, wanted []frrRoute, include func(*rib.Route) bool) {
	t.Helper()
	state := r.State()
	listed := map[rib.Destination]bool{}
	for _, want := range wanted {
		listed[want.destination()] = true
		at := slices.IndexFunc(state.RIB.Routes, func(e rib.Entry) bool { return e.Destination == want.destination() && e.Owner.Protocol != igp.Direct })
		if want.Doubt != "" {
			continue
		}
		if at < 0 {
			t.Errorf("%s lacks %s", r.Name, want.destination())
			continue
		}
		got := state.RIB.Routes[at].Route
		unmatched := slices.Clone(got.NextHops)
		for _, hop := range want.NextHops {
			if at := slices.IndexFunc(unmatched, func(h rib.NextHop) bool { return hop.matches(state, got, h) }); at >= 0 {
				unmatched = slices.Delete(unmatched, at, at+1)
			}
		}
		if got.Metric != want.Metric || got.Local != want.Local || len(got.NextHops) != len(want.NextHops) || len(unmatched) > 0 {
			t.Errorf("%s, %s: metric %d via %s, want %+v", r.Name, got.Destination, got.Metric, describe(got.NextHops), want)
		}
	}
	for route := range r.FIB.Routes() {
		if include(route) && !listed[route.Destination] {
			t.Errorf("%s has %s, and FRR does not", r.Name, route.Destination)
		}
	}
}

func describe(hops []rib.NextHop) (text string) {
	for _, hop := range hops {
		text += fmt.Sprintf("{%s %s %s}", hop.Interface, hop.Gateway, hop.Labels)
	}
	return text
}

func TestFRRRoutesAndLabels(t *testing.T) {
	eachFRRCase(t, "*_sr_topo1/*.json", func(t *testing.T, c *frrCase) {
		n := c.build(t)
		for name, expect := range c.Expect {
			compare(t, n.Router(name), slices.Concat(expect.Routes, expect.Labels), func(r *rib.Route) bool {
				// In rt6-sr-off, rt2 sends this no-PHP anycast label to routers for which FRR lists no entry.
				// They must pop it (RFC 8667 2.1.1.3).
				if r.Label == 16100 && r.Local {
					return false
				}
				return r.FEC.IsValid() || !r.IsLabel() && !slices.Contains(expect.Unlisted, r.Prefix)
			})
		}
	})
}

func TestFRRSRv6(t *testing.T) {
	eachFRRCase(t, "isis_srv6_topo1/*.json", func(t *testing.T, c *frrCase) {
		n := c.build(t)
		for name, expect := range c.Expect {
			r := n.Router(name)
			compare(t, r, expect.Routes, func(r *rib.Route) bool { return r.SID == nil && !slices.Contains(expect.Unlisted, r.Prefix) })
			// The functions are each router's own choice, and FRR has no End.DT6.
			var got, want []string
			for _, sid := range r.State().LocalSIDs() {
				if kind := map[string]string{"End+NEXT-CSID": "uN", "End.X+NEXT-CSID": "uA"}[sid.Behavior.String()]; kind != "" && sid.Installed {
					got = append(got, fmt.Sprint(kind, netip.PrefixFrom(sid.Address, 48).Masked(), sid.Prefix().Bits()))
				}
			}
			for _, sid := range expect.LocalSIDs {
				want = append(want, fmt.Sprint(sid.Behavior, netip.PrefixFrom(sid.SID.Addr(), 48).Masked(), sid.SID.Bits()))
			}
			slices.Sort(got)
			slices.Sort(want)
			if len(want) == 0 || !slices.Equal(got, want) {
				t.Errorf("%s has %v, and FRR %v", name, got, want)
			}
		}
	})
}

func TestFRRShortestPathRuns(t *testing.T) {
	eachFRRCase(t, "isis_spf/*.json", func(t *testing.T, c *frrCase) {
		n := c.build(t)
		// Every kind of run lists the primary routes, but only a plain one lists them all.
		for _, run := range c.Runs {
			compare(t, n.Router(run.Router), run.Routes, func(r *rib.Route) bool {
				return run.Kind == "spf" && !r.IsLabel() && familyOf(r.Prefix) == run.Family
			})
		}
	})
}
