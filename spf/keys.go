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
	// Algorithm is that of the area's network. [Network.Area] fills it in.
	Algorithm Algorithm
}

// Compare orders IDs by topology, number and algorithm. Its result is as for [cmp.Compare].
func (id AreaID) Compare(other AreaID) int {
	return cmp.Or(
		cmp.Compare(id.Topology, other.Topology),
		cmp.Compare(id.Number, other.Number),
		cmp.Compare(id.Algorithm, other.Algorithm),
	)
}

// Algorithm is an IGP algorithm: the rule by which paths are chosen (RFC 8402 3.1.1).
type Algorithm uint8

// The algorithms that follow plain shortest paths.
const (
	ShortestPath Algorithm = 0
	StrictSPF    Algorithm = 1
)

// IsFlexible reports whether the algorithm is one of 128 to 255, which mean what a [Definition] says (RFC 9350 4).
func (a Algorithm) IsFlexible() bool { return a >= 128 }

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
