package isisdata

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// Neighbor is what a router says of itself in its hellos.
type Neighbor struct {
	SystemID packet.SystemID
	MAC      inet.MAC
	Levels   packet.Levels // its circuit type
	Priority uint8         // in the election of the DIS
	Circuit  *uint32       // its extended local circuit ID (RFC 5303), if it gives one
	Areas    []packet.Area
	Families inet.FamilySet
	// Addresses is, for each address family, those of its addresses that can be next hops.
	Addresses [2][]netip.Addr
	// ReverseMetric is what it asks for, whether or not we follow that.
	ReverseMetric ReverseMetric
}

// Key returns the neighbour's name in package spf's graph.
func (n Neighbor) Key() spf.Key { return RouterKey(n.SystemID) }

// AdjacencyState is the state of one adjacency. On a LAN a neighbour has one for each level.
type AdjacencyState struct {
	Neighbor
	Usage    packet.Levels // the levels that the adjacency serves
	Up       bool          // otherwise it is initializing
	Remark   string        // why it is not up, or what is amiss with it
	Since    time.Time     // when Up last changed
	LastUp   time.Time     // when it last came up; zero for never
	Expires  time.Time     // the end of the hold time
	AdjSIDs  []srmpls.AdjSID
	Faulty   bool // Remark is of something that keeps it from working
	HelloKey igp.HeardKey
	// ReverseMetricIgnored says why the neighbour's reverse metric has no effect here, if it has none.
	ReverseMetricIgnored string
	Help
}

// Refusal is a router whose hellos are not acceptable, with the reason.
type Refusal = lsdb.Refusal[Neighbor]

// LostNeighbor is a router whose adjacency went down a short while ago.
type LostNeighbor struct {
	Neighbor
	Usage  packet.Levels // the levels that the adjacency served
	LastUp time.Time     // zero if it never came up
	Reason string
}
