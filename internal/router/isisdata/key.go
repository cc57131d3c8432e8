package isisdata

import (
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// Key returns the name of a router or a LAN in package spf's graph. Keys sort as LSP IDs do.
func Key(id packet.NodeID) spf.Key {
	return spf.Key{ID: uint64(id.LSP(0)), LAN: id.Pseudonode != 0}
}

// RouterKey is Key for a router.
func RouterKey(id packet.SystemID) spf.Key { return Key(packet.NodeID{System: id}) }

// NodeID is the inverse of Key.
func NodeID(key spf.Key) packet.NodeID { return packet.LSPID(key.ID).Node() }
