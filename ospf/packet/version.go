package packet

import (
	"fmt"
	"net/netip"
)

// Protocol is OSPF's IP protocol number.
const Protocol = 89

// Version is the OSPF version, 2 or 3.
type Version uint8

// The versions.
const (
	V2 Version = 2 // RFC 2328
	V3 Version = 3 // RFC 5340
)

// String returns ospfv2 or ospfv3.
func (v Version) String() string { return fmt.Sprint("ospfv", uint8(v)) }

// AllSPFRouters returns the multicast group that every router listens to (RFC 2328 A.1, RFC 5340 A.1).
func (v Version) AllSPFRouters() netip.Addr { return v.group(5) }

// AllDRouters returns the multicast group that a LAN's designated router and its backup listen to.
func (v Version) AllDRouters() netip.Addr { return v.group(6) }

// group returns 224.0.0.n or ff02::n.
func (v Version) group(n byte) netip.Addr {
	if v == V2 {
		return netip.AddrFrom4([4]byte{224, 0, 0, n})
	}
	return netip.AddrFrom16([16]byte{0: 0xff, 1: 0x02, 15: n})
}

// HeaderSize returns the size of the header that every packet starts with.
func (v Version) HeaderSize() int {
	if v == V2 {
		return 24
	}
	return 16
}

// FirstIPv4Instance is the first of the 64 OSPFv3 instance IDs that carry IPv4 (RFC 5838 2.1).
const FirstIPv4Instance = 64

// Format is what must be known to decode or encode an LSA, because the LSA itself does not say it.
// Packet.Format returns the format of a packet's LSAs.
type Format struct {
	Version Version
	// IPv4 says that prefixes and addresses are IPv4. Set it always in OSPFv2, and in OSPFv3 for the IPv4 address
	// families of RFC 5838.
	IPv4 bool
}
