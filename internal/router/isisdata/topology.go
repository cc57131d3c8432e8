package isisdata

import (
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// Topology is one of the two topologies of RFC 5120 that segue routes in. It is an index, not an MT ID.
type Topology uint8

// The topologies.
const (
	Standard    Topology = iota // MT 0, which carries IPv4, and IPv6 too unless MT 2 runs
	IPv6Unicast                 // MT 2
)

// PerTopology holds a value for each topology, and is indexed by Topology.
type PerTopology[T any] [2]T

// ID returns the topology's MT ID (RFC 5120 7.5).
func (t Topology) ID() packet.Topology {
	if t == IPv6Unicast {
		return packet.IPv6Topology
	}
	return 0
}

// Field returns the MT ID field of the topology's reachability TLVs. It is nil for MT 0, whose TLVs have none.
func (t Topology) Field() *packet.Topology {
	if t == Standard {
		return nil
	}
	return new(t.ID())
}

// Owns reports whether a reachability TLV with this MT ID field belongs to the topology.
// A TLV that has the field and names MT 0 in it belongs to none (RFC 5120 7.2).
func (t Topology) Owns(field *packet.Topology) bool {
	if field == nil {
		return t == Standard
	}
	return t != Standard && field.ID() == t.ID()
}

// TopologyOf returns the topology that an address family is routed in, if it is routed at all.
func (c *Config) TopologyOf(family inet.Family) Topology {
	if family == inet.IPv6 && c.Topologies[IPv6Unicast] {
		return IPv6Unicast
	}
	return Standard
}

// FamiliesIn returns the address families that a topology carries. It is empty if the topology is not enabled.
func (c *Config) FamiliesIn(t Topology) inet.FamilySet {
	var families inet.FamilySet
	for _, family := range inet.Families {
		families[family] = c.Topologies[t] && c.TopologyOf(family) == t
	}
	return families
}

// Routes reports whether an address family and its topology are both enabled.
func (c *Config) Routes(family inet.Family) bool {
	return c.Families[family] && c.Topologies[c.TopologyOf(family)]
}
