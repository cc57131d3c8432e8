package isis

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/spf/inet"
)

// circuit is a configured interface.
type circuit struct {
	config   *InterfaceConfig
	link     *iface.Interface // nil while there is none of that name
	levels   packet.Levels
	families inet.FamilySet
	problem  string // why it takes no part, if it does not
	up       bool   // as the operator was last told
	created  time.Time
	open     bool // hellos are being exchanged

	topologyOf [2]Topology // by family

	pseudonode  uint8 // our number for the LAN
	adjacencies []*adjacency
	refused     lsdb.Refusals[neighbor]
	hellos      PerLevel[helloTimer]
	flooding    PerLevel[flooding]
	dis         PerLevel[election]
	exchanges   PerLevel[exchange]
	pacer       lsdb.Pacer
	counters    InterfaceCounters
}

func (c *circuit) passive() bool { return c.config.Passive || c.link != nil && c.link.Loopback }

// advertised reports whether the circuit's prefixes are in our LSPs.
func (c *circuit) advertised() bool { return c.problem == "" }

func (c *circuit) pduSize() int { return min(c.link.MTU-packet.LLCSize, 0xffff) }

func (c *circuit) accepts(frame packet.Frame) bool {
	switch frame.To {
	case packet.AllISs, packet.AllL1ISs, packet.AllL2ISs, c.link.MAC:
		return true
	}
	return false // another IS-IS instance's, for one (RFC 8202)
}

func (in *Instance) updateCircuits(interfaces iface.Table) {
	old := map[string]*circuit{}
	for _, c := range in.circuits {
		old[c.config.Name] = c
	}
	circuits := make([]*circuit, len(in.config.Interfaces))
	for i := range in.config.Interfaces {
		config := &in.config.Interfaces[i]
		circuits[i] = old[config.Name]
		if circuits[i] == nil {
			circuits[i] = &circuit{config: config, created: in.now}
		}
		delete(old, config.Name)
	}
	for _, c := range in.circuits {
		if old[c.config.Name] != nil {
			in.closeCircuit(c, "the interface was removed from the configuration")
			in.announce(c, false)
		}
	}
	in.circuits, in.byIndex = circuits, map[int]*circuit{}
	for i, c := range circuits {
		in.updateCircuit(c, &in.config.Interfaces[i], interfaces.Named(c.config.Name))
		in.announce(c, c.advertised())
		if c.open {
			in.byIndex[c.link.Index] = c
		}
	}
}

func (in *Instance) announce(c *circuit, up bool) {
	if c.up != up {
		c.up = up
		in.notify(InterfaceChange{in.place(c, 0), up})
	}
}

func (in *Instance) updateCircuit(c *circuit, config *InterfaceConfig, link *iface.Interface) {
	next := circuit{config: config, link: link, levels: config.Levels & in.config.Levels}
	for _, family := range inet.Families {
		next.topologyOf[family] = in.config.TopologyOf(family)
		next.families[family] = link != nil && in.config.Families[family] && config.Families[family] &&
			config.Topologies[next.topologyOf[family]].Enabled && (config.Unnumbered[family] || link.Has(family))
	}
	next.problem = in.diagnose(&next)
	if next.problem == "" && !next.passive() {
		next.problem = in.unfit(&next, c)
		if next.problem != "" && next.problem != c.problem {
			c.counters.InitFailures++
		}
	}
	if reason := c.mustClose(&next); reason != "" {
		in.closeCircuit(c, reason)
	}
	// LSPs that were too large may fit now, and the next CSNP may be due sooner.
	resync := c.open && (link.MTU > c.link.MTU || config.CSNPInterval < c.config.CSNPInterval || config.Mesh != c.config.Mesh)
	c.config = config
	c.link = link
	c.levels = next.levels
	c.families = next.families
	c.problem = next.problem
	c.topologyOf = next.topologyOf
	if c.problem != "" || c.passive() {
		return
	}
	if !c.open && !config.PointToPoint {
		c.pseudonode = in.freePseudonode()
	}
	c.open = true
	in.recheckAdjacencies(c)
	in.helloSoon(c)
	for _, number := range bothLevels {
		if resync && c.floods(number) {
			in.startSync(c, in.levels[number])
		}
	}
}

