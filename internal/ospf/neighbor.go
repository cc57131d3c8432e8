package ospf

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/lsdb"
	"github.com/segue-routing/segue/internal/ospf/packet"
)

// NeighborStatus is a state of 10.1. A neighbour that is down is forgotten.
type NeighborStatus uint8

// The states.
const (
	Down NeighborStatus = iota
	Init
	TwoWay
	ExStart
	Exchange
	Loading
	Full
)

func (s NeighborStatus) String() string {
	return [...]string{"down", "init", "2-way", "exstart", "exchange", "loading", "full"}[s]
}

// Neighbor is a router that sends hellos.
type Neighbor struct {
	ID       packet.ID
	Address  netip.Addr // the source of its packets
	Priority uint8
	State    NeighborStatus
	Since    time.Time // when it reached that state
	Heard    time.Time // first
	Expires  time.Time
	Events   uint32
	// SignalledID is its interface ID, if it gives that by link-local signalling.
	SignalledID uint32
}

type neighbor struct {
	Neighbor
	interfaceID packet.ID
	dr, bdr     packet.ID                  // as it declares them
	help        *help                      // nil unless it is restarting
	mtu         int                        // from its descriptions
	sequences   [packet.AckType + 1]uint64 // the last that it signed
	exchange

	unacked lsdb.Queue[packet.Key] // the retransmission list
	direct  lsdb.Queue[packet.Key] // to send to it alone, once
	acks    []packet.Header
}

func (c *circuit) find(id packet.ID) *neighbor {
	if at, found := slices.BinarySearchFunc(c.neighbors, id, func(n *neighbor, id packet.ID) int { return cmp.Compare(n.ID, id) }); found {
		return c.neighbors[at]
	}
	return nil
}

// to is where packets for one neighbour go (8.1).
func (c *circuit) to(n *neighbor) netip.Addr {
	switch {
	case c.config.Type == PointToPoint && len(c.neighbors) < 2: // by mistake there may be more, who would all answer
		return c.version.AllSPFRouters()
	case c.config.Type == VirtualLink:
		return c.virtual.remote
	}
	return n.Address
}

func (c *circuit) costTo(n *neighbor) uint16 {
	for _, static := range c.config.Neighbors {
		if static.Address == n.Address && static.Cost != nil && c.config.Type.isMesh() {
			return *static.Cost
		}
	}
	return c.cost()
}

// linkLSA returns what an OSPFv3 neighbour says of the link. Without one it is empty.
func (in *Instance) linkLSA(c *circuit, n *neighbor) packet.Body {
	if c.config.Secondary { // only the interface's own area has link LSAs (RFC 5185 3.1)
		c = in.circuits[slices.IndexFunc(in.circuits, func(p *circuit) bool { return p.config.Name == c.config.Name && !p.config.Secondary })]
	}
	key := in.config.Key(packet.Form{Kind: packet.LinkLSA, Extended: c.area.ExtendedLSAs}, packet.LinkScope, n.interfaceID, n.ID)
	if lsa := live(c.scope.db.Get(key)); lsa != nil {
		body, _ := in.config.Body(lsa.LSA) // it was checked on arrival
		return body
	}
	return packet.Body{}
}

// exit returns the way to a neighbour, or nil.
func (in *Instance) exit(c *circuit, n *neighbor) *iface.Exit {
	gateway := n.Address
	if c.version == packet.V3 && in.config.IPv4 {
		gateway = in.linkLSA(c, n).TLVs.Address(true) // RFC 5838 2.5
	}
	if c.link == nil || !gateway.IsGlobalUnicast() && !gateway.IsLinkLocalUnicast() {
		return nil
	}
	return c.link.ExitTo([]netip.Addr{gateway})
}

// forwards reports whether traffic may go to a neighbour. On a LAN it need not be adjacent.
func (in *Instance) forwards(c *circuit, n *neighbor) bool {
	return (n.adjacent() || n.hearsUs() && c.config.Type.elects()) && !in.Quarantine.Has(in.exit(c, n))
}

func areaType(options packet.Options) AreaType {
	switch {
	case options&packet.OptionExternal != 0:
		return NormalArea
	case options&packet.OptionNSSA != 0:
		return NSSA
	}
	return StubArea
}

