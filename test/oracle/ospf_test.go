package oracle

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

// object is a JSON object of a configuration.
type object map[string]any

// ospfNetwork is a graph run as OSPF routers in the simulator, so that the oracle judges everything from
// configuration to repairs.
type ospfNetwork struct {
	*graph
	version  string      // "ospfv2" or "ospfv3"
	extended bool        // OSPFv3 uses only extended LSAs
	subnets  map[int]int // the prefix of each LAN
}

// prefixOf returns a prefix as the routers have it: a host, or a LAN's subnet.
func (f *ospfNetwork) prefixOf(number, host int) netip.Prefix {
	addr := f.address(number).Addr()
	bits := 32
	if host > 0 {
		addr = netip.AddrFrom4([4]byte{172, 16, byte(number), byte(host)})
		bits = 24
	}
	if f.version == "ospfv3" {
		return netip.PrefixFrom(netip.MustParseAddr("fd00::"+addr.String()), 96+bits)
	}
	return netip.PrefixFrom(addr, bits)
}

// addRouter adds router r to the simulator, with a port for each of its prefixes and links, and configures it.
func (f *ospfNetwork) addRouter(t *testing.T, n *sim.Network, r int, tieBreakers object) *sim.Router {
	router := n.AddRouter(fmt.Sprint("r", r), nil)
	fastReroute := object{"lfa": object{"ti-lfa": object{"enabled": true, "selection-tie-breakers": tieBreakers}}}
	var interfaces, circuits, sids []object
	addPort := func(name string, cost int, srlgs []uint32, addresses ...netip.Prefix) *sim.Port {
		distinct := slices.Compact(slices.Sorted(slices.Values(srlgs)))
		distinct = append([]uint32{}, distinct...) // in JSON, nil would be null
		interfaces = append(interfaces, object{"name": name, "type": "other", "srlgs": distinct})
		circuits = append(circuits, object{"name": name, "cost": cost, "hello-interval": 5, "fast-reroute": fastReroute})
		return router.AddPort(name, addresses...)
	}

	hosts := f.prefixes[:len(f.prefixes)-len(f.subnets)]
	for number, p := range hosts {
		at := slices.Index(p.owners, r)
		if at < 0 {
			continue
		}
		loopback := addPort(fmt.Sprint("host", number), p.metrics[at], nil, f.prefixOf(number, 0))
		loopback.Loopback = true
		if p.index > 0 {
			sids = append(sids, object{
				"prefix":            f.prefixOf(number, 0),
				"algorithm":         "prefix-sid-algorithm-shortest-path",
				"start-sid":         p.index,
				"anycast":           number != r,
				"last-hop-behavior": f.routers[r].lastHop.String(),
			})
		}
	}

	for l, link := range f.links {
		at := slices.Index(link.ends, r)
		if at < 0 {
			continue
		}
		if link.lan {
			addPort(fmt.Sprint("link", l), link.metrics[at], nil, f.prefixOf(f.subnets[l], r+1))
		} else {
			addPort(fmt.Sprint("link", l), link.metrics[at], link.srlgs)
			circuits[len(circuits)-1]["interface-type"] = "point-to-point"
		}
	}

	data, _ := json.Marshal(object{"interfaces": object{"interface": interfaces}, "routing": f.routing(r, circuits, sids)})
	var err error
	router.Config, err = mgmt.Parse("graph.yaml", data)
	if err != nil {
		t.Fatal(err)
	}
	return router
}

// routing returns the routing container of router r's configuration.
func (f *ospfNetwork) routing(r int, circuits, sids []object) object {
	area := object{"area-id": "0.0.0.0", "interfaces": object{"interface": circuits}}
	var srgb []object
	for _, block := range f.routers[r].srgb {
		srgb = append(srgb, object{"lower-bound": block.First, "upper-bound": block.Last})
		area["segment-routing"] = object{}
	}

	instance := object{
		"explicit-router-id": f.address(r).Addr(),
		"segment-routing":    object{"enabled": len(srgb) > 0},
		"areas":              object{"area": area},
	}
	if f.extended {
		instance["extended-lsa-support"] = true
	}

	protocol := object{"type": f.version, "name": "main", "ospf": instance}
	bindings := object{"connected-prefix-sid-map": object{"connected-prefix-sid": sids}}
	return object{
		"segment-routing":         object{"sr-mpls": object{"srgb": object{"srgb": srgb}, "bindings": bindings}},
		"control-plane-protocols": object{"control-plane-protocol": protocol},
	}
}

