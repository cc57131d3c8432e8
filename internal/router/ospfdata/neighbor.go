package ospfdata

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls"
)

// NeighborStatus is a state of the neighbour state machine (RFC 2328 10.1). The states are in the RFC's order,
// and may be compared. There is no Attempt, because the engine forgets a neighbour that is down.
type NeighborStatus uint8

// The states of a neighbour.
const (
	Down NeighborStatus = iota
	Init
	TwoWay
	ExStart
	Exchange
	Loading
	Full
)

// String returns the state's name in RFC 9129.
func (s NeighborStatus) String() string {
	return [...]string{"down", "init", "2-way", "exstart", "exchange", "loading", "full"}[s]
}

// Neighbor is a router whose hellos we receive.
type Neighbor struct {
	ID       packet.ID
	Address  netip.Addr // the source of its packets
	Priority uint8
	State    NeighborStatus
	Since    time.Time // when it reached that state
	Heard    time.Time // when it was first heard
	Expires  time.Time // when the Inactivity Timer fires
	Events   uint32    // changes of state
	// SignalledID is its interface ID, if it gives that by link-local signalling (RFC 8510).
	SignalledID uint32
	// ReverseMetric is what it asks for in the same way, whether or not we follow that.
	ReverseMetric ReverseMetric
}

// NeighborState is a neighbour in a Snapshot.
type NeighborState struct {
	Neighbor
	Designated // as its hellos declare them
	// Remark tells the operator why the adjacency is not up, or what is amiss with it. It is usually empty.
	Remark string
	// Faulty is set if something keeps the adjacency from working, whatever its state.
	Faulty bool
	Cost   uint16
	Key    igp.HeardKey
	// Unacked is the length of its link state retransmission list.
	Unacked int
	AdjSIDs []srmpls.AdjSID
	// ReverseMetricIgnored says why its reverse metric has no effect, if it has none.
	ReverseMetricIgnored string
}
