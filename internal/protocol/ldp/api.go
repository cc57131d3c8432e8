package ldp

import (
	"math"
	"net/netip"

	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// ID is an LDP Identifier, which names a peer.
type ID = ldpdata.ID

const (
	// ImplicitNull asks the router upstream to pop its label, and put none in its place (RFC 5036 3.10.2).
	ImplicitNull = ldpdata.ImplicitNull
	// NoLabel stands in a binding that is withdrawn.
	NoLabel mpls.Label = math.MaxUint32
)

// Binding is a FEC and this router's label for it. That is ImplicitNull where the router is the egress, which the
// engine advertises as explicit null if it is configured to.
type Binding struct {
	FEC   netip.Prefix
	Label mpls.Label
}

// Learnt is what has changed in the label information base. It is to be applied in the order of its fields.
type Learnt struct {
	Peers    []Peer
	Bindings []RemoteBinding
	// Released is labels of this router's that have been withdrawn or replaced, and that no peer can still be using.
	Released []mpls.Label
	// Recovered is set once, when this router's own graceful restart is over.
	Recovered bool
}

// Empty reports whether nothing has changed.
func (l *Learnt) Empty() bool {
	return len(l.Peers) == 0 && len(l.Bindings) == 0 && len(l.Released) == 0 && !l.Recovered
}

// Peer is the whole state of a peer, but for its bindings.
type Peer struct {
	ID ID
	// Gone withdraws all of its bindings and addresses. If it is back already, it is listed again.
	Gone bool
	// Stale is set while it restarts. Its bindings stay in use (RFC 3478 3.3).
	Stale     bool
	Addresses []Address
}

// Address is one that routes may have as their next hop to a peer.
type Address struct {
	IP netip.Addr
	// Interface is the index of a link on which the peer's hellos come from the address, which is then surely its own
	// there. It is zero where the peer has only advertised the address, as other routers may have too.
	Interface int
}

// RemoteBinding is a FEC and a peer's label for it.
type RemoteBinding struct {
	Peer  ID
	FEC   netip.Prefix
	Label mpls.Label
}

// Link is how far LDP has come on an interface, for synchronisation with an IGP (RFC 5443 2).
type Link struct {
	Name string
	// Enabled is set while LDP is configured on it.
	Enabled bool
	// Peers has an entry for each hello adjacency, and so two for a peer that is heard in both families.
	Peers []LinkPeer
}

// LinkPeer is a router that is heard on a link.
type LinkPeer struct {
	ID      ID
	Address netip.Addr // the source of its hellos
	// Ready is set once labels have been exchanged with it, and stays so while it restarts gracefully.
	Ready bool
}