// run lets the routers converge, and returns their tables in the oracle's terms.
func (f *ospfNetwork) run(t *testing.T, tieBreakers object) (all []tables) {
	n := sim.New(1)
	for l, link := range f.links {
		if link.lan {
			f.subnets[l] = len(f.prefixes)
			f.prefixes = append(f.prefixes, prefix{owners: link.ends, metrics: link.metrics})
		}
	}
	for r := range f.routers {
		f.routers[r].overloaded = false // OSPF has only a last resort
		f.addRouter(t, n, r, tieBreakers)
	}
	for l, link := range f.links {
		var ports []*sim.Port
		for _, r := range link.ends {
			ports = append(ports, n.Routers[r].Port(fmt.Sprint("link", l)))
		}
		sim.Connect(link.lan, ports...)
	}

	for _, r := range n.Routers {
		r.Start()
	}
	if err := n.Settle(); err != nil {
		t.Fatal(err)
	}

	for r, router := range n.Routers {
		all = append(all, tables{})
		for _, entry := range router.State().RIB.Routes {
			if entry.Active && entry.Installable() {
				translated := f.translate(r, *entry.Route)
				all[r][translated.Destination] = translated
			}
		}
	}
	return all
}

// translate puts a route in the oracle's terms: its addresses, and its numbers for routers and ports.
func (f *ospfNetwork) translate(r int, route rib.Route) *rib.Route {
	for _, p := range []*netip.Prefix{&route.Prefix, &route.FEC} {
		for number := range f.prefixes {
			if *p == f.prefixOf(number, 0) || *p == f.prefixOf(number, 1).Masked() {
				*p = f.address(number)
			}
		}
	}

	// A router ID is the address of its loopback, which ends with its number.
	router := func(k spf.Key) spf.Key { return key(int(uint16(k.ID))) }
	hops := func(hops []rib.NextHop) (translated []rib.NextHop) {
		for _, hop := range hops {
			number := slices.IndexFunc(f.ports[r], func(p port) bool {
				return fmt.Sprint("link", p.link) == hop.Interface && key(p.to) == router(hop.Neighbor)
			})
			hop.Labels = slices.Clone(hop.Labels)
			for i, label := range hop.Labels {
				if label == mpls.IPv6ExplicitNull && f.version == "ospfv3" {
					hop.Labels[i] = mpls.IPv4ExplicitNull
				}
			}
			out := &inet.Exit{Index: number}
			translated = append(translated, rib.NextHop{Exit: out, Neighbor: router(hop.Neighbor), Labels: hop.Labels})
		}
		return translated
	}

	route.NextHops = hops(route.NextHops)
	route.Repairs = slices.Clone(route.Repairs)
	for i := range route.Repairs {
		repair := &route.Repairs[i]
		repair.Via = hops(repair.Via)
		repair.Segments = slices.Clone(repair.Segments)
		for j, s := range repair.Segments {
			repair.Segments[j].From = router(s.From)
			repair.Segments[j].To = router(s.To)
		}
	}
	return &route
}

func TestOSPFRouters(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		version     string
		protection  spf.Protection
		tieBreakers object
	}{
		{"ospfv2", tiLFA(coverNode, coverSRLG), object{"node-protection": object{"priority": 1}, "srlg-disjoint": object{}}},
		{"ospfv3", tiLFA(coverNode), object{"node-protection": object{}}}, // it knows no other router's SRLGs
	} {
		t.Run(c.version, func(t *testing.T) {
			t.Parallel()
			counts := map[tilfa.Kind]int{}
			for seed := range uint64(*graphs / 10) {
				partialSR := seed%3 == 2
				f := &ospfNetwork{
					graph:    randomGraph(rand.New(rand.NewPCG(seed, 2)), partialSR),
					version:  c.version,
					extended: c.version == "ospfv3" && seed%2 == 0,
					subnets:  map[int]int{},
				}
				check := checker{graph: f.graph, t: t, protection: c.protection, complete: !partialSR, counts: counts}
				check.shortest = check.complete
				check.tables = f.run(t, c.tieBreakers)
				check.checkAll()
			}
			t.Log(counts)
			if counts[tilfa.TILFA] < *graphs {
				t.Errorf("too few repairs to mean anything: %v", counts)
			}
		})
	}
}
