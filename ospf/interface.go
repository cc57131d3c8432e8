package ospf

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	defaultCost = 10
	// maxCost takes a link out of service, but for a last resort (RFC 6987 2).
	maxCost = 0xffff
	// virtualMTU fits any path that IPv6 may take.
	virtualMTU = 1280
)

// circuit is a configured interface or virtual link.
type circuit struct {
	binding
	open       bool // hellos are being exchanged
	opened     time.Time
	reassertAt time.Time
	state      InterfaceStatus

	neighbors []*neighbor // in order of router ID
	refused   lsdb.Refusals[Neighbor]
	helloAt   time.Time
	lastHello time.Time
	pollAt    map[netip.Addr]time.Time
	election

	scope    *scope
	queue    lsdb.Queue[packet.Key] // to flood to all neighbours at once
	acks     []packet.Header
	pacer    lsdb.Pacer
	counters InterfaceCounters
	throttle igp.Throttle
}

// binding is what the configuration and the host make of a circuit.
type binding struct {
	config  *InterfaceConfig
	area    *area
	link    *iface.Interface // nil while there is none of that name, and for a virtual link
	problem string           // why it takes no part, if it does not

	version packet.Version
	router  packet.ID
	id      packet.ID     // the interface ID
	source  netip.Addr    // of our packets
	address iface.Address // in the routed family: what neighbours forward to
	virtual virtualPath
	byRate  uint16 // the cost from its speed, if there is to be one
}

func (b *binding) passive() bool { return b.config.Passive || b.link != nil && b.link.Loopback }

// unnumbered reports an IPv4 interface that has no subnet to share with its neighbour.
func (b *binding) unnumbered() bool {
	return b.address.IP.Is4() && b.address.Subnet == netip.PrefixFrom(b.address.IP, 32)
}

func (b *binding) cost() uint16 {
	switch {
	case b.config.Type == VirtualLink:
		return uint16(min(b.virtual.cost, maxCost))
	case b.config.Cost != nil && b.passive():
		return *b.config.Cost
	case b.config.Cost != nil:
		return max(1, *b.config.Cost) // C.3
	case b.link != nil && b.link.Loopback:
		return 0
	}
	return cmp.Or(b.byRate, defaultCost)
}

// room is how many items of a size fit in a packet after its fixed part.
func (c *circuit) room(fixed, size int) int {
	mtu, ipHeader := virtualMTU, 20
	if c.link != nil {
		mtu = min(c.link.MTU, 0xffff)
	}
	if c.version == packet.V3 {
		ipHeader = 40
	}
	return max(1, (mtu-ipHeader-c.version.HeaderSize()-c.config.Authentication.Size()-fixed)/size)
}

func (in *Instance) updateCircuits() {
	old := in.circuits
	in.circuits = make([]*circuit, len(in.config.Interfaces))
	for i := range in.config.Interfaces {
		next := in.bind(&in.config.Interfaces[i])
		c := &circuit{scope: newScope(), counters: InterfaceCounters{Since: in.now}}
		if at := slices.IndexFunc(old, func(c *circuit) bool { return sameCircuit(c.config, next.config) }); at >= 0 {
			c = old[at]
			old = slices.Delete(old, at, at+1)
		}
		in.circuits[i] = c
		in.updateCircuit(c, next)
	}
	for _, c := range old {
		in.closeCircuit(c, "the interface was removed from the configuration")
	}
	for _, c := range in.circuits {
		if in.restart.recovering && c.open && c.scope.db.Get(in.graceKey(c)) == nil {
			in.resumeCircuit(c)
		}
	}
}

func sameCircuit(c, other *InterfaceConfig) bool {
	return c.Name == other.Name && c.Secondary == other.Secondary && (!c.Secondary || c.Area == other.Area)
}

func (in *Instance) bind(config *InterfaceConfig) binding {
	b := binding{config: config, version: in.config.Version, router: in.id}
	b.area = in.areas[slices.IndexFunc(in.areas, func(a *area) bool { return a.ID == config.Area })]
	if config.Type == VirtualLink {
		b.virtual = in.derived.virtualPath(config.Virtual)
		b.id = virtualInterfaceID(config.Virtual)
		b.source = b.virtual.local
	} else if b.link = in.interfaces.Named(config.Name); b.link != nil {
		b.id = packet.ID(b.link.Index)
		b.address = in.ownAddress(b.link, in.config.Family())
		b.source = b.address.IP
		if b.version == packet.V3 {
			b.source = in.ownAddress(b.link, inet.IPv6).IP
		}
	}
	b.problem = in.diagnose(&b)
	b.byRate = uint16(b.link.AutoCost(in.config.Reference, maxCost-1))
	return b
}

