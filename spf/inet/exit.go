package inet

import "net/netip"

// Exit is a way out of the router: an interface and a neighbour's address on it.
type Exit struct {
	Interface string
	Index     int
	Gateway   netip.Addr
	OnLink    bool // the gateway is outside the interface's subnets
}

// Covers reports whether a failed exit takes another with it. One without a gateway stands for its whole interface.
func (e Exit) Covers(other Exit) bool {
	return e.Index == other.Index && (!e.Gateway.IsValid() || e.Gateway == other.Gateway)
}
