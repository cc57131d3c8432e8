package peercases

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// frrCase is a file of peer-cases/frr, whose README gives the format.
type frrCase struct {
	Protocol string
	Routers  map[string]frrRouter
	Links    []link
	Expect   map[string]struct {
		Routes, Labels []frrRoute
		Unlisted       []netip.Prefix
		LocalSIDs      []struct {
			SID      netip.Prefix
			Behavior string
		} `json:"local_sids"`
	}
	Runs []frrRun
}

type frrRun struct {
	Kind, Router, Family, Protect string
	Routes                        []frrRoute
	BackupRoutes                  []frrRoute          `json:"backup_routes"`
	QSpace                        []string            `json:"q_space"`
	NeighborPSpaces               map[string][]string `json:"neighbor_p_spaces"`
}

type link struct {
	Name, DIS string
	Ends      []struct{ Router, Interface string }
}

type frrRouter struct {
	SystemID     string `json:"system_id"`
	RouterID     string `json:"router_id"`
	Area, Level  string
	IPv6Topology bool `json:"ipv6_topology"`
	Interfaces   map[string]frrInterface
	SRv6         struct{ Locator netip.Prefix }
	AffinityMap  map[string]int `json:"affinity_map"`
	FlexAlgos    []frrFlexAlgo  `json:"flex_algos"`
	SR           struct {
		Enabled    bool
		SRGB       []int
		PrefixSIDs []frrSID `json:"prefix_sids"`
	}
}

type frrSID struct {
	Prefix    netip.Prefix
	Index     int
	Node      bool
	LastHop   string `json:"last_hop"`
	Algorithm spf.Algorithm
}

type frrInterface struct {
	Type          string
	Addresses     []netip.Prefix
	Families      []string
	Metric        int
	Priority      *int
	Passive, Down bool
	Protection    []string
	Affinities    []string
	Exclude       []string `json:"lfa_exclude"`
}

type frrRoute struct {
	Prefix            netip.Prefix
	In                mpls.Label
	Algorithm         spf.Algorithm
	Metric            uint32
	Local             bool
	Doubt             string
	NextHops, Backups []frrHop
}

type frrHop struct {
	Interface, Neighbor string
	Address             netip.Addr
	Labels              mpls.Stack
	RepairLabels        mpls.Stack `json:"repair_labels"`
	Backups             []int
	LDPTunnel           bool `json:"ldp_tunnel"`
}

// object is a piece of a configuration.
type object map[string]any

func parse(t *testing.T, config object) *mgmt.Document {
	t.Helper()
	data, _ := json.Marshal(config)
	document, err := mgmt.Parse("case.yaml", data)
	if err != nil {
		t.Fatal(err)
	}
	return document
}

func (c *frrCase) isDIS(router, name string) bool {
	return slices.ContainsFunc(c.Links, func(l link) bool {
		return l.DIS == router && slices.Contains(l.Ends, struct{ Router, Interface string }{router, name})
	})
}

func (c *frrCase) isisInterface(router, name string) object {
	i := c.Routers[router].Interfaces[name]
	var families []object
	for _, family := range i.Families {
		families = append(families, object{"address-family": family})
	}
	config := object{"name": name, "passive": i.Passive, "metric": object{"value": i.Metric}, "address-families": object{"address-family-list": families}}
	if i.Type != "loopback" {
		config["interface-type"] = i.Type
	}
	has := func(kind string) bool { return slices.Contains(i.Protection, kind) }
	excluded := slices.ContainsFunc(slices.Collect(maps.Values(c.Routers[router].Interfaces)), func(other frrInterface) bool { return slices.Contains(other.Exclude, name) })
	config["fast-reroute"] = object{"lfa": object{
		"enabled": has("lfa"), "candidate-enabled": !excluded, "ti-lfa": object{"enabled": has("ti-lfa")},
		"remote-lfa": object{"enabled": has("remote-lfa"), "use-segment-routing-path": !c.needsLDP()},
	}}
	if c.isDIS(router, name) {
		config["priority"] = object{"value": 127}
	}
	return config
}

func (i frrInterface) ospf(name string) object {
	config := object{"name": name, "passive": i.Passive, "cost": i.Metric, "hello-interval": 1}
	if i.Type != "loopback" {
		config["interface-type"] = i.Type
	}
	if i.Priority != nil {
		config["priority"] = *i.Priority
	}
	tiLFA := object{"enabled": len(i.Protection) > 0}
	if slices.Contains(i.Protection, "ti-lfa-node") {
		tiLFA["selection-tie-breakers"] = object{"node-protection": object{}}
	}
	config["fast-reroute"] = object{"lfa": object{"ti-lfa": tiLFA}}
	return config
}

