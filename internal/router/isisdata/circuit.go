package isisdata

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// InterfaceConfig is the configuration of one interface, which ISO 10589 calls a circuit.
type InterfaceConfig struct {
	Name         string
	Enabled      bool
	Passive      bool // its prefixes are advertised, but it sends no hellos
	PointToPoint bool // otherwise it is a broadcast circuit, or LAN
	Levels       packet.Levels
	// Families is the address families that may run here. A family also needs an address on the interface,
	// unless it is in Unnumbered.
	Families, Unnumbered inet.FamilySet

	Topologies PerTopology[InterfaceTopology]
	// Drained gives the link the highest metric, whatever Topologies has. Its prefixes keep theirs.
	Drained bool
	// LDPSync keeps traffic off the link until LDP is ready on it (RFC 5443).
	LDPSync bool
	// ReverseMetric is what hellos ask of the neighbours. Level zero's is that of a point-to-point circuit.
	ReverseMetric        PerLevel[ReverseMetric]
	AcceptsReverseMetric bool
	// Suppression says whether the interface's prefixes are kept out of our LSPs.
	Suppression iface.Suppression
	// Tags and Tags64 are advertised with the interface's prefixes (RFC 5130).
	Tags   []uint32
	Tags64 []uint64
	// NodeFlag says whether the interface's host prefixes identify the router (RFC 7794 2.1).
	// Nil means that they do on a loopback interface.
	NodeFlag *bool

	Priority        PerLevel[uint8] // in the election of the DIS
	HelloInterval   PerLevel[time.Duration]
	HelloMultiplier PerLevel[uint16] // the hold time, in hello intervals
	HelloPadding    bool
	Keys            PerLevel[keychain.Chain] // for hellos
	SendOnly        bool                     // hellos are signed, and accepted whether or not they are authentic

	CSNPInterval       time.Duration
	RetransmitInterval time.Duration
	PacingInterval     time.Duration // the least time between LSPs; zero floods in short bursts
	Mesh               Mesh

	Protection PerLevel[spf.Protection]
	SRLGs      []uint32 // those that repairs keep away from
	Attributes igp.LinkConfig
	BFD        iface.BFD
	AdjSIDs    srmpls.LinkConfig
}

// InterfaceTopology is an interface's part in one topology.
type InterfaceTopology struct {
	Enabled bool
	Metric  PerLevel[Metric]
}

// Metric is an interface's configured cost.
type Metric struct {
	Value   uint32
	Default bool // the value is not set on the interface itself, so auto-cost may replace it
}

// Mesh limits flooding on a point-to-point circuit (RFC 2973). The zero value sets no limit.
type Mesh struct {
	State MeshState
	Group uint8 // with MeshSet
}

// MeshState says whether a circuit is in a mesh group.
type MeshState uint8

// The mesh states (RFC 2973 2).
const (
	MeshInactive MeshState = iota // the circuit floods as usual
	MeshSet                       // it floods no LSP that came from another circuit of its group
	MeshBlocked                   // it floods no LSP, and relies on CSNPs
)
