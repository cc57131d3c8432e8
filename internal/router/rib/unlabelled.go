package rib

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
)

// OwnedPrefix names one instance's route to a prefix.
type OwnedPrefix struct {
	Owner  igp.Owner
	Prefix netip.Prefix
}

// Unlabelled says why a next hop of a route has no label of Segment Routing.
type Unlabelled struct {
	Cause LabelCause
	SID   spf.SID
	// Router is the one that wants no label, or cannot take it.
	Router spf.Key
	// Winner is the prefix that has the label, after a collision.
	Winner netip.Prefix
}

// LabelCause is a kind of reason for the lack of a label.
type LabelCause uint8

// The causes. All but the first two are likely to be mistakes.
const (
	NoSID           LabelCause = iota // The prefix has no SID, as most have none.
	LastHop                           // The neighbour owns the prefix, and has asked for PHP.
	NodeWithoutSID                    // The prefix identifies a router, and has no SID.
	SIDCollided                       // RFC 8660 2.6
	RouterWithoutSR                   // A router on the way has no SR for the family (RFC 8660 2.10.1).
	SRGBTooSmall                      // A router on the way has no label for the index.
)