// refusal says why a hello is not acceptable, if it is not (8.2, 10.5, RFC 5838 2.4).
func (in *Instance) refusal(c *circuit, from netip.Addr, p *packet.Packet) (Mismatch, string) {
	mismatch := func(what string, here, there fmt.Stringer) string {
		return fmt.Sprintf("%s mismatch: %s here, %s there", what, here, there)
	}
	h, subnets := p.Hello, c.version == packet.V2 && !c.config.Type.paired() && !c.unnumbered()
	switch hello, dead := time.Duration(h.Interval)*time.Second, time.Duration(h.Dead)*time.Second; {
	case p.Router == in.id:
		return duplicateRouterID, "duplicate router ID, or the link is looped"
	case p.Router == 0:
		return unnamedMismatch, "the neighbour has no router ID"
	case p.Area == Backbone && c.config.Area != Backbone && c.link != nil && !c.link.Reaches(from) && !from.IsLinkLocalUnicast() && !c.unnumbered():
		return unknownVirtualEnd, "the neighbour has a virtual link to us, and we have none to it"
	case p.Area != c.config.Area:
		return areaMismatch, mismatch("area", c.config.Area, p.Area)
	case hello != c.config.Hello:
		return helloMismatch, mismatch("hello interval", c.config.Hello, hello)
	case dead != c.config.Dead:
		return deadMismatch, mismatch("dead interval", c.config.Dead, dead)
	case areaType(h.Options) != c.area.Type:
		return optionMismatch, mismatch("area type", c.area.Type, areaType(h.Options))
	case c.version == packet.V2 && c.link != nil && !c.link.Has(iface.IPv4) && h.Mask != 0 && ^h.Mask != 0:
		return maskMismatch, fmt.Sprintf("subnet mismatch: unnumbered here, %s there", packet.Masked(packet.IDFrom(from), h.Mask))
	case subnets && h.Mask == 0:
		return maskMismatch, mismatch("network type", c.config.Type, PointToPoint)
	case subnets && (h.Mask != packet.Mask(c.address.Subnet) || !c.address.Subnet.Contains(from)):
		return maskMismatch, mismatch("subnet", c.address.Subnet, packet.Masked(packet.IDFrom(from), h.Mask))
	case c.version == packet.V3 && in.config.IPv4 && h.Options&packet.OptionAF == 0:
		return optionMismatch, "the neighbour does not support address families"
	case c.version == packet.V3 && c.link != nil && !from.IsLinkLocalUnicast():
		return unnamedMismatch, "the neighbour's address is not link-local"
	case c.find(p.Router) == nil && len(c.neighbors) >= maxNeighbors:
		return unnamedMismatch, "too many neighbours on the interface"
	}
	return unnamedMismatch, ""
}

// remark says why an adjacency is not up, or what is amiss with one that is.
func (in *Instance) remark(c *circuit, n *neighbor) string {
	// Hellos do not carry the network type, but a router that elects names a DR after one dead interval.
	electsNobody := n.dr == 0 && n.bdr == 0 && c.dr != 0 && (in.now.Sub(n.Heard) > c.config.Dead+c.config.Hello || n.State == Full && in.now.Sub(n.Since) > c.config.Hello)
	switch {
	case n.help != nil:
		return "the neighbour is restarting, and traffic still goes to it"
	case in.restart.recovering:
		return "we are restarting, and the kernel keeps its routes"
	case n.State == Init:
		return "the neighbour does not hear or accept our hellos"
	case n.State == Loading && in.full():
		return "the database holds max-lsa LSAs, and the neighbour has more"
	case n.mtu != 0 && c.link != nil && !c.config.IgnoreMTU && n.mtu != min(c.link.MTU, 0xffff) && n.State < Full:
		return fmt.Sprintf("MTU mismatch: %d here, %d there", c.link.MTU, n.mtu)
	case c.config.Type.elects() && electsNobody:
		return fmt.Sprintf("network type mismatch: %s here, point-to-point there", c.config.Type)
	case !c.config.Type.elects() && n.dr != 0:
		return fmt.Sprintf("network type mismatch: %s here, broadcast there", c.config.Type)
	case in.Quarantine.Has(in.exit(c, n)):
		return iface.InQuarantine
	case c.state == Waiting:
		return "waiting to elect a DR, for up to one dead interval"
	case c.config.Type.elects() && c.dr == 0:
		return "no router can be DR: every priority is 0"
	}
	return ""
}
