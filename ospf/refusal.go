package ospf

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// maxNeighbors is the most that an interface takes, because they must all fit in a hello of 1500 bytes.
const maxNeighbors = 350

// refuse remembers why a router's hello was not accepted, so that the operator can see it among the neighbours.
func (in *instance) refuse(c *circuit, from netip.Addr, p *packet.Packet, reason string) {
	refusal := lsdb.Refusal[ospfdata.Neighbor]{
		Neighbor: ospfdata.Neighbor{ID: p.Router, Address: from, Priority: p.Hello.Priority, Heard: in.now},
		Reason:   reason,
		Expires:  in.now.Add(time.Duration(p.Hello.Dead) * time.Second),
	}
	sameRouter := func(earlier lsdb.Refusal[ospfdata.Neighbor]) bool { return earlier.Neighbor.ID == p.Router }
	worthLogging := c.refused.Add(in.now, refusal, sameRouter)
	if worthLogging {
		in.Log.Warn("hello refused", "interface", c.config.Name, "neighbor", p.Router, "reason", reason)
	}
}

// whyRefuse makes the checks of RFC 2328 8.2 and 10.5 on a hello. It returns the first thing that is wrong, as
// the model names it and in words. The reason is empty if the hello is acceptable.
func (in *instance) whyRefuse(c *circuit, from netip.Addr, p *packet.Packet) (_ ospfdata.Mismatch, reason string) {
	timerMismatch, timerReason := c.whyRefuseTimers(p.Hello)
	areaType := areaTypeOf(p.Hello.Options)

	switch {
	case p.Router == in.id:
		return ospfdata.DuplicateRouterID, "duplicate router ID, or the link is looped"
	case p.Router == 0:
		return ospfdata.UnnamedMismatch, "the neighbour has no router ID"
	case p.Area == ospfdata.Backbone && c.config.Area != ospfdata.Backbone && c.isOffLink(from):
		return ospfdata.UnknownVirtualNeighbor, "the neighbour has a virtual link to us, and we have none to it"
	case p.Area != c.config.Area:
		return ospfdata.AreaMismatch, describeMismatch("area", c.config.Area, p.Area)
	case timerReason != "":
		return timerMismatch, timerReason
	case areaType != c.area.Type:
		return ospfdata.OptionMismatch, describeMismatch("area type", c.area.Type, areaType)
	}

	switch {
	case c.version == packet.V2:
		if reason := c.whyRefuseMask(from, p.Hello.Mask); reason != "" {
			return ospfdata.NetMaskMismatch, reason
		}
	case in.config.IPv4 && p.Hello.Options&packet.OptionAF == 0: // RFC 5838 2.4
		return ospfdata.OptionMismatch, "the neighbour does not support address families"
	case c.link != nil && !from.IsLinkLocalUnicast(): // RFC 5340 2.5
		return ospfdata.UnnamedMismatch, "the neighbour's address is not link-local"
	}
	return ospfdata.UnnamedMismatch, c.whyNoRoom(from, p.Router)
}

// whyRefuseTimers is the part of whyRefuse for the two intervals. With fast hellos only the dead interval has to
// match, as in FRR, where they are called a minimal dead interval.
func (c *circuit) whyRefuseTimers(hello *packet.Hello) (_ ospfdata.Mismatch, reason string) {
	helloInterval := time.Duration(hello.Interval) * time.Second
	deadInterval := time.Duration(hello.Dead) * time.Second
	theirsAreFast := hello.Interval == 0 && deadInterval == time.Second && c.version == packet.V2 && !c.isVirtual()

	switch {
	case c.config.HasFastHellos() && deadInterval != c.config.Dead:
		mismatch := describeMismatch("dead interval", c.config.Dead, deadInterval)
		return ospfdata.DeadIntervalMismatch, mismatch + ": remove hello-multiplier, or give the neighbour sub-second hellos too"
	case c.config.HasFastHellos():
	case theirsAreFast:
		const format = "hello interval mismatch: %s here, sub-second there: set hello-multiplier"
		return ospfdata.HelloIntervalMismatch, fmt.Sprintf(format, c.config.Hello)
	case helloInterval != c.config.Hello:
		return ospfdata.HelloIntervalMismatch, describeMismatch("hello interval", c.config.Hello, helloInterval)
	case deadInterval != c.config.Dead:
		return ospfdata.DeadIntervalMismatch, describeMismatch("dead interval", c.config.Dead, deadInterval)
	}
	return ospfdata.UnnamedMismatch, ""
}

