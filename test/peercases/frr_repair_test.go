package peercases

import (
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// leads fails an interface, and checks that the route's traffic arrives, by one of the backups' first hops if any are given.
func leads(t *testing.T, r *sim.Router, route *rib.Route, failed string, backups []frrHop) {
	t.Helper()
	state := r.State()
	at := slices.IndexFunc(route.NextHops, func(hop rib.NextHop) bool { return hop.Interface == failed })
	if at < 0 || route.Repairs[at].Kind == tilfa.None {
		t.Errorf("%s has no repair for %s against %s", r.Name, route.Destination, failed)
		return
	}
	repair := route.Repairs[at]
	for _, hop := range route.RepairHops(repair) {
		// FRR lists no backup that is a primary next hop too.
		if backups != nil && repair.Kind != tilfa.EqualCost && !slices.ContainsFunc(backups, func(b frrHop) bool {
			b.Labels = hop.Labels
			return b.matches(state, route, hop)
		}) {
			t.Errorf("%s repairs %s by %s, and FRR by %+v", r.Name, route.Destination, describe(route.RepairHops(repair)), backups)
		}
	}
	to := route.Prefix
	if route.IsLabel() {
		to = route.FEC
	}
	for _, path := range r.WalkBy(route.RepairHops(repair), to.Addr()) {
		crossed := slices.ContainsFunc(path.Steps, func(s sim.Step) bool {
			return s.From == r.Port(failed) || s.From.Link == r.Port(failed).Link && repair.Covers&spf.CoverLink != 0
		})
		if crossed || path.Lost != "" && to.IsSingleIP() || !path.End().Connected(to) {
			t.Errorf("%s's repair of %s against %s goes %s", r.Name, route.Destination, failed, path)
		}
	}
}

func TestFRRProtectedNetworks(t *testing.T) {
	eachFRRCase(t, "isis_*lfa_topo1/*.json", func(t *testing.T, c *frrCase) {
		// This case shows FRR just after a failure, with its backups in use and no new ones yet.
		justFailed := c.Routers["rt1"].Interfaces["eth-rt2"].Down
		n, compared := c.build(t), 0
		for name, expect := range c.Expect {
			r := n.Router(name)
			for _, want := range slices.Concat(expect.Routes, expect.Labels) {
				route := r.FIB.Route(want.destination())
				for _, primary := range want.NextHops {
					var backups []frrHop
					for _, index := range primary.Backups {
						backups = append(backups, want.Backups[index])
					}
					switch {
					case want.Doubt != "":
					case route == nil:
						t.Errorf("%s lacks %s", name, want.destination())
					case len(backups) > 0 && backups[0].LDPTunnel:
						compared++
						tunnels(t, r, want.Prefix, primary.Interface, backups)
					case len(backups) > 0:
						compared++
						leads(t, r, route, primary.Interface, backups)
					case len(want.NextHops) == 1 && route.Protected() && !c.Routers[name].SR.Enabled && !justFailed:
						t.Errorf("%s has an LFA for %s, and FRR none", name, route.Destination)
					}
				}
			}
		}
		if compared == 0 && !justFailed {
			t.Error("no repair was compared")
		}
	})
}

func TestFRRRepairRuns(t *testing.T) {
	eachFRRCase(t, "isis_spf/*.json", func(t *testing.T, c *frrCase) {
		for _, run := range c.Runs {
			if run.Kind == "spf" {
				continue
			}
			interfaces := c.Routers[run.Router].Interfaces
			plain := interfaces[run.Protect]
			protected := plain
			protected.Protection = []string{run.Kind}
			interfaces[run.Protect] = protected
			r := c.build(t).Router(run.Router)
			interfaces[run.Protect] = plain
			for _, want := range run.BackupRoutes {
				route := r.FIB.Route(want.destination())
				if want.Doubt == "" {
					checkRun(t, r, route, run, want)
				}
			}
		}
	})
}

func checkRun(t *testing.T, r *sim.Router, route *rib.Route, run frrRun, want frrRoute) {
	t.Helper()
	at := slices.IndexFunc(route.NextHops, func(hop rib.NextHop) bool { return hop.Interface == run.Protect })
	// On a LAN, FRR supposes that only its own attachment fails. A repair that survives the whole LAN may cost more.
	dearer := at >= 0 && len(r.Port(run.Protect).Link.Ports) > 2 && route.Repairs[at].Covers&spf.CoverLink != 0 && route.Repairs[at].Metric > want.Metric
	if run.Kind == "remote-lfa" || dearer {
		want.NextHops = nil // any PQ node will do, and any way around the LAN
	}
	leads(t, r, route, run.Protect, want.NextHops)
	if at < 0 {
		return
	}
	switch repair := route.Repairs[at]; {
	case run.Kind == "ti-lfa" && !dearer && repair.Metric != want.Metric:
		t.Errorf("%s's repair of %s costs %d, and FRR's %d", r.Name, want.Prefix, repair.Metric, want.Metric)
	case repair.Kind == tilfa.RemoteLFA:
		name := r.State().RouterName(route.Owner, repair.Segments[0].To)
		if !slices.Contains(run.QSpace, name) || !slices.Contains(run.NeighborPSpaces[r.State().RouterName(route.Owner, repair.Segments[0].From)], name) {
			t.Errorf("%s tunnels %s to %s, which is not a PQ node", r.Name, want.Prefix, name)
		}
	}
}

func TestFRROSPFProtectedNetwork(t *testing.T) {
	eachFRRCase(t, "ospf_tilfa_topo1/*.json", func(t *testing.T, c *frrCase) {
		r := c.build(t).Router("rt1")
		for _, want := range c.Expect[r.Name].Routes {
			leads(t, r, r.FIB.Route(want.destination()), want.NextHops[0].Interface, want.Backups)
		}
	})
}

// FRR's repair lists start at the router itself, so what is compared is that each route has one, and where it leads.
func TestFRROSPFRepairRuns(t *testing.T) {
	eachFRRCase(t, "ospf_spf/*.json", func(t *testing.T, c *frrCase) {
		for _, run := range c.Runs {
			for name, i := range c.Routers[run.Router].Interfaces {
				i.Protection = []string{run.Kind}
				c.Routers[run.Router].Interfaces[name] = i
			}
			r := c.build(t).Router(run.Router)
			for _, want := range run.Routes {
				route := r.FIB.Route(want.destination())
				if route == nil || route.Metric != want.Metric || len(route.NextHops) != len(want.NextHops) {
					t.Fatalf("%s is %+v, want %+v", want.Prefix, route, want)
				}
				for _, hop := range want.NextHops {
					if len(hop.RepairLabels) == 0 || want.Doubt != "" {
						continue
					}
					leads(t, r, route, hop.Interface, nil)
					if node := route.Covers()&spf.CoverNode != 0; run.Kind == "ti-lfa-node" && !node && !r.Port(hop.Interface).Link.Ports[0].Router.Connected(want.Prefix) && !r.Port(hop.Interface).Link.Ports[1].Router.Connected(want.Prefix) {
						t.Errorf("%s is not protected against the node", want.Prefix)
					}
				}
			}
		}
	})
}
