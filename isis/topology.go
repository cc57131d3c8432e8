package isis

import (
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

var bothTopologies = [...]isisdata.Topology{isisdata.Standard, isisdata.IPv6Unicast}

// topologyWithID returns the topology that has an MT ID, and whether it is one that segue routes in.
func topologyWithID(id packet.Topology) (t isisdata.Topology, known bool) {
	for _, t := range bothTopologies {
		if t.ID() == id {
			return t, true
		}
	}
	return isisdata.Standard, false
}

// areaID returns the name of one level of one topology in package spf, where each is an area with paths of its own.
func areaID(number packet.Level, t isisdata.Topology) spf.AreaID {
	return spf.AreaID{Number: uint32(number), Topology: spf.Topology(t.ID())}
}

// splitAreaID is the inverse of areaID.
func splitAreaID(id spf.AreaID) (packet.Level, isisdata.Topology) {
	t, _ := topologyWithID(packet.Topology(id.Topology))
	return packet.Level(id.Number), t
}

// topologySet is the topologies that a router or a circuit is in.
type topologySet isisdata.PerTopology[bool]

// readTopologies returns the topologies that the Multi-Topology TLVs list, and the entry of each, which holds its flags.
// A router without the TLV is in MT 0 alone (RFC 5120 7.1).
func readTopologies(tlvs packet.TLVs) (set topologySet, entries isisdata.PerTopology[packet.Topology]) {
	listed := packet.Joined[packet.Topologies](tlvs)
	if len(listed) == 0 {
		set[isisdata.Standard] = true
	}
	for _, entry := range listed {
		if t, known := topologyWithID(entry.ID()); known {
			set[t] = true
			entries[t] |= entry
		}
	}
	return set, entries
}

// tlvs returns the Multi-Topology TLV for the set, or nothing unless it has MT 2.
// The overload and attached bits are for MT 2. Those of MT 0 belong in the LSP's header (RFC 5120 4).
func (s topologySet) tlvs(ipv6Flags packet.LSPFlags) packet.TLVs {
	if !s[isisdata.IPv6Unicast] {
		return nil
	}
	ipv6 := isisdata.IPv6Unicast.ID()
	if ipv6Flags&packet.LSPOverload != 0 {
		ipv6 |= packet.TopologyOverload
	}
	if ipv6Flags&packet.LSPAttached != 0 {
		ipv6 |= packet.TopologyAttached
	}

	if s[isisdata.Standard] {
		return packet.TLVs{packet.Topologies{isisdata.Standard.ID(), ipv6}}
	}
	return packet.TLVs{packet.Topologies{ipv6}}
}

func (s topologySet) String() string {
	switch {
	case s[isisdata.Standard] && s[isisdata.IPv6Unicast]:
		return "MT 0 and MT 2"
	case s[isisdata.Standard]:
		return "MT 0"
	case s[isisdata.IPv6Unicast]:
		return "MT 2"
	}
	return "neither MT 0 nor MT 2"
}

// topologies returns the topologies of the families that run on the circuit.
func (c *circuit) topologies() (set topologySet) {
	for _, family := range inet.Families {
		if c.families[family] {
			set[c.topologyOf[family]] = true
		}
	}
	return set
}

// sharesTopology reports whether both the circuit and a neighbour on it are in a topology (RFC 5120 2).
func (c *circuit) sharesTopology(n *neighbor, t isisdata.Topology) bool {
	return c.topologies()[t] && n.topologies[t]
}