// ownAddress is the interface's link-local IPv6 address, or its first IPv4 one, or else one to borrow.
func (in *Instance) ownAddress(link *iface.Interface, family inet.Family) iface.Address {
	for _, a := range link.Addresses {
		if inet.FamilyOf(a.IP) == family && (family == inet.IPv4 && !a.IP.IsLoopback() || a.IP.IsLinkLocalUnicast()) {
			return a
		}
	}
	if borrowed := in.interfaces.Borrowable(in.id.Addr()); family == inet.IPv4 && borrowed.IsValid() {
		return iface.AddressFrom(netip.PrefixFrom(borrowed, 32))
	}
	return iface.Address{}
}

func (in *Instance) diagnose(b *binding) string {
	switch {
	case in.idle != "":
		return in.idle
	case !b.config.Enabled:
		return "OSPF is disabled on the interface"
	case b.config.Type == VirtualLink:
		return b.virtual.problem
	case b.link == nil:
		return "the interface does not exist"
	case !b.link.AdminUp:
		return "the interface is administratively down"
	case !b.link.Up:
		return "no carrier"
	case b.passive():
		return ""
	case !b.address.IP.IsValid() || !b.source.IsValid():
		return fmt.Sprintf("the interface lacks %s", map[bool]string{true: "an IPv4 address", false: "an IPv6 link-local address"}[in.config.IPv4 && !b.address.IP.IsValid()])
	case b.version == packet.V2 && b.unnumbered() && b.config.Type.ElectsDR():
		return "the interface has no IPv4 subnet: give it one, or make it point-to-point"
	}
	return ""
}

func (in *Instance) updateCircuit(c *circuit, next binding) {
	if reason := c.mustClose(&next); reason != "" {
		in.closeCircuit(c, reason)
	}
	if c.open && (next.config.Hello != c.config.Hello || next.config.Priority != c.config.Priority) {
		c.electionDue = true
		in.helloSoon(c)
	}
	c.binding = next
	switch {
	case c.open:
	case c.problem != "":
		in.setStatus(c, statusDown)
	case c.link != nil && c.link.Loopback:
		in.setStatus(c, statusLoopback)
	case c.passive() && c.config.Type.ElectsDR():
		in.setStatus(c, statusDR)
	case c.passive():
		in.setStatus(c, statusPaired)
	default:
		in.openCircuit(c)
	}
}

// openCircuit is the InterfaceUp event of 9.3.
func (in *Instance) openCircuit(c *circuit) {
	c.open = true
	c.opened = in.now
	c.helloAt = in.now
	c.pollAt = map[netip.Addr]time.Time{}
	c.reassertAt = in.now.Add(packetLife)
	switch {
	case !c.config.Type.ElectsDR():
		in.setStatus(c, statusPaired)
	case c.config.Priority == 0:
		in.setStatus(c, statusDROther)
	default:
		in.setStatus(c, statusWaiting)
	}
}

func (in *Instance) setStatus(c *circuit, state InterfaceStatus) {
	if c.state != state {
		c.state = state
		c.counters.Events++
		in.notify(c, InterfaceChange{state})
	}
}

// mustClose says why the circuit's adjacencies cannot survive its becoming next.
func (c *circuit) mustClose(next *binding) string {
	switch {
	case !c.open:
		return ""
	case next.problem != "" || next.passive():
		return cmp.Or(next.problem, "the interface became passive")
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

func (in *Instance) closeCircuit(c *circuit, reason string) {
	if !c.open {
		return
	}
	destinations := in.helloDestinations(c)
	for len(c.neighbors) > 0 {
		in.dropNeighbor(c, c.neighbors[0], reason)
	}
	// A last hello that lists nobody spares the neighbours their dead interval.
	c.election = election{}
	in.sendHello(c, destinations)
	in.setStatus(c, statusDown)
	*c = circuit{binding: c.binding, scope: newScope(), counters: c.counters}
}
