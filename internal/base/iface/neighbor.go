package iface

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf/inet"
)

// Neighbor is one address of an adjacent router: a next hop that is alive.
type Neighbor struct {
	inet.Exit
	Router       uint64     // the protocol's name for it
	Local        netip.Addr // our own address towards it
	PointToPoint bool
	BFD          BFD
	// Authentication is that of its BFD session, or nil for none. The router sets it, and not the protocol.
	Authentication *BFDAuthentication
}

// BFD is the timers asked of a BFD session. The zero value asks for none.
type BFD struct {
	MinTX, MinRX time.Duration
	Multiplier   uint8
}

// Enabled reports whether a session is wanted.
func (b BFD) Enabled() bool { return b.Multiplier != 0 }

// BFDAuthentication is how the BFD sessions of an interface authenticate their packets (RFC 5880 6.7).
type BFDAuthentication struct {
	ChainName  string
	Keys       keychain.Chain // at least one
	Meticulous bool           // Every packet has a new sequence number.
}

// ExitTo returns the exit towards a neighbour that has these addresses, the best first, or nil if it has none.
func (i *Interface) ExitTo(addresses []netip.Addr) *inet.Exit {
	if len(addresses) == 0 {
		return nil
	}
	gateway := i.gatewayAmong(addresses)
	linkLocal := gateway.Is6() && gateway.IsLinkLocalUnicast()
	return &inet.Exit{Interface: i.Name, Index: i.Index, Gateway: gateway, OnLink: !linkLocal && !i.Reaches(gateway)}
}

// gatewayAmong returns a neighbour's first address in a subnet that we share, or else its first of all. Of several
// shared subnets it takes the one that the two ends together list earliest, and then the lowest. So the neighbour
// comes to the same one, which BFD needs.
func (i *Interface) gatewayAmong(addresses []netip.Addr) netip.Addr {
	gateway := addresses[0]
	earliest := math.MaxInt
	for ours, a := range i.Addresses {
		// An address that we have too is a service's, and would lead back to us.
		theirs := slices.IndexFunc(addresses, func(addr netip.Addr) bool { return a.Subnet.Contains(addr) && addr != a.IP })
		if theirs < 0 {
			continue
		}
		if place := ours + theirs; place < earliest || place == earliest && addresses[theirs].Less(gateway) {
			gateway = addresses[theirs]
			earliest = place
		}
	}
	return gateway
}

// SourceFor returns the address to send from to a gateway: the interface's own in the gateway's subnet, or else the
// first of the fallbacks, or else the zero address.
func (i *Interface) SourceFor(gateway netip.Addr, fallbacks []netip.Addr) netip.Addr {
	for _, a := range i.Addresses {
		if a.Subnet.Contains(gateway) {
			return a.IP
		}
	}
	if len(fallbacks) == 0 {
		return netip.Addr{}
	}
	return fallbacks[0]
}