func (in *Instance) diagnose(c *circuit) string {
	switch {
	case in.idle != "":
		return in.idle
	case !c.config.Enabled:
		return "IS-IS is disabled on the interface"
	case c.link == nil:
		return "the interface does not exist"
	case !c.link.AdminUp:
		return "the interface is administratively down"
	case !c.link.Up:
		return "no carrier"
	case c.levels == 0:
		return fmt.Sprintf("the interface is %s and the instance %s", c.config.Levels, in.config.Levels)
	case !c.config.Topologies[Standard].Enabled && !c.config.Topologies[IPv6Unicast].Enabled:
		return "the interface is in no enabled topology"
	case c.families == inet.FamilySet{}:
		return "the interface has no address of an enabled family"
	}
	return ""
}

// unfit says why hellos cannot be exchanged on a circuit that should have them.
func (in *Instance) unfit(c, was *circuit) string {
	switch {
	case !c.config.PointToPoint && was.pseudonode == 0 && in.freePseudonode() == 0:
		return "more than 255 broadcast interfaces: make some point-to-point"
	case !c.link.Ethernet:
		return "not an Ethernet interface"
	case c.pduSize() < in.config.LSPSize:
		return fmt.Sprintf("MTU %d is too small for lsp-mtu %d: set that to %d or less", c.link.MTU, in.config.LSPSize, c.pduSize())
	}
	return ""
}

// mustClose says why the circuit's adjacencies cannot survive its becoming next.
func (c *circuit) mustClose(next *circuit) string {
	switch {
	case !c.open:
		return ""
	case next.problem != "":
		return next.problem
	case next.passive():
		return "the interface became passive"
	case next.link.Index != c.link.Index || next.link.MAC != c.link.MAC:
		return "the interface was replaced"
	case next.config.PointToPoint != c.config.PointToPoint:
		return "the interface type changed"
	}
	return ""
}

func (in *Instance) closeCircuit(c *circuit, reason string) {
	if !c.open {
		return
	}
	for len(c.adjacencies) > 0 {
		in.dropAdjacency(c, c.adjacencies[0], reason)
	}
	// A last hello that lists nobody spares the neighbours their hold time.
	for _, number := range c.helloLevels() {
		hello := in.buildHello(c, number, packet.Restart{})
		hello.HoldTime = 1
		in.send(c, hello.Type, hello.Encode())
	}
	*c = circuit{config: c.config, link: c.link, counters: c.counters, problem: reason, up: c.up, created: c.created}
}

// freePseudonode prefers numbers whose hexadecimal digits are all decimal:
// ietf-isis has no other in its pattern for an LSP ID.
func (in *Instance) freePseudonode() (spare uint8) {
	for number := uint8(1); number != 0; number++ {
		if slices.ContainsFunc(in.circuits, func(c *circuit) bool { return c.pseudonode == number }) {
			continue
		}
		if number>>4 <= 9 && number&0xf <= 9 {
			return number
		}
		spare = number
	}
	return spare
}

// ownAddresses returns what neighbours on the circuit should forward to.
func (in *Instance) ownAddresses(c *circuit, family inet.Family) (addresses []netip.Addr) {
	if !c.families[family] {
		return nil
	}
	for _, a := range c.link.Addresses {
		// RFC 5308 3: hellos carry only link-local IPv6 addresses.
		if inet.FamilyOf(a.IP) == family && (family == inet.IPv4 || a.IP.IsLinkLocalUnicast()) {
			addresses = append(addresses, a.IP)
		}
	}
	if len(addresses) == 0 && family == inet.IPv4 && in.borrowed.IsValid() {
		return []netip.Addr{in.borrowed}
	}
	return addresses
}
