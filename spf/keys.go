package spf

import "cmp"

// Topology names one of the topologies of a multi-topology network by its MT ID (RFC 5120 7.5).
// Each topology has links and metrics of its own, and so is a graph of its own.
type Topology uint16

// DefaultTopology is the only one in a network without multi-topology routing.
const DefaultTopology Topology = 0

// AreaID names one graph of a Network: a level of IS-IS or an area of OSPF, in one topology.
type AreaID struct {
	Number   uint32 // the IS-IS level, or the OSPF area ID
	Topology Topology
}

// Compare orders IDs by topology, and then by number. Its result is as for [cmp.Compare].
func (id AreaID) Compare(other AreaID) int {
	return cmp.Or(cmp.Compare(id.Topology, other.Topology), cmp.Compare(id.Number, other.Number))
}

// Algorithm is an IGP algorithm: the rule by which paths are chosen (RFC 8402 3.1.1).
type Algorithm uint8

// The algorithms that follow plain shortest paths.
const (
	ShortestPath Algorithm = 0
	StrictSPF    Algorithm = 1
)

// Computes reports whether the network's paths are those of an algorithm. A SID
// may be forwarded along them only if they are: otherwise it would take a path
// that the routers which really run its algorithm do not expect, and could loop.
//
// Strict SPF has the same paths as ShortestPath, and only forbids local policy to change them.
func (n *Network) Computes(algorithm Algorithm) bool {
	return algorithm == n.Algorithm || algorithm == StrictSPF && n.Algorithm == ShortestPath
}

// Computes is [Network.Computes] of the area's network.
func (a *Area) Computes(algorithm Algorithm) bool { return a.network.Computes(algorithm) }
