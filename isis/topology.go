package isis

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

var (
	bothTopologies = [...]Topology{Standard, IPv6Unicast}
	topologyIDs    = PerTopology[packet.Topology]{0, packet.IPv6Topology}
)

// areaID is package spf's name for a level of a topology.
func areaID(number packet.Level, t Topology) spf.AreaID {
	return spf.AreaID{Number: uint32(number), Topology: spf.Topology(topologyIDs[t])}
}

// splitAreaID is the inverse of areaID.
func splitAreaID(id spf.AreaID) (packet.Level, Topology) {
	t := slices.Index(topologyIDs[:], packet.Topology(id.Topology))
	return packet.Level(id.Number), Topology(t)
}

type topologySet PerTopology[bool]

// readTopologies follows RFC 5120 7.1: without the TLV, there is MT 0 alone.
func readTopologies(tlvs packet.TLVs) (set topologySet, flags PerTopology[packet.Topology]) {
	listed := packet.Joined[packet.Topologies](tlvs)
	for _, entry := range listed {
		if t := slices.Index(topologyIDs[:], entry.ID()); t >= 0 {
			set[t] = true
			flags[t] = flags[t] | entry
		}
	}
	set[Standard] = set[Standard] || len(listed) == 0
	return set, flags
}

// tlvs announces the set, if it is more than MT 0. The flags are for MT 2: those of MT 0 are in the LSP header.
func (s topologySet) tlvs(flags packet.LSPFlags) packet.TLVs {
	if !s[IPv6Unicast] {
		return nil
	}
	entry := packet.IPv6Topology
	if flags&packet.LSPOverload != 0 {
		entry |= packet.TopologyOverload
	}
	if flags&packet.LSPAttached != 0 {
		entry |= packet.TopologyAttached
	}
	if s[Standard] {
		return packet.TLVs{packet.Topologies{topologyIDs[Standard], entry}}
	}
	return packet.TLVs{packet.Topologies{entry}}
}

func (s topologySet) String() string {
	switch s {
	case topologySet{}:
		return "neither MT 0 nor MT 2"
	case topologySet{true, true}:
		return "MT 0 and MT 2"
	}
	return fmt.Sprint("MT ", topologyIDs[slices.Index(s[:], true)])
}

// topologies returns those that the circuit has a family to forward in.
func (c *circuit) topologies() (set topologySet) {
	for _, family := range inet.Families {
		if c.families[family] {
			set[c.topologyOf[family]] = true
		}
	}
	return set
}

// shares reports whether both ends of the link are in a topology (RFC 5120 2).
func (c *circuit) shares(n *neighbor, t Topology) bool { return c.topologies()[t] && n.topologies[t] }
