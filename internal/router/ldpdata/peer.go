package ldpdata

import (
	"net/netip"
	"time"
)

// SessionState is a state of the session's initialization (RFC 5036 2.5.4).
type SessionState uint8

// The states.
const (
	NonExistent SessionState = iota
	Initialized
	OpenRec
	OpenSent
	Operational
)

// String returns the state's name in RFC 9070.
func (s SessionState) String() string {
	return [...]string{"non-existent", "initialized", "openrec", "opensent", "operational"}[s]
}

// Peer is another router, and our session with it.
type Peer struct {
	ID    ID
	State SessionState
	// Problem says why the session is not operational, or else what is wrong with it, such as too many bindings.
	Problem string
	// LastReset is why the last session ended. It is empty if none has.
	LastReset string

	// Local and Remote are the transport addresses. They have ports while there is a connection.
	Local, Remote netip.AddrPort
	// Active is set if it is for us to connect (RFC 5036 2.5.2).
	Active bool
	// Signed and GTSM say whether the connection has TCP MD5, and whether its TTL is checked.
	Signed, GTSM bool

	// The fields from here to Restart are set once the peer's Initialization has been accepted.

	UpSince time.Time // zero unless the session is operational
	// PeerHoldTime is the KeepAlive Time that the peer has proposed, and HoldTime the one agreed.
	PeerHoldTime, HoldTime time.Duration
	Expires, NextKeepAlive time.Time
	// OnDemand is set if the peer has proposed downstream on demand. The session is unsolicited all the same.
	OnDemand     bool
	Capabilities Capabilities
	Restart      PeerRestart

	// Addresses is those that the peer has advertised, in order.
	Addresses []netip.Addr
	// Bindings counts the labels that are kept from the peer, Advertised those that it has been sent, and Refused those
	// of its own that were over the limit.
	Bindings, Advertised int
	Refused              uint64

	// Received, Sent and Resets, which counts the operational sessions that have ended, all start at CountedSince.
	Received, Sent Counters
	Resets         uint64
	CountedSince   time.Time
}

// Capabilities is what a peer has announced (RFC 5561).
type Capabilities struct {
	// EndOfLIB is the Unrecognized Notification capability, by which a router asks for End-of-LIB (RFC 5919 3).
	EndOfLIB, TypedWildcard, UpstreamAssignment bool
}

// PeerRestart is a peer's part in graceful restart (RFC 3478 2).
type PeerRestart struct {
	// Enabled is set if its Initialization had the FT Session TLV, and the two times are from there.
	Enabled                     bool
	ReconnectTime, RecoveryTime time.Duration
	// StaleUntil is when its labels from an earlier session are dropped. It is zero if none is kept.
	StaleUntil time.Time
}

// Counters counts what has gone one way between us and a peer.
type Counters struct {
	Octets, Messages uint64

	Notification, Initialization, KeepAlive, Address, AddressWithdraw          uint64
	LabelMapping, LabelRequest, LabelWithdraw, LabelRelease, LabelAbortRequest uint64
}

// ByType yields the count of each type of message, under its name in RFC 9070.
func (c Counters) ByType(yield func(name string, count uint64) bool) {
	for _, each := range []struct {
		name  string
		count uint64
	}{
		{"notification", c.Notification}, {"initialization", c.Initialization}, {"keepalive", c.KeepAlive},
		{"address", c.Address}, {"address-withdraw", c.AddressWithdraw},
		{"label-mapping", c.LabelMapping}, {"label-request", c.LabelRequest}, {"label-withdraw", c.LabelWithdraw},
		{"label-release", c.LabelRelease}, {"label-abort-request", c.LabelAbortRequest},
	} {
		if !yield(each.name, each.count) {
			return
		}
	}
}
