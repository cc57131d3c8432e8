package ospfdata

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// NetworkType is how the routers on an interface are connected (RFC 2328 1.2).
type NetworkType uint8

// The network types.
const (
	Broadcast NetworkType = iota
	NonBroadcast
	Hybrid // it elects and floods like a LAN, and is advertised as point-to-multipoint (RFC 6845)
	PointToMultipoint
	PointToPoint
	VirtualLink
)

// String returns the type's name in RFC 9129.
func (t NetworkType) String() string {
	return [...]string{"broadcast", "non-broadcast", "hybrid", "point-to-multipoint", "point-to-point", "virtual-link"}[t]
}

// ElectsDR reports whether the routers on such a network elect a Designated Router.
func (t NetworkType) ElectsDR() bool { return t.IsLAN() || t == Hybrid }

// IsLAN reports whether such a network is a vertex of the graph, with a network-LSA of its own.
func (t NetworkType) IsLAN() bool { return t == Broadcast || t == NonBroadcast }

// IsMultipoint reports whether such a network is advertised as one point-to-point link for each neighbour.
func (t NetworkType) IsMultipoint() bool { return t == Hybrid || t == PointToMultipoint }

// JoinsTwoRouters reports whether such a network has room for only one neighbour.
func (t NetworkType) JoinsTwoRouters() bool { return t == PointToPoint || t == VirtualLink }

// InterfaceConfig is the configuration of an interface or a virtual link (RFC 2328 C.3, C.4).
type InterfaceConfig struct {
	Name    string
	Area    packet.ID
	Enabled bool
	// Passive has the interface's prefixes advertised, but no packet sent or accepted on it.
	Passive bool
	Type    NetworkType
	// Cost is nil for the default, which may follow from the interface's speed.
	Cost *uint16
	// Drained gives the links to other routers the highest cost, whatever Cost is. The prefixes keep theirs.
	Drained bool
	// Priority ranks the router in the election of the DR. With zero it is never elected.
	Priority uint8
	// InstanceID tells apart the instances that share a link (RFC 5340 2.4).
	InstanceID uint8
	// Secondary marks a multi-area adjacency: one in another area than the interface's own (RFC 5185).
	Secondary bool
	// IgnoreMTU accepts Database Description packets from a neighbour whose MTU is larger than ours.
	IgnoreMTU bool
	// LLS turns on link-local signalling (RFC 5613).
	LLS bool
	// ReverseMetric is what hellos ask of the neighbours, by link-local signalling (RFC 9339).
	ReverseMetric        ReverseMetric
	AcceptsReverseMetric bool
	// Suppression says whether the interface's prefixes are kept from being advertised (RFC 6860).
	Suppression iface.Suppression
	// NodeFlag says whether the interface's host prefixes identify the router. Nil means that they do on a loopback.
	NodeFlag *bool
	// MaxHops is how far a packet may have come, for TTL security (RFC 5082). Zero turns the check off.
	MaxHops uint8

	Hello         time.Duration // HelloInterval
	Dead          time.Duration // RouterDeadInterval
	Retransmit    time.Duration // RxmtInterval
	TransmitDelay time.Duration // InfTransDelay

	Authentication packet.Authenticator
	Neighbors      []StaticNeighbor
	// Virtual is set only for a virtual link.
	Virtual VirtualEnd

	AdjSIDs srmpls.LinkConfig
	// AdjSIDNeighbors has, for each of AdjSIDs.Static, the router ID or address of the neighbour that the
	// SID is for. An address that is not valid stands for all neighbours.
	AdjSIDNeighbors []netip.Addr

	Protection spf.Protection
	SRLGs      []uint32 // those that repairs keep away from
	Attributes igp.LinkConfig
	BFD        iface.BFD
}

// HasFastHellos reports whether the interface sends several hellos a second. Their HelloInterval is then zero.
func (c *InterfaceConfig) HasFastHellos() bool { return c.Hello < time.Second }

// NeighborHello returns the longest time between a neighbour's hellos. Fast hellos do not tell their rate.
func (c *InterfaceConfig) NeighborHello() time.Duration { return max(c.Hello, time.Second) }

// VirtualEnd is the far end of a virtual link (RFC 2328 15). The link's interface ID is a hash of how this
// struct prints, so a new field or a String method would change what the router advertises.
type VirtualEnd struct {
	Transit packet.ID // the area that the link crosses
	Peer    packet.ID // the border router at its end
}

// StaticNeighbor is a configured router that multicast does not reach (RFC 2328 C.5, C.6).
type StaticNeighbor struct {
	// Address is its address on the link or, on a point-to-multipoint or hybrid network, its router ID.
	Address netip.Addr
	// Cost replaces the interface's on a point-to-multipoint or hybrid network, unless it is nil.
	Cost *uint16
	// PollInterval is the time between hellos while the neighbour is down.
	PollInterval time.Duration
	// Eligible says that it may become the DR.
	Eligible bool
}

// InterfaceStatus is a state of the interface state machine (RFC 2328 9.1).
type InterfaceStatus uint8

// The states of an interface.
const (
	InterfaceDown InterfaceStatus = iota
	InterfaceLoopback
	InterfaceWaiting
	InterfacePointToPoint // also for point-to-multipoint networks and virtual links
	InterfaceDR
	InterfaceBackup
	InterfaceDROther
)

// String returns the state's name in RFC 9129.
func (s InterfaceStatus) String() string {
	return [...]string{"down", "loopback", "waiting", "point-to-point", "dr", "bdr", "dr-other"}[s]
}

// InterfaceState is an interface or a virtual link in a Snapshot.
type InterfaceState struct {
	Config *InterfaceConfig
	State  InterfaceStatus
	// Passive is set if the interface is configured so, or is a loopback.
	Passive bool
	// NodeFlag is set if its host prefixes may have the N-flag: as configured, or else on a loopback.
	NodeFlag bool
	// Suppressed is set if its prefixes are not advertised.
	Suppressed bool
	LDPSync    igp.Sync
	// Problem says why the interface is down. It is empty if the interface is up.
	Problem string
	// ID is the interface ID (RFC 5340 4.1.2).
	ID   packet.ID
	Cost uint16
	// HelloAt is when the next hello is due.
	HelloAt time.Time
	// WaitEnd is when the Wait Timer fires. It is zero unless the state is Waiting.
	WaitEnd time.Time
	Designated
	// Database has the LSAs of link scope.
	Database Database
	// Neighbors also lists the routers whose hellos are refused, in the state Down.
	Neighbors []NeighborState
	Counters  InterfaceCounters
}

// InterfaceCounters is the statistics of an interface.
type InterfaceCounters struct {
	Since       time.Time // when counting began
	Events      uint32    // changes of state
	Dropped     uint32    // packets
	DroppedLSAs uint32
	LastDrop    string // why the latest packet or LSA was dropped
	LastDropAt  time.Time
}

// Designated is a network's Designated Router and Backup Designated Router, as one router sees them.
type Designated struct {
	DR, BDR Elected
}

// Elected is a DR or a BDR. It is zero if there is none, or if that router is not one of our neighbours.
type Elected struct {
	ID      packet.ID
	Address netip.Addr
}
