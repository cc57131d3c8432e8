package peercases

import (
	"maps"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/tilfa"
)

// needsLDP reports whether FRR tunnels remote LFAs with LDP in the case.
func (c *frrCase) needsLDP() bool {
	for _, expect := range c.Expect {
		for _, route := range expect.Routes {
			if slices.ContainsFunc(route.Backups, func(backup frrHop) bool { return backup.LDPTunnel }) {
				return true
			}
		}
	}
	return false
}

// ldp returns an instance of LDP on all of the router's links, in both families, that accepts targeted hellos.
func (r frrRouter) ldp() object {
	families := object{}
	var id netip.Addr
	for _, address := range r.Interfaces["lo"].Addresses {
		families[familyOf(address)] = object{"enabled": true, "transport-address": address.Addr()}
		if address.Addr().Is4() {
			id = address.Addr()
		}
	}
	var interfaces []object
	for _, name := range slices.Sorted(maps.Keys(r.Interfaces)) {
		if r.Interfaces[name].Type != "loopback" {
			both := object{"ipv4": object{"enabled": true}, "ipv6": object{"enabled": true}}
			interfaces = append(interfaces, object{"name": name, "address-families": both})
		}
	}
	return object{"type": "mpls-ldp", "name": "main", "mpls-ldp": object{
		"global": object{"lsr-id": id, "address-families": families},
		"discovery": object{
			"interfaces": object{"interface": interfaces},
			"targeted":   object{"hello-accept": object{"enabled": true}},
		},
	}}
}

// tunnels checks that the repairs of a prefix and of its label go under LDP's labels to a PQ node, and on from there.
func tunnels(t *testing.T, r *sim.Router, prefix netip.Prefix, failed string, backups []frrHop) {
	t.Helper()
	routes := []*rib.Route{r.FIB.Route(rib.Destination{Prefix: prefix})}
	for route := range r.FIB.Routes() {
		if route.IsLabel() && r.FECOf(route.Label) == prefix {
			routes = append(routes, route)
		}
	}
	if len(routes) != 2 {
		t.Fatalf("%s has %d labels of LDP's for %s", r.Name, len(routes)-1, prefix)
	}

	for _, route := range routes {
		leads(t, r, route, failed, backups)
		repair := route.Repairs[0]
		if repair.Kind != tilfa.RemoteLFA {
			t.Errorf("%s repairs %s by %s", r.Name, route.Destination, repair.Kind)
			continue
		}
		for _, path := range r.WalkBy(repair.Via, prefix.Addr()) {
			first := path.Steps[0]
			tunnel := first.To.Router.FECOf(first.Labels[0])
			if !path.Labelled() || !tunnel.IsSingleIP() || inet.FamilyOf(tunnel.Addr()) != inet.FamilyOf(prefix.Addr()) {
				t.Errorf("%s's repair of %s goes %s", r.Name, route.Destination, path)
			}
		}
	}
}
