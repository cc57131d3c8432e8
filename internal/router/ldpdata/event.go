package ldpdata

import "net/netip"

// Each event of this file implements igp.Event, and is one of the notifications of RFC 9070.

// PeerChange is a session becoming operational, or ceasing to be.
type PeerChange struct {
	Peer   ID
	Up     bool
	Reason string // why it went down
}

// AdjacencyChange is a hello adjacency coming or going.
type AdjacencyChange struct {
	Peer ID
	// Interface is empty for a targeted adjacency.
	Interface string
	Address   netip.Addr
	Up        bool
	Reason    string // why it went down
}

// FECChange is a prefix getting its first next hop with a label from LDP, or losing its last.
type FECChange struct {
	Prefix netip.Prefix
	Up     bool
}

// module is the YANG module that defines the notifications.
const module = "ietf-mpls-ldp:"

// Notification implements igp.Event.
func (PeerChange) Notification() string { return module + "mpls-ldp-peer-event" }

// Notification implements igp.Event.
func (AdjacencyChange) Notification() string { return module + "mpls-ldp-hello-adjacency-event" }

// Notification implements igp.Event.
func (FECChange) Notification() string { return module + "mpls-ldp-fec-event" }
