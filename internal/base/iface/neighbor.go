package iface

import (
	"net/netip"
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

// Towards picks from our addresses the one in the gateway's subnet, or else the first.
func (i *Interface) Towards(gateway netip.Addr, ours []netip.Addr) netip.Addr {
	for _, a := range i.Addresses {
		if a.Subnet.Contains(gateway) {
			return a.IP
		}
	}
	return append(ours, netip.Addr{})[0]
}
