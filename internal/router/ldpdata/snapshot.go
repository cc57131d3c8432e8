package ldpdata

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/spf/inet"
)

// Snapshot is the state of LDP at one moment, without the bindings, which are fetched only for a reader who wants
// them. Arrays of two are indexed by inet.Family.
//
// A field named Problem tells an operator, in words that need no other context, why something does not work, as in
// "there is no route to its transport address 192.0.2.2". It is empty while all is well.
type Snapshot struct {
	Config *Config
	// ID has the zero address while the router has no LSR ID.
	ID                 ID
	TransportAddresses [2]netip.Addr
	Problem            string
	// Restarting is set while the labels from before our own graceful restart are being kept.
	Restarting bool

	Interfaces  []InterfaceState // one for each that is configured, in order of name
	Targets     []TargetState    // in order of address
	Adjacencies []Adjacency      // in order of interface and then of address, the targeted ones first
	Peers       []Peer           // each that has an adjacency, a session or stale labels, in order of ID
	// Addresses is ours, as they are advertised to peers (RFC 5036 3.5.5), in order.
	Addresses []netip.Addr

	// LocalBindings counts the prefixes that have a local label.
	LocalBindings int
}

// InterfaceState is the state of discovery on a link.
type InterfaceState struct {
	Name string
	// Sending has the families in which hellos are sent.
	Sending   inet.FamilySet
	NextHello time.Time
	Problem   string
	// Refused is the last hello that was dropped there, until one from the same address is accepted.
	Refused Refusal
	// Synchronized is set if the IGPs have been told that LDP is ready on the link (RFC 5443).
	Synchronized bool
}

// Trouble returns the Problem, or else why a hello was dropped, or else "".
func (i *InterfaceState) Trouble() string {
	if i.Problem != "" || i.Refused.Reason == "" {
		return i.Problem
	}
	return fmt.Sprintf("hellos from %s are dropped: %s", i.Refused.From, i.Refused.Reason)
}

// Refusal is a hello that was dropped. The zero value is none.
type Refusal struct {
	Time   time.Time
	From   netip.Addr
	Reason string
}

// TargetState is an address that targeted hellos are sent to.
type TargetState struct {
	Target
	Origin    TargetOrigin
	NextHello time.Time
	Problem   string
}

// TargetOrigin is why targeted hellos are sent to an address.
type TargetOrigin string

// The origins. A target that has several reports the first.
const (
	Configured TargetOrigin = "configured"
	RemoteLFA  TargetOrigin = "remote-lfa" // It is the PQ node of a repair (RFC 7490).
	Accepted   TargetOrigin = "accepted"   // It has asked for them.
)

// Adjacency is a hello adjacency (RFC 5036 2.5.5).
type Adjacency struct {
	Peer ID
	// Interface is empty for a targeted adjacency.
	Interface string
	// Address is the source of the peer's hellos, and Local that of ours.
	Address, Local   netip.Addr
	TransportAddress netip.Addr
	// Passive is set for a targeted adjacency that only the peer has asked for.
	Passive bool

	// PeerHoldTime is what the peer proposes, and HoldTime what has been agreed.
	PeerHoldTime, HoldTime time.Duration
	// Expires is zero if the hold time is infinite.
	Since, Expires, NextHello time.Time
	// Received and Dropped count hellos from Since on.
	Received, Dropped uint64
}

// Targeted reports whether the adjacency is one of extended discovery.
func (a *Adjacency) Targeted() bool { return a.Interface == "" }

// Family returns the address family of the hellos.
func (a *Adjacency) Family() inet.Family { return inet.FamilyOf(a.Address) }
