package iface

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/spf/inet"
)

// Neighbor is one address of an adjacent router: a next hop that is alive.
type Neighbor struct {
	inet.Exit
	Router       uint64     // the protocol's name for it
	Local        netip.Addr // our own address towards it
	PointToPoint bool
	BFD          BFD
}

// BFD is the timers asked of a BFD session. The zero value asks for none.
type BFD struct {
	MinTX, MinRX time.Duration
	Multiplier   uint8
}

// Enabled reports whether a session is wanted.
func (b BFD) Enabled() bool { return b.Multiplier != 0 }

// ExitTo returns the exit towards a neighbour that has these addresses, or nil if it has none. The gateway is the
// first of them in one of the interface's subnets, or else the first of all.
func (i *Interface) ExitTo(addresses []netip.Addr) *inet.Exit {
	if len(addresses) == 0 {
		return nil
	}
	gateway := addresses[0]
	if shared := slices.IndexFunc(addresses, i.Reaches); shared >= 0 {
		gateway = addresses[shared]
	}

	linkLocal := gateway.Is6() && gateway.IsLinkLocalUnicast()
	return &inet.Exit{Interface: i.Name, Index: i.Index, Gateway: gateway, OnLink: !linkLocal && !i.Reaches(gateway)}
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
