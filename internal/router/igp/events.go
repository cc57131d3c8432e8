package igp

import (
	"net/netip"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Event is something that operators are told of, as a YANG notification. It is immutable, and package mgmt knows
// each type. Each protocol has types of its own. Those in this file can happen to an instance of any protocol.
type Event interface {
	// Notification is its name in the models, as module:name.
	Notification() string
}

// SIDCollision is a Prefix-SID that has lost its label to another prefix (RFC 8660 2.5).
type SIDCollision struct {
	SID                       spf.SID
	Loser, Winner             netip.Prefix
	LoserRouter, WinnerRouter spf.Key
	WinnerOwner               Owner
}

// Notification implements Event.
func (SIDCollision) Notification() string {
	return "ietf-segment-routing-mpls:segment-routing-global-sid-collision"
}

// SIDTarget names the winner or the loser of a collision. One whose prefix is not valid is an Adj-SID.
func SIDTarget(prefix netip.Prefix) string {
	if !prefix.IsValid() {
		return "adjacency"
	}
	return prefix.String()
}

// IndexOutOfRange is a Prefix-SID that is outside this router's SRGB, and so has no incoming label.
type IndexOutOfRange struct {
	SID    spf.SID
	Prefix netip.Prefix
}

// Notification implements Event.
func (IndexOutOfRange) Notification() string {
	return "ietf-segment-routing-mpls:segment-routing-index-out-of-range"
}

// SRGBCollision is a router whose SRGB has labels in common with ours, but for other indexes.
type SRGBCollision struct {
	Ours, Theirs mpls.Block
	Us, Them     spf.Key
}

// Notification implements Event.
func (SRGBCollision) Notification() string {
	return "ietf-segment-routing-mpls:segment-routing-srgb-collision"
}
