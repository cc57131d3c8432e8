package peercases

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/internal/tools/frr/importer"
)

func importFiles(t *testing.T, name, more string) *importer.Result {
	t.Helper()
	sources, err := conf.Load(nil, name)
	if err != nil {
		t.Fatal(err)
	}
	result, err := importer.Import(append(sources, conf.Source{Name: "more", Data: []byte(more)}), importer.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// lacking is the lines of FRR's test networks that ask for what segue does not have.
var lacking = map[string][]string{
	"bfd_topo3":               {"ip route", "ipv6 route"}, // with BFD
	"ldp_sync_ospf_topo1":     {"l2vpn"},
	"ospf_metric_propagation": {"set min-metric", "set max-metric"},
}

func TestEveryFRRRouterImports(t *testing.T) {
	for _, name := range slices.Concat(testenv.Shared(t, "peer-cases/frr-conf/*/*"), testenv.Shared(t, "faults/configs/*.conf")) {
		for _, line := range importFiles(t, name, "").Unsupported() {
			isExpected := func(start string) bool { return strings.HasPrefix(line.String(), start) }
			if !slices.ContainsFunc(lacking[filepath.Base(filepath.Dir(name))], isExpected) {
				t.Error(importer.Describe(line))
			}
		}
	}
}

// The case gives only the wiring. All else, the addresses too, comes from the imported files.
func TestImportedNetworksHaveFRRsRoutes(t *testing.T) {
	for folder, expected := range map[string]string{
		"isis_lfa_topo1": "isis_lfa_topo1/base.json", "isis_rlfa_topo1": "isis_rlfa_topo1/base.json",
		"isis_sr_flex_algo_topo1": "isis_flex_algo_topo1/base.json", "isis_sr_topo1": "isis_sr_topo1/base.json",
		"isis_srv6_topo1": "isis_srv6_topo1/base.json", "isis_tilfa_topo1": "isis_tilfa_topo1/base.json",
		"ospf_sr_topo1": "ospf_sr_topo1/base.json", "ospf_tilfa_topo1": "ospf_tilfa_topo1/link-protection.json",
	} {
		eachFRRCase(t, expected, func(t *testing.T, c *frrCase) {
			n := sim.New(1)
			for _, name := range slices.Sorted(maps.Keys(c.Routers)) {
				more := ""
				if folder == "ospf_tilfa_topo1" && name == "rt1" {
					more = "router ospf\n fast-reroute ti-lfa\n"
				}
				r := n.AddRouter(name, importFiles(t, testenv.Shared(t, "peer-cases/frr-conf/"+folder+"/"+name)[0], more).Document)
				for _, port := range slices.Sorted(maps.Keys(c.Routers[name].Interfaces)) {
					r.AddPort(port)
				}
			}
			start(t, n, c.Links)

			for name, expect := range c.Expect {
				wanted := slices.Concat(expect.Routes, expect.Labels)
				fillSilences(n.Router(name), wanted, folder == "ospf_tilfa_topo1", c.needsLDP())
				compare(t, n.Router(name), wanted, func(r *rib.Route) bool {
					isLearnt := !r.IsLabel() && r.SID == nil && r.Owner.Protocol != igp.Static
					return len(expect.Routes) > 0 && isLearnt && !slices.Contains(expect.Unlisted, r.Prefix)
				})
				checkRepairsExist(t, n.Router(name), expect.Routes)
			}
		})
	}
}

// fillSilences takes from a router what a case does not give: one has no metrics, and one leaves out LDP's labels.
func fillSilences(r *sim.Router, wanted []frrRoute, metrics, labels bool) {
	for _, got := range r.State().RIB.Routes {
		at := slices.IndexFunc(wanted, func(want frrRoute) bool { return want.destination() == got.Destination })
		if at >= 0 && metrics {
			wanted[at].Metric = got.Metric
		}
		if at < 0 || !labels {
			continue
		}
		for _, hop := range got.NextHops {
			for i, want := range wanted[at].NextHops {
				if want.Interface == hop.Interface {
					wanted[at].NextHops[i].Labels = hop.Labels
				}
			}
		}
	}
}

// checkRepairsExist checks that fast reroute has come with the import. Other tests judge where the repairs lead.
func checkRepairsExist(t *testing.T, r *sim.Router, wanted []frrRoute) {
	t.Helper()
	repaired := map[rib.Destination]bool{}
	for route := range r.FIB.Routes() {
		repaired[route.Destination] = len(route.Repairs) > 0 || len(route.NextHops) > 1
	}
	for _, want := range wanted {
		if len(want.Backups) > 0 && want.Doubt == "" && !repaired[want.destination()] {
			t.Errorf("%s has no repair for %s", r.Name, want.destination())
		}
	}
}