func describeMismatch(setting string, here, there fmt.Stringer) string {
	return fmt.Sprintf("%s mismatch: %s here, %s there", setting, here, there)
}

// isOffLink reports whether an address is known not to be on the circuit's network.
func (c *circuit) isOffLink(address netip.Addr) bool {
	return c.link != nil && !c.link.Reaches(address) && !address.IsLinkLocalUnicast() && !c.isUnnumbered()
}

// whyRefuseMask says why the source and network mask of an OSPFv2 hello do not suit the circuit, or returns "".
func (c *circuit) whyRefuseMask(from netip.Addr, mask packet.ID) string {
	theirSubnet := packet.PrefixFrom(packet.IDFrom(from), mask)
	if c.link != nil && !c.link.Has(inet.IPv4) && mask != 0 && mask != hostMask {
		return fmt.Sprintf("subnet mismatch: unnumbered here, %s there", theirSubnet)
	}

	switch {
	case c.config.Type.JoinsTwoRouters() || c.isUnnumbered():
		return "" // RFC 2328 10.5 ignores the mask here.
	case mask == 0:
		return describeMismatch("network type", c.config.Type, ospfdata.PointToPoint)
	case mask != packet.Mask(c.address.Subnet) || !c.address.Subnet.Contains(from):
		return describeMismatch("subnet", c.address.Subnet, theirSubnet)
	}
	return ""
}

// whyNoRoom says why a router cannot be added to the circuit's neighbours, or returns "". There is always room
// for one that is a neighbour already, or that replaces the neighbour at its address.
func (c *circuit) whyNoRoom(from netip.Addr, id packet.ID) string {
	if c.neighborByID(id) != nil || c.neighborAt(from) != nil {
		return ""
	}
	if other := findFirst(c.neighbors, (*neighbor).bidirectional); other != nil && c.config.Type == ospfdata.PointToPoint {
		return "the point-to-point link already has a neighbour, " + other.ID.String() // RFC 5309 4.5
	}
	if len(c.neighbors) >= maxNeighbors {
		return fmt.Sprintf("the interface has %d neighbours, and takes no more", maxNeighbors)
	}
	return ""
}

// remark tells the operator why the adjacency with an accepted neighbour is not up, or what is amiss with it.
// It returns "" if there is nothing to say.
func (in *instance) remark(c *circuit, n *neighbor) string {
	switch fault := in.fault(c, n); {
	case n.otherAddress.isDuplicate(in.now):
		return fmt.Sprintf("duplicate router ID: %s has it too, and is ignored", n.otherAddress.address)
	case n.helping != nil:
		return "the neighbour is restarting, and traffic still goes to it"
	case in.restart.recovering:
		return "we are restarting, and the kernel keeps its routes"
	case n.synchronizing() && in.overload.Active():
		return "the database is at max-lsa or max-megabytes, and the neighbour has more"
	case n.paused():
		return fmt.Sprintf("the exchange waits for the neighbour to send %d LSAs that it has described", len(n.requests))
	case fault != "":
		return fault
	case in.Quarantine.Has(in.exitTo(c, n)):
		return iface.InQuarantine
	case c.state == ospfdata.InterfaceWaiting:
		return "waiting to elect a DR, for up to one dead interval"
	case c.config.Type.ElectsDR() && c.dr == 0:
		return "no router can be DR: every priority is 0"
	}
	return ""
}

// seemsPointToPoint reports whether a neighbour takes no part in the election. Hellos do not carry the network
// type, but a router that does elect names a DR after one dead interval, or by the time that it is Full.
func (in *instance) seemsPointToPoint(c *circuit, n *neighbor) bool {
	if n.dr != 0 || n.bdr != 0 || c.dr == 0 {
		return false
	}
	waitIsOver := in.now.Sub(n.Heard) > c.config.Dead+c.config.NeighborHello()
	heardSinceFull := n.State == ospfdata.Full && in.now.Sub(n.Since) > c.config.NeighborHello()
	return waitIsOver || heardSinceFull
}
