package ldpdata

import "net/netip"

// Clear is an operator's request that something start afresh (RFC 9070 8).
type Clear struct {
	What Clearable
	// Peer limits Sessions and Statistics to those of one LSR ID, unless it is the zero address.
	Peer netip.Addr `json:",omitzero"`
	// Interface limits LinkAdjacencies to one interface, and Address either kind to one source of hellos.
	Interface string     `json:",omitzero"`
	Address   netip.Addr `json:",omitzero"`
}

// Clearable is a kind of thing that can be cleared.
type Clearable string

// The kinds.
const (
	Sessions            Clearable = "sessions"
	Statistics          Clearable = "statistics"
	Adjacencies         Clearable = "adjacencies" // of both kinds
	LinkAdjacencies     Clearable = "link-adjacencies"
	TargetedAdjacencies Clearable = "targeted-adjacencies"
)

// CoversPeer reports whether the request is for the session or the statistics of a peer.
func (c Clear) CoversPeer(id ID) bool {
	return (c.What == Sessions || c.What == Statistics) && (!c.Peer.IsValid() || c.Peer == id.LSR)
}

// CoversAdjacency reports whether the request is for an adjacency. A targeted one has no interface.
func (c Clear) CoversAdjacency(interfaceName string, address netip.Addr) bool {
	kind := LinkAdjacencies
	if interfaceName == "" {
		kind = TargetedAdjacencies
	}
	return (c.What == Adjacencies || c.What == kind) &&
		(c.Interface == "" || c.Interface == interfaceName) &&
		(!c.Address.IsValid() || c.Address == address.WithZone(""))
}