func (r frrRouter) instance(protocol string, circuits []object) object {
	if protocol == "isis" {
		var topologies []object
		if r.IPv6Topology {
			topologies = []object{{"name": "v6"}}
		}
		return object{"type": "isis", "name": "main", "isis": object{
			"system-id": r.SystemID, "area-address": cmp.Or(r.Area, "49.0000"), "level-type": strings.Replace(r.Level, "1-2", "all", 1),
			"segment-routing": object{"enabled": r.SR.Enabled}, "interfaces": object{"interface": circuits},
			"isis-flex-algo": object{"flex-algo": r.flexAlgos()},
			"topologies":     object{"topology": topologies}, "srv6-cfg": object{"enable": r.SRv6.Locator.IsValid(), "default-locator": r.SRv6.Locator.IsValid()},
		}}
	}
	area := object{"area-id": r.Area, "interfaces": object{"interface": circuits}}
	if r.SR.Enabled {
		area["segment-routing"] = object{}
	}
	return object{"type": protocol, "name": "main", "ospf": object{"explicit-router-id": r.RouterID, "segment-routing": object{"enabled": r.SR.Enabled}, "areas": object{"area": area}}}
}

func (c *frrCase) config(name string) object {
	r := c.Routers[name]
	var interfaces, circuits, sids, srgb []object
	for _, port := range slices.Sorted(maps.Keys(r.Interfaces)) {
		interfaces = append(interfaces, object{"name": port, "type": "ethernetCsmacd", "admin-groups": list(r.Interfaces[port].Affinities)})
		switch {
		case len(r.Interfaces[port].Families) == 0:
		case c.Protocol == "isis":
			circuits = append(circuits, c.isisInterface(name, port))
		default:
			circuits = append(circuits, r.Interfaces[port].ospf(port))
		}
	}
	for _, sid := range r.SR.PrefixSIDs {
		sids = append(sids, object{"prefix": sid.Prefix, "algorithm": sid.Algorithm, "start-sid": sid.Index, "last-hop-behavior": sid.LastHop, "anycast": !sid.Node})
	}
	if len(r.SR.SRGB) == 2 {
		srgb = []object{{"lower-bound": r.SR.SRGB[0], "upper-bound": r.SR.SRGB[1]}}
	}
	var locators []object
	if l := r.SRv6.Locator; l.IsValid() {
		locators = []object{{"name": "main", "enable": true, "format": "srv6-sid-fmt-cnext-3216", "prefix": object{"address": l.Addr(), "length": l.Bits()}}}
	}
	instances := []object{r.instance(c.Protocol, circuits)}
	if c.needsLDP() {
		instances = append(instances, r.ldp())
	}
	segmentRouting := object{
		"sr-mpls": object{"srgb": object{"srgb": srgb}, "bindings": object{"connected-prefix-sid-map": object{"connected-prefix-sid": sids}}},
		"srv6":    object{"enable": locators != nil, "locators": object{"locator": locators}},
	}
	return object{"interfaces": object{"interface": interfaces}, "routing": object{
		"ribs":                    object{"rib": object{"name": "v6", "address-family": "ietf-ipv6-unicast-routing:ipv6-unicast"}},
		"segment-routing":         segmentRouting,
		"admin-groups":            object{"admin-group": r.adminGroups()},
		"control-plane-protocols": object{"control-plane-protocol": instances},
	}}
}

func (c *frrCase) build(t *testing.T) *sim.Network {
	n := sim.New(1)
	for _, name := range slices.Sorted(maps.Keys(c.Routers)) {
		r := n.AddRouter(name, parse(t, c.config(name)))
		for _, port := range slices.Sorted(maps.Keys(c.Routers[name].Interfaces)) {
			i := c.Routers[name].Interfaces[port]
			r.AddPort(port, i.Addresses...).AdminUp = !i.Down
		}
	}
	return start(t, n, c.Links)
}

func start(t *testing.T, n *sim.Network, links []link) *sim.Network {
	t.Helper()
	for _, l := range links {
		var ports []*sim.Port
		for _, end := range l.Ends {
			ports = append(ports, n.Router(end.Router).Port(end.Interface))
		}
		sim.Connect(true, ports...) // FRR's tests put a switch in every link
	}
	for _, r := range n.Routers {
		r.Start()
	}
	n.Run(time.Minute) // OSPF's default timers are quiet for a whole dead interval
	if err := n.Settle(); err != nil {
		t.Fatal(err)
	}
	return n
}

func familyOf(prefix netip.Prefix) string { return inet.FamilyOf(prefix.Addr()).String() }
