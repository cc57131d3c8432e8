package ldpdata

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Config is the whole configuration of LDP, of which a router has at most one instance. Every default and everything
// that is inherited has been filled in. Arrays of two are indexed by inet.Family.
type Config struct {
	Name string
	// LSRID is the configured LSR ID, or else the configured router ID. Without either it is the zero address, and the
	// router ID that has been derived from the interfaces is used.
	LSRID    netip.Addr
	Families [2]Family

	Interfaces []Interface // in order of name
	Targeted   Targeted

	// AnyPeer is the settings of the peers that are not in Peers.
	AnyPeer PeerConfig
	Peers   map[ID]PeerConfig
	// PreferIPv4 has a session with a dual-stack peer run over IPv4 and not IPv6 (RFC 7552 6.1.1).
	PreferIPv4 bool

	// EndOfLIB and TypedWildcard are the capabilities that are announced (RFC 5919, RFC 5918).
	EndOfLIB, TypedWildcard bool
	Restart                 Restart

	// Labels is the range that local labels are taken from. Those in it that belong to Segment Routing are passed over.
	Labels mpls.Range
	// PreferSR has IP packets take the label of a Prefix-SID where LDP has one too (RFC 8661 6.1).
	PreferSR bool
}

// Peer returns the settings for a session with a peer.
func (c *Config) Peer(id ID) PeerConfig {
	if peer, listed := c.Peers[id]; listed {
		return peer
	}
	return c.AnyPeer
}

// Family is the settings of one address family.
type Family struct {
	Enabled bool
	// TransportAddress is our end of sessions (RFC 5036 2.5.2). For IPv4 it may be the zero address, which stands for
	// the LSR ID.
	TransportAddress netip.Addr
	// ExplicitNull has the router's own prefixes advertised with explicit null in place of implicit null.
	ExplicitNull bool
	// Assign picks the prefixes that get a local label.
	Assign policy.Filter
}

// Hellos is the timers of discovery (RFC 5036 3.5.2).
type Hellos struct{ Interval, HoldTime time.Duration }

// Interface is a link on which peers are discovered (RFC 5036 2.4.1).
type Interface struct {
	Name     string
	Families [2]InterfaceFamily
	Hellos   Hellos
	// SyncDelay is how long after LDP is ready on the link the IGPs are told so (RFC 5443).
	SyncDelay time.Duration
}

// InterfaceFamily is the settings of one address family on a link.
type InterfaceFamily struct {
	// Enabled is clear if the family is off in the router as a whole.
	Enabled bool
	// UseInterfaceAddress makes the interface's own address the transport address in its hellos. Otherwise that is
	// TransportAddress, or the Family's if this is the zero address.
	UseInterfaceAddress bool
	TransportAddress    netip.Addr
}

// Targeted is the settings of the discovery of peers that need not be on a link of ours (RFC 5036 2.4.2).
type Targeted struct {
	Hellos Hellos
	// Targets has those that are enabled, in a family that is, in order of address.
	Targets []Target
	// Accept has the targeted hellos of other routers answered too. AcceptFrom, unless it is nil, limits that to those
	// from some source addresses.
	Accept     bool
	AcceptFrom policy.NeighborSet
}

// Target is an address that targeted hellos are sent to.
type Target struct {
	Address netip.Addr
	// Local is their source. The zero address stands for the family's transport address.
	Local netip.Addr
}

// Family returns the address family of the hellos.
func (t Target) Family() inet.Family { return inet.FamilyOf(t.Address) }

// PeerConfig is the settings of a session.
type PeerConfig struct {
	// Down keeps the session from being set up.
	Down bool
	// Password is the key of TCP MD5 (RFC 5036 2.9), or empty.
	Password keychain.Secret
	// GTSM has the session accept only packets with a TTL of 255, if the peer is on a link of ours and, over IPv4, has
	// said in its hellos that it does the same (RFC 6720, RFC 7552 9).
	GTSM bool
	// KeepAlive is the longest that we stay silent, and HoldTime the KeepAlive Time that we propose (RFC 5036 3.5.3).
	KeepAlive, HoldTime time.Duration
	// Advertise picks the prefixes whose labels the peer is told, and Accept those of its labels that are kept.
	Advertise, Accept [2]policy.Filter
	// MaxBindings is the most labels that are kept from the peer.
	MaxBindings int
}

// Restart is the settings of graceful restart (RFC 3478).
type Restart struct {
	// Enabled has the router keep its labels across a restart of its own, and ask its peers to do the same.
	Enabled bool
	// Helper has it keep the labels of a peer that restarts. It is set whenever Enabled is.
	Helper bool
	// ReconnectTime is how long peers are asked to wait for a new session, and the longest that we wait for one of theirs.
	// RecoveryTime is the longest that a peer's stale labels are then kept. ForwardingHoldTime is how long our own are.
	ReconnectTime, RecoveryTime, ForwardingHoldTime time.Duration
}
