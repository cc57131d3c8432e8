package packet

import "fmt"

// LinkType says what a router's link leads to. It is also a sub-TLV of a TELink (RFC 3630 2.5.1).
type LinkType uint8

// The link types (RFC 2328 A.4.2). OSPFv3 has no Stub.
const (
	PointToPoint LinkType = iota + 1
	Transit
	Stub
	Virtual
)

func (t *LinkType) code(c *coder) { field(c, t, 1) }

// String returns a name like transit-network.
func (t LinkType) String() string {
	switch t {
	case PointToPoint:
		return "point-to-point"
	case Transit:
		return "transit-network"
	case Stub:
		return "stub-network"
	case Virtual:
		return "virtual"
	}
	return fmt.Sprint("type-", uint8(t))
}

// Link is one link of a router-LSA (RFC 2328 A.4.2, RFC 5340 A.4.3, RFC 8362 3.2). It is also OSPFv2's
// Extended Link TLV, which repeats a link's type, ID and data to add sub-TLVs to it (RFC 7684 3.1).
type Link struct {
	Type   LinkType `json:"type"`
	Metric uint16   `json:"metric"`
	// ID is the router ID of the neighbour or of the LAN's designated router. In OSPFv2, though, a LAN is named by its
	// designated router's address, and a stub network by its own address.
	ID ID `json:"id"`
	// Data names the router's own interface, by its ID or in OSPFv2 by its address. For a stub network it is the mask.
	Data              ID               `json:"data"`
	NeighborInterface ID               `json:"neighbor_interface_id,omitempty"` // OSPFv3
	Topologies        []TopologyMetric `json:"topologies,omitempty"`            // OSPFv2
	Nested
}

// TopologyMetric is a link's metric in another topology (RFC 4915).
type TopologyMetric struct {
	Topology uint8  `json:"topology"`
	Metric   uint16 `json:"metric"`
}

// codeV3 codes the fields that a link has in both forms of an OSPFv3 router-LSA.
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

// AttachedRouters is the router IDs that a network-LSA lists: the routers on the LAN (RFC 2328 A.4.3,
// RFC 8362 3.3).
type AttachedRouters []ID

func (t *AttachedRouters) code(c *coder) { words(c, t) }
