package ospf

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// defaultCost is that of an interface with neither a configured cost nor auto-cost.
	defaultCost = 10
	// maxLinkMetric takes a link out of service, except as a last resort (RFC 6987 2).
	maxLinkMetric = 0xffff
)

// circuit is a configured interface or virtual link: the interface data structure of RFC 2328 9. It has
// IS-IS's name because "interface" is a keyword of Go.
type circuit struct {
	binding
	state ospfdata.InterfaceStatus
	// ldpSync is as of the last local change.
	ldpSync igp.Sync
	// open is set while packets are exchanged: the circuit is up, and is not passive.
	open bool
	// openedAt is when it opened. After a crash that is put a little into the future; see announcingRestart.
	openedAt time.Time
	// resendAt is when resendOwnLSAs is due.
	resendAt time.Time
	// unkept is set if a packet has come or gone since its state was last kept.
	unkept bool

	neighbors []*neighbor // in order of router ID
	refused   lsdb.Refusals[ospfdata.Neighbor]
	helloAt   time.Time // when the next hello is due
	lastHello time.Time
	pollAt    map[netip.Addr]time.Time // when each static neighbour that is down is next sent a hello
	election

	scope      *scope                 // the LSAs of link scope
	floodQueue lsdb.Queue[packet.Key] // the LSAs to send to all neighbours at once
	acks       []packet.Header        // the acknowledgements to send to all neighbours at once
	pacer      lsdb.Pacer
	counters   ospfdata.InterfaceCounters
	throttle   igp.Throttle
}

// binding is the part of a circuit that follows from the configuration and the host's interfaces. It is worked
// out afresh whenever either changes, and then compared with the one before.
type binding struct {
	config *ospfdata.InterfaceConfig
	area   *area
	// link is nil for a virtual link, and while the host has no interface of that name.
	link *iface.Interface
	// problem says why the circuit is down. It is empty if the circuit is up.
	problem string

	version  packet.Version
	router   packet.ID     // our router ID
	id       packet.ID     // the interface ID
	source   netip.Addr    // the source address of our packets
	address  iface.Address // our address in the routed family, which neighbours forward to
	virtual  virtualPath   // only for a virtual link
	autoCost uint16        // the cost that follows from the interface's speed; zero without auto-cost
}

func (b *binding) isUp() bool { return b.problem == "" }

func (b *binding) isVirtual() bool { return b.config.Type == ospfdata.VirtualLink }

func (b *binding) isLoopback() bool { return b.link != nil && b.link.Loopback }

func (b *binding) isPassive() bool { return b.config.Passive || b.isLoopback() }

// isUnnumbered reports whether this is an IPv4 interface that has no subnet to share with its neighbour.
func (b *binding) isUnnumbered() bool {
	return b.address.IP.Is4() && b.address.Subnet == hostPrefix(b.address.IP)
}

// cost returns the interface output cost.
func (b *binding) cost() uint16 {
	switch {
	case b.isVirtual():
		return uint16(min(b.virtual.cost, maxLinkMetric))
	case b.config.Cost != nil && b.isPassive():
		return *b.config.Cost
	case b.config.Cost != nil:
		return max(1, *b.config.Cost) // A link to other routers must cost something (RFC 2328 C.3).
	case b.isLoopback():
		return 0
	}
	return cmp.Or(b.autoCost, defaultCost)
}

// updateCircuits makes the circuits match the configuration, the host's interfaces and the virtual links' paths.
func (in *instance) updateCircuits() {
	unmatched := in.circuits
	in.circuits = make([]*circuit, len(in.config.Interfaces))
	in.circuitsNamed = map[string][]*circuit{}
	for i := range in.config.Interfaces {
		next := in.bind(&in.config.Interfaces[i])
		var c *circuit
		if at := slices.IndexFunc(unmatched, next.continues); at >= 0 {
			c = unmatched[at]
			unmatched = slices.Delete(unmatched, at, at+1)
		} else {
			c = &circuit{scope: newScope(), counters: ospfdata.InterfaceCounters{Since: in.now}}
		}
		in.circuits[i] = c
		in.updateCircuit(c, next)
		if !next.isVirtual() {
			in.circuitsNamed[next.config.Name] = append(in.circuitsNamed[next.config.Name], c)
		}
	}

	for _, c := range unmatched {
		in.closeCircuit(c, "the interface was removed from the configuration")
	}

	for _, c := range in.circuits {
		in.resumeCircuitIfNew(c)
	}
}

