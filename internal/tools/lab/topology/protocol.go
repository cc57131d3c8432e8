package topology

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// Protocol is an IGP that a lab runs.
type Protocol string

// The protocols.
const (
	ISIS   Protocol = "isis"
	OSPFv2 Protocol = "ospfv2"
	OSPFv3 Protocol = "ospfv3"
)

// Protocols lists all the protocols.
var Protocols = []Protocol{ISIS, OSPFv2, OSPFv3}

// Keyword is the protocol's name in configuration and in show commands.
func (p Protocol) Keyword() string {
	if p == ISIS {
		return "isis"
	}
	return "ospf"
}

// Routes reports whether the protocol, as it is by default, carries a family.
func (p Protocol) Routes(family inet.Family) bool {
	switch p {
	case OSPFv2:
		return family == inet.IPv4
	case OSPFv3:
		return family == inet.IPv6
	}
	return p == ISIS
}

// Path returns the YANG path of the protocol's instance in a generated configuration.
func (p Protocol) Path() string { return p.pathOf(mainInstance) }

func (p Protocol) pathOf(instance string) string {
	return "/routing/control-plane-protocols/control-plane-protocol[type=" + string(p) + "][name=" + instance + "]/" + p.Keyword()
}

func (p Protocol) areaPath(instance string, area packet.ID) string {
	return p.pathOf(instance) + "/areas/area[area-id=" + area.String() + "]"
}

// Path returns the YANG path of the interface in a protocol's instance.
func (e *End) Path(p Protocol) string {
	instance := mainInstance
	if e.VRF != nil {
		instance = e.VRF.Name
	}
	parent := p.pathOf(instance)
	if p != ISIS {
		parent = p.areaPath(instance, e.Link.Area)
	}
	return parent + "/interfaces/interface[name=" + e.Interface + "]"
}

// Families returns the address families that the router's protocols route.
func (r *Router) Families() (families []inet.Family) {
	for _, family := range inet.Families {
		if slices.ContainsFunc(r.Protocols, func(p Protocol) bool { return p.Routes(family) }) {
			families = append(families, family)
		}
	}
	return families
}

// Areas returns the OSPF areas of the router's links, in order. Its loopbacks are in the first.
func (r *Router) Areas() (areas []packet.ID) {
	for _, end := range r.Ends {
		areas = append(areas, end.Link.Area)
	}
	slices.Sort(areas)
	if len(areas) == 0 {
		return []packet.ID{0}
	}
	return slices.Compact(areas)
}
