package packet

import (
	"fmt"
	"net/netip"
)

// LinkType is what a router's link leads to.
type LinkType uint8

// The link types.
const (
	PointToPoint LinkType = iota + 1
	Transit
	Stub
	Virtual
)

func (t *LinkType) code(c *coder) { field(c, t, 1) }
func (t LinkType) String() string {
	if t < PointToPoint || t > Virtual {
		return fmt.Sprint("type-", uint8(t))
	}
	return [...]string{"point-to-point", "transit-network", "stub-network", "virtual"}[t-1]
}

// Link is one of a router's links (RFC 2328 A.4.2, RFC 5340 A.4.3), or its attributes (RFC 7684 3.1, RFC 8362 3.2).
type Link struct {
	Type   LinkType `json:"type"`
	Metric uint16   `json:"metric"`
	// ID is the neighbour's or DR's router ID; but in OSPFv2 a DR's address, or a stub network's.
	ID ID `json:"id"`
	// Data is the router's own interface: its ID, or in OSPFv2 its address. For a stub network it is the mask.
	Data              ID               `json:"data"`
	NeighborInterface ID               `json:"neighbor_interface_id,omitempty"`
	Topologies        []TopologyMetric `json:"topologies,omitempty"`
	Nested
}

// TopologyMetric is a link's metric in another topology (RFC 4915).
type TopologyMetric struct {
	Topology uint8  `json:"topology"`
	Metric   uint16 `json:"metric"`
}

func (l *Link) codeV3(c *coder) {
	field(c, &l.Type, 1)
	c.reserved(1)
	field(c, &l.Metric, 2)
	field(c, &l.Data, 4)
	field(c, &l.NeighborInterface, 4)
	field(c, &l.ID, 4)
}

func (l *Link) code(c *coder) {
	if c.Version == V3 {
		l.codeV3(c)
	} else {
		field(c, &l.Type, 1)
		c.reserved(3)
		field(c, &l.ID, 4)
		field(c, &l.Data, 4)
	}
	c.tlvs(&l.Sub, linkSubTLVs[c.Version])
}

func (l *Link) String() string {
	text := fmt.Sprintf("%s %s data %s", l.Type, l.ID, l.Data)
	if l.NeighborInterface != 0 {
		text = fmt.Sprintf("%s %s interface %d to %d", l.Type, l.ID, l.Data, l.NeighborInterface)
	}
	if l.Metric != 0 {
		text += fmt.Sprint(" metric ", l.Metric)
	}
	return text
}

// AttachedRouters is the routers on a LAN.
type AttachedRouters []ID

func (t *AttachedRouters) code(c *coder) { words(c, t) }

type (
	// IPv4Address is a link-local, forwarding or TE router address, according to where it is.
	IPv4Address struct {
		netip.Addr
		Nested
	}
	// IPv6Address is the same for IPv6.
	IPv6Address struct {
		netip.Addr
		Nested
	}
)

func (t *IPv4Address) code(c *coder) { codeAddress(c, &t.Addr, 4, &t.Sub) }
func (t *IPv6Address) code(c *coder) { codeAddress(c, &t.Addr, 16, &t.Sub) }

// codeAddress gives sub-TLVs only to a link-local address (RFC 8362 3.8, 3.9).
func codeAddress(c *coder, addr *netip.Addr, size int, sub *TLVs) {
	c.address(addr, size, size == 4)
	if c.kind == LinkLSA {
		c.tlvs(sub, nil)
	}
}

// AddressTLV returns the TLV for an address of either family.
func AddressTLV(addr netip.Addr) TLV {
	if addr.Is4() {
		return &IPv4Address{Addr: addr}
	}
	return &IPv6Address{Addr: addr}
}

// Address returns the first address of a family, if there is one.
func (tlvs TLVs) Address(ipv4 bool) netip.Addr {
	if t, found := First[IPv4Address](tlvs); found && ipv4 {
		return t.Addr
	}
	if t, found := First[IPv6Address](tlvs); found && !ipv4 {
		return t.Addr
	}
	return netip.Addr{}
}

// TELink is RFC 3630 2.4.2.
type TELink struct{ Nested }

func (t *TELink) code(c *coder)  { c.tlvs(&t.Sub, teLinkSubTLVs) }
func (t *TELink) String() string { return "" }

type (
	// LinkID is RFC 3630 2.5.2.
	LinkID struct{ ID }
	// LocalAddresses is RFC 3630 2.5.3.
	LocalAddresses []ID
	// RemoteAddresses is RFC 3630 2.5.4.
	RemoteAddresses []ID
	// TEMetric is RFC 3630 2.5.5.
	TEMetric uint32
	// MaxBandwidth is RFC 3630 2.5.6. Like the next two, it is the bits of a float32.
	MaxBandwidth uint32
	// ReservableBandwidth is RFC 3630 2.5.7.
	ReservableBandwidth uint32
	// UnreservedBandwidth is RFC 3630 2.5.8.
	UnreservedBandwidth []uint32
	// AdminGroup is RFC 3630 2.5.9.
	AdminGroup uint32
	// InterfaceIDs is RFC 4203 1.1.
	InterfaceIDs struct{ Local, Remote uint32 }
	// SRLGs is RFC 4203 1.3.
	SRLGs []uint32
)

func (t *LinkID) code(c *coder)              { field(c, &t.ID, 4) }
func (t *LocalAddresses) code(c *coder)      { words(c, t) }
func (t *RemoteAddresses) code(c *coder)     { words(c, t) }
func (t *TEMetric) code(c *coder)            { field(c, t, 4) }
func (t *MaxBandwidth) code(c *coder)        { field(c, t, 4) }
func (t *ReservableBandwidth) code(c *coder) { field(c, t, 4) }
func (t *UnreservedBandwidth) code(c *coder) { words(c, t) }
func (t *AdminGroup) code(c *coder)          { field(c, t, 4) }
func (t *SRLGs) code(c *coder)               { words(c, t) }
func (t *InterfaceIDs) code(c *coder) {
	field(c, &t.Local, 4)
	field(c, &t.Remote, 4)
}
