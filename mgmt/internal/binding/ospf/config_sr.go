// This file reads an area's segment-routing, and an interface's segment-routing/adjacency-sid, of
// ietf-ospf-sr-mpls (RFC 9903).

package ospf

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// readAreaSR reports whether Segment Routing runs in an area, given that area's container.
func (r instanceReader) readAreaSR(v tree.View) bool {
	// This stands for the container's when statement, whose path is absolute and so matches any instance.
	if v.Exists() && !r.global.AnyInstanceEnables("ospf/segment-routing/enabled") {
		v.Refuse("an area can have Segment Routing only while an OSPF instance has it enabled",
			"set the instance's segment-routing/enabled, or remove this first")
	}
	return v.Exists() && r.config.SR != nil
}

func (r instanceReader) readAdjSIDs(v tree.View, c *ospfdata.InterfaceConfig) {
	sids := v.At("segment-routing/adjacency-sid")
	configured := sids.At("advertise-protection").Exists() || sids.At("adj-sids").Exists() ||
		sids.At("advertise-adj-group-sid").Exists()
	hasSR := func(area ospfdata.AreaConfig) bool { return area.SR }
	// This stands for the when statement of the interface's segment-routing.
	if configured && !slices.ContainsFunc(r.config.Areas, hasSR) {
		sids.Refuse("an interface can have Adj-SID settings only while an area of its instance has Segment Routing",
			"add segment-routing: {} to the area, or remove this first")
	}

	// A neighbor-id may be an address, and only the engine knows which router has that. So it is handed over
	// apart.
	c.AdjSIDs = r.global.SRMPLS.ReadAdjSIDs(sids, r.config.SR, func(entry tree.View) *spf.Key {
		c.AdjSIDNeighbors = append(c.AdjSIDNeighbors, r.readAdjSIDNeighbor(entry, v.At("interface-type").Text()))
		return nil
	})
}

// readAdjSIDNeighbor returns the router ID or address of the neighbour that an Adj-SID on a LAN is for. The
// first two refusals stand for the when statement of neighbor-id, which is mandatory where that holds. The
// statement reads the leaf interface-type, so an interface that is broadcast only by default does not count.
func (r instanceReader) readAdjSIDNeighbor(entry tree.View, interfaceType string) netip.Addr {
	id := entry.At("neighbor-id")
	address := leaf.Address(id)
	lan := interfaceType == ospfdata.Broadcast.String() || interfaceType == ospfdata.NonBroadcast.String()
	switch {
	case lan && !id.Exists():
		entry.Refuse(fmt.Sprintf("an Adj-SID on a %s interface needs a neighbor-id", interfaceType),
			"give the neighbour's router ID or address")
	case !lan && id.Exists():
		id.Refuse("neighbor-id is only for when interface-type is set to broadcast or non-broadcast",
			"remove it, or set interface-type")
	case address.Is6() && (r.config.Version == packet.V2 || !address.IsLinkLocalUnicast()):
		id.Refuse(fmt.Sprintf("%s knows no neighbour by %s", r.config.Version, address),
			"give its router ID, or the address that its hellos come from")
	}
	return address
}
