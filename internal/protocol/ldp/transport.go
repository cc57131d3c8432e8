package ldp

import (
	"net/netip"

	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf/inet"
)

// SessionTTL is the TTL that every connection sends with, so that a peer may use GTSM whether or not we do.
const SessionTTL = 255

// AllRouters has the destination of link hellos in each family (RFC 5036 2.4.1, RFC 7552 5.1).
var AllRouters = [2]netip.Addr{netip.AddrFrom4([4]byte{224, 0, 0, 2}), netip.IPv6LinkLocalAllRouters()}

// Datagram is a UDP payload to or from LDP's port. One that is to be sent without an interface is routed.
type Datagram struct {
	Interface int
	From, To  netip.Addr
	TTL       int
	Data      []byte
}

// Listening is what the engine wants to receive. The zero value is nothing, and needs no socket.
type Listening struct {
	// Families is those in which it needs LDP's ports of UDP and TCP.
	Families inet.FamilySet
	// Groups has for each family the indexes of the interfaces that are to accept AllRouters, in order.
	Groups [2][]int
	// Passwords has the key of TCP MD5 for each address whose connections must be signed.
	Passwords map[netip.Addr]keychain.Secret
}

// Connection names a TCP connection. No number is used twice.
type Connection uint64

// Endpoints is the two ends of a connection, and the key of TCP MD5 that it has had from its first segment on, if any.
type Endpoints struct {
	Local, Remote netip.AddrPort
	Password      keychain.Secret
}

// Action is something to do with a connection.
type Action uint8

// The actions.
const (
	// Dial opens it, from any port of the local address. Engine.Connected or Engine.Closed follows.
	Dial Action = iota
	// Write sends data, and must not wait for that. Engine.Written follows, once TCP has taken it.
	Write
	// CheckTTL turns GTSM on or off.
	CheckTTL
	// Close ends it, after a brief attempt to send what has been written. Nothing more is reported of it.
	Close
)

// Command is an action on a connection. Commands are to be carried out in order.
type Command struct {
	Action     Action
	Connection Connection
	Endpoints  Endpoints // for Dial
	GTSM       bool      // for Dial and CheckTTL: segments with a TTL below SessionTTL are to be dropped
	Data       []byte    // for Write
}
