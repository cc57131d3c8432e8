package peercases

import (
	"encoding/json"
	"maps"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
)

type holoTopology struct {
	Routers map[string]struct {
		Interfaces map[string]struct{ Addresses []netip.Prefix }
	}
	Links []link
}

// holoRoute is an entry of the local RIB, as both Holo and segue write it.
type holoRoute struct {
	Prefix        string
	Metric, Level int
	Type          string `json:"route-type"`
	NextHops      struct {
		List []holoHop `json:"next-hop"`
	} `json:"next-hops"`
}

type holoHop struct {
	Address   string `json:"next-hop"`
	Interface string `json:"outgoing-interface"`
}

type holoInstance struct {
	RIB struct{ Route []holoRoute } `json:"local-rib"`
}

func localRIB(t *testing.T, data []byte) map[string]holoRoute {
	t.Helper()
	var state struct {
		Routing struct {
			Protocols struct {
				List []struct {
					ISIS holoInstance `json:"ietf-isis:isis"`
					OSPF holoInstance `json:"ietf-ospf:ospf"`
				} `json:"control-plane-protocol"`
			} `json:"control-plane-protocols"`
		} `json:"ietf-routing:routing"`
	}
	if err := json.Unmarshal(data, &state); err != nil {
		t.Fatal(err)
	}
	routes := map[string]holoRoute{}
	for _, route := range append(state.Routing.Protocols.List[0].ISIS.RIB.Route, state.Routing.Protocols.List[0].OSPF.RIB.Route...) {
		// For a connected prefix, Holo names the interface in one version and not in the other.
		route.NextHops.List = append([]holoHop(nil), slices.DeleteFunc(route.NextHops.List, func(h holoHop) bool { return h.Address == "" })...)
		slices.SortFunc(route.NextHops.List, func(a, b holoHop) int { return strings.Compare(a.Address+a.Interface, b.Address+b.Interface) })
		routes[route.Prefix] = route
	}
	return routes
}

// holoSpelling turns Holo's own names into those of the published modules, where a topology names a RIB.
var holoSpelling = strings.NewReplacer(
	"ietf-ospf-sr:", "ietf-ospf-sr-mpls:",
	"holo-isis:mt-topology-ipv6-unicast", "v6",
	`"ietf-routing:routing": {`, `"ietf-routing:routing": {"ribs": {"rib": [{"name": "v6", "address-family": "ietf-ipv6-unicast-routing:ipv6-unicast"}]},`,
)

func buildHolo(t *testing.T, dir string) *sim.Network {
	topology := testenv.ReadJSON[holoTopology](t, filepath.Join(dir, "topology.json"))
	n := sim.New(1)
	for _, name := range slices.Sorted(maps.Keys(topology.Routers)) {
		file := filepath.Join(dir, name, "config.json")
		document, err := mgmt.Parse(file, []byte(holoSpelling.Replace(string(testenv.Read(t, file)))))
		if err != nil {
			t.Fatal(err)
		}
		r := n.AddRouter(name, document)
		for _, port := range slices.Sorted(maps.Keys(topology.Routers[name].Interfaces)) {
			r.AddPort(port, topology.Routers[name].Interfaces[port].Addresses...)
		}
	}
	return start(t, n, topology.Links)
}

func TestHoloISISRoutes(t *testing.T) {
	for _, dir := range testenv.Shared(t, "peer-cases/holo/isis/*") {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			t.Parallel()
			for _, r := range buildHolo(t, dir).Routers {
				ours, err := r.Get("/routing/control-plane-protocols/control-plane-protocol/isis/local-rib", mgmt.JSON)
				if err != nil {
					t.Fatal(err)
				}
				want := localRIB(t, testenv.Read(t, filepath.Join(dir, r.Name, "state.json")))
				got := localRIB(t, ours)
				if diff := cmp.Diff(want, got); diff != "" || len(want) == 0 {
					t.Errorf("%s, -Holo +segue:\n%s", r.Name, diff)
				}
			}
		})
	}
}

func TestHoloOSPFRoutes(t *testing.T) {
	for _, dir := range testenv.Shared(t, "peer-cases/holo/ospf*/*") {
		t.Run(filepath.Base(filepath.Dir(dir))+"/"+filepath.Base(dir), func(t *testing.T) {
			t.Parallel()
			for _, r := range buildHolo(t, dir).Routers {
				ours, err := r.Get("/routing/control-plane-protocols/control-plane-protocol/ospf/local-rib", mgmt.JSON)
				if err != nil {
					t.Fatal(err)
				}
				want := localRIB(t, testenv.Read(t, filepath.Join(dir, r.Name, "state.json")))
				got := localRIB(t, ours)
				if diff := cmp.Diff(want, got); diff != "" || len(want) == 0 {
					t.Errorf("%s, -Holo +segue:\n%s", r.Name, diff)
				}
			}
		})
	}
}
