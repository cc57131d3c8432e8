package inet

import "net/netip"

// Exit is a way out of the router: an interface and a neighbour's address on it.
type Exit struct {
	Interface string     // the interface's name
	Index     int        // the operating system's number for the interface
	Gateway   netip.Addr // the neighbour's address; the zero Addr if there is none
	OnLink    bool       // the gateway is outside the interface's subnets
}

// Covers reports whether the failure of e is also a failure of other. It is if both have the same interface
// index and the same gateway. An e without a gateway stands for its whole interface.
func (e Exit) Covers(other Exit) bool {
	return e.Index == other.Index && (!e.Gateway.IsValid() || e.Gateway == other.Gateway)
}
