package packet

import (
	"fmt"
	"net/netip"
)

// TELink is the Link TLV of a TE LSA (RFC 3630 2.4.2, RFC 5329 4). Its sub-TLVs are a LinkType, the other types of this
// file, and the measurements of RFC 7471, such as Delay.
type TELink struct{ Nested }

func (t *TELink) code(c *coder) { c.tlvs(&t.Sub, teLinkSubTLVs) }

// String returns nothing, because the TLV has no fields but its sub-TLVs.
func (t *TELink) String() string { return "" }

// LinkID identifies the far end of a link, as Link.ID does in the router-LSA (RFC 3630 2.5.2).
type LinkID struct{ ID }

func (t *LinkID) code(c *coder) { field(c, &t.ID, 4) }

// LocalAddresses lists the advertising router's IPv4 addresses on the link (RFC 3630 2.5.3).
type LocalAddresses []ID

func (t *LocalAddresses) code(c *coder) { words(c, t) }

// RemoteAddresses lists the neighbour's IPv4 addresses on the link (RFC 3630 2.5.4).
type RemoteAddresses []ID

func (t *RemoteAddresses) code(c *coder) { words(c, t) }

// NeighborID identifies the far end of an OSPFv3 link, as Link.NeighborInterface and Link.ID do (RFC 5329 4.2).
type NeighborID struct {
	Interface ID `json:"interface_id"`
	Router    ID `json:"router_id"`
}

func (t *NeighborID) code(c *coder) {
	field(c, &t.Interface, 4)
	field(c, &t.Router, 4)
}

func (t *NeighborID) String() string { return fmt.Sprintf("%s interface %d", t.Router, t.Interface) }

// LocalIPv6Addresses lists the advertising router's global IPv6 addresses on the link (RFC 5329 4.3).
type LocalIPv6Addresses []netip.Addr

func (t *LocalIPv6Addresses) code(c *coder) { list(c, t, c.ipv6) }

// RemoteIPv6Addresses lists the neighbour's global IPv6 addresses on the link (RFC 5329 4.4).
type RemoteIPv6Addresses []netip.Addr

func (t *RemoteIPv6Addresses) code(c *coder) { list(c, t, c.ipv6) }

func (c *coder) ipv6(addr *netip.Addr) { c.address(addr, ipv6Size, false) }

// TEMetric is the link's metric for traffic engineering (RFC 3630 2.5.5).
type TEMetric uint32

func (t *TEMetric) code(c *coder) { field(c, t, 4) }

// MaxBandwidth is the link's capacity (RFC 3630 2.5.6). Like the other bandwidths, it is in bytes a second, and
// holds the bits of an IEEE float32, as math.Float32bits gives them.
type MaxBandwidth uint32

func (t *MaxBandwidth) code(c *coder) { field(c, t, 4) }

func (t *MaxBandwidth) String() string { return describeBandwidth(uint32(*t)) }

// ReservableBandwidth is the most bandwidth that may be reserved on the link (RFC 3630 2.5.7).
type ReservableBandwidth uint32

func (t *ReservableBandwidth) code(c *coder) { field(c, t, 4) }

func (t *ReservableBandwidth) String() string { return describeBandwidth(uint32(*t)) }

// UnreservedBandwidth is the bandwidth that can still be reserved, at each of the eight priorities (RFC 3630 2.5.8).
type UnreservedBandwidth []uint32

func (t *UnreservedBandwidth) code(c *coder) { words(c, t) }

func (t *UnreservedBandwidth) String() string {
	var rates []string
	for _, bits := range *t {
		rates = append(rates, describeBandwidth(bits))
	}
	return fmt.Sprint(rates)
}

// AdminGroup has a bit for each administrative group, or colour, that the link is in (RFC 3630 2.5.9).
type AdminGroup uint32

func (t *AdminGroup) code(c *coder) { field(c, t, 4) }

// ExtendedAdminGroup is an AdminGroup of any number of words. Group 32 is the lowest bit of the second (RFC 7308 2.1).
type ExtendedAdminGroup []uint32

func (t *ExtendedAdminGroup) code(c *coder) { words(c, t) }

func (t *ExtendedAdminGroup) String() string { return describeGroups(*t) }

// describeGroups returns the numbers of the administrative groups whose bits are set.
func describeGroups(groups []uint32) string {
	const bitsInWord = 32
	var numbers []int
	for number := range bitsInWord * len(groups) {
		if groups[number/bitsInWord]>>(number%bitsInWord)&1 != 0 {
			numbers = append(numbers, number)
		}
	}
	return fmt.Sprint("bits ", numbers)
}

// SRLGs lists the shared risk link groups that the link is in (RFC 4203 1.3).
type SRLGs []uint32

func (t *SRLGs) code(c *coder) { words(c, t) }

// InterfaceIDs identifies the two ends of a link that has no addresses (RFC 4203 1.1).
type InterfaceIDs struct{ Local, Remote uint32 }

func (t *InterfaceIDs) code(c *coder) {
	field(c, &t.Local, 4)
	field(c, &t.Remote, 4)
}
