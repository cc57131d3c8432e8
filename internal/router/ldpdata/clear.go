package ldpdata

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// Clear is an operator's request that something start afresh (RFC 9070 8).
type Clear struct {
	What Clearable `json:",omitzero"`
	// Peer limits Sessions and Statistics to those of one LSR ID, unless it is the zero address, and Space to one label space.
	Peer  netip.Addr `json:",omitzero"`
	Space *uint16    `json:",omitzero"`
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
	return (c.What == Sessions || c.What == Statistics) &&
		(!c.Peer.IsValid() || c.Peer == id.LSR) &&
		(c.Space == nil || *c.Space == id.Space)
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

// String describes the request for the log, as in "sessions 192.0.2.1".
func (c Clear) String() string {
	words := []string{string(c.What)}
	if c.Interface != "" {
		words = append(words, c.Interface)
	}
	for _, address := range []netip.Addr{c.Peer, c.Address} {
		if address.IsValid() {
			words = append(words, address.String())
		}
	}
	return strings.Join(words, " ")
}

// ParsePeer reads an LSR ID, which may have a label space after it, as in 192.0.2.1:0.
func ParsePeer(text string) (lsr netip.Addr, space *uint16, err error) {
	address, number, hasSpace := strings.Cut(text, ":")
	lsr, err = netip.ParseAddr(address)
	if err == nil && hasSpace {
		var parsed uint64
		parsed, err = strconv.ParseUint(number, 10, 16)
		space = new(uint16(parsed))
	}
	if err != nil {
		return netip.Addr{}, nil, fmt.Errorf("%q is not an LSR ID: write it like 192.0.2.1", text)
	}
	return lsr, space, nil
}
