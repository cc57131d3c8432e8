package ospf

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/ospf/packet"
)

// Neighbors returns the next hops that are alive: the routers that hear us (RFC 5882 4.1), and forwarding addresses.
func (in *Instance) Neighbors() (neighbors []iface.Neighbor) {
	for _, c := range in.circuits {
		for _, n := range c.neighbors {
			if exit := in.exit(c, n); exit != nil && n.hearsUs() {
				neighbors = append(neighbors, iface.Neighbor{Exit: *exit, Router: Key(n.ID).ID, Local: c.address.IP, PointToPoint: c.config.Type == PointToPoint, BFD: c.config.BFD})
			}
		}
		for _, gateway := range in.derived.gateways {
			if c.problem == "" && c.link != nil && c.link.Index == gateway.Index {
				neighbors = append(neighbors, iface.Neighbor{Exit: gateway})
			}
		}
	}
	return neighbors
}

// Fail drops the neighbours behind an exit that BFD or the link layer has found dead.
func (in *Instance) Fail(now time.Time, failed iface.Exit, reason string) {
	in.now = now
	for _, c := range in.circuits {
		for _, n := range slices.Clone(c.neighbors) {
			if exit := in.exit(c, n); exit != nil && failed.Covers(*exit) {
				in.dropNeighbor(c, n, reason)
			}
		}
	}
}

// Recheck is called when the quarantine has let an exit go.
func (in *Instance) Recheck() { in.localChange = true }

// srlgTLV follows RFC 3630 2.5 and RFC 4203 1.
func srlgTLV(c *circuit, link *packet.Link) packet.TLV {
	var end packet.TLV = &packet.LocalAddresses{link.Data}
	if c.unnumbered() {
		ids := &packet.InterfaceIDs{Local: uint32(link.Data)}
		if end = ids; c.find(link.ID) != nil {
			ids.Remote = c.find(link.ID).SignalledID
		}
	}
	return &packet.TELink{Nested: packet.Nested{Sub: packet.TLVs{&link.Type, &packet.LinkID{ID: link.ID}, end, new(packet.SRLGs(c.config.SRLGs))}}}
}

// readSRLGs returns the groups of every TE link that may be this one.
func readSRLGs(tlvs packet.TLVs, link *packet.Link) (groups []uint32) {
	for t := range packet.All[packet.TELink](tlvs) {
		id, addresses, interfaces := packet.First[packet.LinkID](t.Sub), packet.First[packet.LocalAddresses](t.Sub), packet.First[packet.InterfaceIDs](t.Sub)
		sameEnd := addresses != nil && slices.Contains(*addresses, link.Data) || interfaces != nil && interfaces.Local == uint32(link.Data) || addresses == nil && interfaces == nil
		if srlgs := packet.First[packet.SRLGs](t.Sub); srlgs != nil && id != nil && id.ID == link.ID && sameEnd {
			groups = append(groups, *srlgs...)
		}
	}
	return groups
}