// resumeCircuitIfNew has a circuit that has opened during a graceful restart take part in that.
func (in *instance) resumeCircuitIfNew(c *circuit) {
	if in.restart.recovering && c.open && c.scope.db.Get(in.graceKey(c)) == nil {
		in.resumeCircuit(c)
	}
}

// continues reports whether a new binding is for an existing circuit. An interface has one circuit of its own,
// and one for each area in which it has a multi-area adjacency.
func (b *binding) continues(c *circuit) bool {
	if b.config.Name != c.config.Name || b.config.Secondary != c.config.Secondary {
		return false
	}
	return !b.config.Secondary || b.config.Area == c.config.Area
}

// bind works out the binding of a configured interface or virtual link.
func (in *instance) bind(config *ospfdata.InterfaceConfig) binding {
	b := binding{config: config, version: in.config.Version, router: in.id}
	b.area = findFirst(in.areas, func(a *area) bool { return a.ID == config.Area })

	if b.isVirtual() {
		b.virtual = in.derived.virtualPath(config.Virtual)
		b.id = virtualInterfaceID(config.Virtual)
		b.source = b.virtual.local
	} else {
		b.link = in.interfaces.Named(config.Name)
	}
	if b.link != nil {
		b.id = packet.ID(b.link.Index)
		b.address = in.ownAddress(&b, in.config.Family())
		b.source = b.address.IP
		if b.version == packet.V3 {
			b.source = in.ownAddress(&b, inet.IPv6).IP
		}
	}

	b.problem = in.whyDown(&b)
	b.autoCost = uint16(b.link.AutoCost(in.config.Reference, maxLinkMetric-1))
	return b
}

// ownAddress returns an interface's first link-local IPv6 address, or its first IPv4 address: the router has put those
// to use first. An unnumbered interface borrows an IPv4 address from another. The result is zero if there is none.
func (in *instance) ownAddress(b *binding, family inet.Family) iface.Address {
	needsSubnet := family == inet.IPv4 && b.version == packet.V2 && b.config.Type.ElectsDR()
	var first iface.Address
	for _, address := range b.link.Addresses {
		usable := address.IP.IsLinkLocalUnicast() || family == inet.IPv4 && !address.IP.IsLoopback()
		if !usable || inet.FamilyOf(address.IP) != family {
			continue
		}
		address.Flags = 0 // They may change, and it is still the same address.
		if needsSubnet && address.Subnet != hostPrefix(address.IP) {
			return address
		}
		first = cmp.Or(first, address)
	}

	if family == inet.IPv4 && (!first.IP.IsValid() || b.link.Borrows) {
		if borrowed := in.interfaces.Loopbacks().UnnumberedAddress(in.id.Addr()); borrowed.IsValid() {
			return iface.AddressFrom(hostPrefix(borrowed))
		}
	}
	return first
}

// whyDown tells the operator why a circuit cannot be up. It returns "" if it can.
func (in *instance) whyDown(b *binding) string {
	switch {
	case in.idleReason != "":
		return in.idleReason
	case !b.config.Enabled:
		return "OSPF is disabled on the interface"
	case b.isVirtual():
		return b.virtual.problem
	case b.link == nil:
		return "the interface does not exist"
	case !b.link.AdminUp:
		return "the interface is administratively down"
	case !b.link.Up:
		return "no carrier"
	case b.isPassive():
		return ""
	case in.config.IPv4 && !b.address.IP.IsValid():
		return "the interface lacks an IPv4 address"
	case !b.address.IP.IsValid() || !b.source.IsValid():
		return "the interface lacks an IPv6 link-local address"
	case b.version == packet.V2 && b.isUnnumbered() && b.config.Type.ElectsDR():
		return "the interface has no IPv4 subnet: give it one, or make it point-to-point"
	}
	return ""
}

