package iface

import (
	"net/netip"
	"time"
)

// Neighbor is one address of an adjacent router: a next hop that is alive.
type Neighbor struct {
	Exit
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

// Covers reports whether a failed exit takes another with it. One without a gateway stands for its whole interface.
func (e Exit) Covers(other Exit) bool {
	return e.Index == other.Index && (!e.Gateway.IsValid() || e.Gateway == other.Gateway)
}

// Towards picks from our addresses the one in the gateway's subnet, or else the first.
func (i *Interface) Towards(gateway netip.Addr, ours []netip.Addr) netip.Addr {
	for _, a := range i.Addresses {
		if a.Subnet.Contains(gateway) {
			return a.IP
		}
	}
	return append(ours, netip.Addr{})[0]
}
