package ospf

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// maxNeighbors is the most that an interface takes, as they must fit a hello of 1500 bytes.
const maxNeighbors = 350

// twin is another address that hellos with a neighbour's router ID have come from.
type twin struct {
	address netip.Addr
	until   time.Time
	certain bool // otherwise the neighbour may just have moved from there
}

func (t twin) heard(now time.Time) bool { return t.certain && t.until.After(now) }

// isTwin reports whether a hello with a neighbour's router ID is from another router. A new address is taken to be the
// neighbour's. If the old one speaks again there are two routers, and the old one stays the neighbour.
func (in *Instance) isTwin(c *circuit, n *neighbor, from netip.Addr) bool {
	switch t := &n.twin; {
	case from == n.Address:
	case t.heard(in.now):
		t.address = from
		t.until = in.now.Add(c.config.Dead)
		return true
	case from == t.address && t.until.After(in.now):
		*t = twin{n.Address, n.Expires, true}
		in.Log.Error("two neighbours have the same router ID", "interface", c.config.Name, "router-id", n.ID, "address", from, "ignored", n.Address)
	default:
		*t = twin{address: n.Address, until: n.Expires}
	}
	return false
}

func (in *Instance) refuse(c *circuit, from netip.Addr, p *packet.Packet, reason string) {
	refusal := lsdb.Refusal[Neighbor]{
		Neighbor: Neighbor{ID: p.Router, Address: from, Priority: p.Hello.Priority, Heard: in.now},
		Reason:   reason,
		Expires:  in.now.Add(time.Duration(p.Hello.Dead) * time.Second),
	}
	sameRouter := func(earlier lsdb.Refusal[Neighbor]) bool { return earlier.Neighbor.ID == p.Router }
	if c.refused.Add(in.now, refusal, sameRouter) {
		in.Log.Warn("hello refused", "interface", c.config.Name, "neighbor", p.Router, "reason", reason)
	}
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

// whyRefuse says why a hello is not acceptable, if it is not (8.2, 10.5, RFC 5838 2.4).
func (in *Instance) whyRefuse(c *circuit, from netip.Addr, p *packet.Packet) (Mismatch, string) {
	mismatch := func(what string, here, there fmt.Stringer) string {
		return fmt.Sprintf("%s mismatch: %s here, %s there", what, here, there)
	}
	h := p.Hello
	subnets := c.version == packet.V2 && !c.config.Type.JoinsTwoRouters() && !c.unnumbered()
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
	case c.version == packet.V2 && c.link != nil && !c.link.Has(inet.IPv4) && h.Mask != 0 && ^h.Mask != 0:
		return maskMismatch, fmt.Sprintf("subnet mismatch: unnumbered here, %s there", packet.PrefixFrom(packet.IDFrom(from), h.Mask))
	case subnets && h.Mask == 0:
		return maskMismatch, mismatch("network type", c.config.Type, PointToPoint)
	case subnets && (h.Mask != packet.Mask(c.address.Subnet) || !c.address.Subnet.Contains(from)):
		return maskMismatch, mismatch("subnet", c.address.Subnet, packet.PrefixFrom(packet.IDFrom(from), h.Mask))
	case c.version == packet.V3 && in.config.IPv4 && h.Options&packet.OptionAF == 0:
		return optionMismatch, "the neighbour does not support address families"
	case c.version == packet.V3 && c.link != nil && !from.IsLinkLocalUnicast():
		return unnamedMismatch, "the neighbour's address is not link-local"
	}
	return unnamedMismatch, c.whyNoRoom(from, p.Router)
}

// whyNoRoom says why a router cannot be a neighbour beside those that there are. At one's address it replaces that one.
func (c *circuit) whyNoRoom(from netip.Addr, id packet.ID) string {
	if c.find(id) != nil || slices.ContainsFunc(c.neighbors, func(n *neighbor) bool { return n.Address == from }) {
		return ""
	}
	if at := slices.IndexFunc(c.neighbors, (*neighbor).hearsUs); at >= 0 && c.config.Type == PointToPoint {
		return "the point-to-point link already has a neighbour, " + c.neighbors[at].ID.String() // RFC 5309 4.5
	}
	if len(c.neighbors) >= maxNeighbors {
		return fmt.Sprintf("the interface has %d neighbours, and takes no more", maxNeighbors)
	}
	return ""
}

// remark says why an adjacency is not up, or what is amiss with one that is.
func (in *Instance) remark(c *circuit, n *neighbor) string {
	// Hellos do not carry the network type, but a router that elects names a DR after one dead interval.
	electsNobody := n.dr == 0 && n.bdr == 0 && c.dr != 0 && (in.now.Sub(n.Heard) > c.config.Dead+c.config.Hello || n.State == Full && in.now.Sub(n.Since) > c.config.Hello)
	switch {
	case n.twin.heard(in.now):
		return fmt.Sprintf("duplicate router ID: %s has it too, and is ignored", n.twin.address)
	case n.help != nil:
		return "the neighbour is restarting, and traffic still goes to it"
	case in.restart.recovering:
		return "we are restarting, and the kernel keeps its routes"
	case n.State == Init:
		return "the neighbour does not hear or accept our hellos"
	case n.synchronizing() && in.overload.Active():
		return "the database is at max-lsa or max-megabytes, and the neighbour has more"
	case n.paused():
		return fmt.Sprintf("the exchange waits for the neighbour to send %d LSAs that it has described", len(n.requests))
	case n.mtu != 0 && c.link != nil && !c.config.IgnoreMTU && n.mtu != min(c.link.MTU, 0xffff) && n.State < Full:
		return fmt.Sprintf("MTU mismatch: %d here, %d there", c.link.MTU, n.mtu)
	case c.config.Type.ElectsDR() && electsNobody:
		return fmt.Sprintf("network type mismatch: %s here, point-to-point there", c.config.Type)
	case !c.config.Type.ElectsDR() && n.dr != 0:
		return fmt.Sprintf("network type mismatch: %s here, broadcast there", c.config.Type)
	case in.Quarantine.Has(in.exit(c, n)):
		return iface.InQuarantine
	case c.state == statusWaiting:
		return "waiting to elect a DR, for up to one dead interval"
	case c.config.Type.ElectsDR() && c.dr == 0:
		return "no router can be DR: every priority is 0"
	}
	return ""
}
