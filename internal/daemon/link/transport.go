package link

import "github.com/segue-routing/segue/internal/router/igp"

// Transport is the sockets of one routing protocol, for all interfaces.
type Transport interface {
	// Join makes exactly these interfaces accept the protocol's multicast groups. The indexes are in order.
	Join(indexes []int) error
	// Readers returns a function for each socket, which passes on each packet that arrives, with data of its own,
	// until Close. Each needs a goroutine, and may be called again if it panics.
	Readers(deliver func(igp.Packet)) []func()
	// Transmit sends a packet. It never waits.
	Transmit(packet igp.Packet) error
	Close()
}

// OpenTransport opens the sockets that a protocol's declaration asks for, in a VRF. The empty name is the default
// VRF's. The sockets may hear the interfaces of other VRFs too.
func OpenTransport(protocol igp.Protocol, vrf string) (Transport, error) {
	if protocol.Declaration().Carrier.OverIP() {
		return OpenRawIP(protocol, vrf)
	}
	return OpenLLC(protocol)
}