// updateCircuit gives a circuit its new binding, and runs the interface state machine (RFC 2328 9.3).
func (in *instance) updateCircuit(c *circuit, next binding) {
	if reason := c.whyClose(&next); reason != "" {
		in.closeCircuit(c, reason)
	}
	if c.open && (next.config.Hello != c.config.Hello || next.config.Priority != c.config.Priority) {
		c.electionDue = true
		in.sendHelloSoon(c)
	}
	if c.open && next.config.ReverseMetric != c.config.ReverseMetric {
		in.sendHelloSoon(c)
	}

	c.binding = next
	if c.open {
		return
	}
	switch {
	case !c.isUp():
		in.setInterfaceState(c, ospfdata.InterfaceDown)
	case c.isLoopback():
		in.setInterfaceState(c, ospfdata.InterfaceLoopback)
	case c.isPassive() && c.config.Type.ElectsDR():
		in.setInterfaceState(c, ospfdata.InterfaceDR) // It hears no other router, and so would win any election.
	case c.isPassive():
		in.setInterfaceState(c, ospfdata.InterfacePointToPoint)
	default:
		in.openCircuit(c)
	}
}

// whyClose says why an open circuit's adjacencies cannot survive a new binding. It returns "" if they can.
func (c *circuit) whyClose(next *binding) string {
	switch {
	case !c.open:
		return ""
	case !next.isUp():
		return next.problem
	case next.isPassive():
		return "the interface became passive"
	case next.area != c.area:
		return "the area changed"
	case next.id != c.id:
		return "the interface was replaced"
	case next.config.Type != c.config.Type || next.config.InstanceID != c.config.InstanceID:
		return "the interface's type or instance ID changed"
	case c.version == packet.V2 && !c.config.Type.JoinsTwoRouters() && next.address != c.address:
		return "the interface's address changed"
	}
	return ""
}

// openCircuit is the InterfaceUp event (RFC 2328 9.3).
func (in *instance) openCircuit(c *circuit) {
	c.open = true
	c.openedAt = in.now
	c.helloAt = in.now
	c.pollAt = map[netip.Addr]time.Time{}
	c.resendAt = in.now.Add(maxPacketDelay)
	if c.link != nil && c.link.GRE != nil && c.link.GRE.InheritsTTL && c.config.MaxHops == 0 {
		in.Log.Warn("the tunnel inherits OSPF's TTL of 1, so hellos cross no router on their way to its far end",
			"interface", c.config.Name, "fix", "give the tunnel a ttl, such as 64")
	}

	switch {
	case !c.config.Type.ElectsDR():
		in.setInterfaceState(c, ospfdata.InterfacePointToPoint)
	case c.config.Priority == 0:
		in.setInterfaceState(c, ospfdata.InterfaceDROther)
	default:
		in.setInterfaceState(c, ospfdata.InterfaceWaiting)
	}
}

// closeCircuit is the InterfaceDown event (RFC 2328 9.3). Only the binding and the counters survive it.
func (in *instance) closeCircuit(c *circuit, reason string) {
	if !c.open {
		return
	}
	destinations := in.helloDestinations(c)
	in.killAllNeighbors(c, reason)

	// A last hello that lists nobody spares the neighbours their dead interval.
	c.election = election{}
	in.sendHello(c, destinations)

	in.setInterfaceState(c, ospfdata.InterfaceDown)
	*c = circuit{binding: c.binding, scope: newScope(), counters: c.counters}
}

func (in *instance) setInterfaceState(c *circuit, state ospfdata.InterfaceStatus) {
	if c.state == state {
		return
	}
	c.state = state
	c.counters.Events++
	in.notify(c, ospfdata.InterfaceChange{State: state})
}
