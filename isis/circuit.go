package isis

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/spf/inet"
)

// circuit is a configured interface. It exists whether or not the host has an interface of that name.
type circuit struct {
	configured *isisdata.InterfaceConfig
	config     *isisdata.InterfaceConfig // as it applies to the link: see configOn
	link       *iface.Interface          // nil while the host has no interface of that name
	created    time.Time

	// These follow from the configuration and the state of the link.
	levels     packet.Levels
	families   inet.FamilySet
	topologyOf [2]isisdata.Topology // by address family
	problem    string               // why the circuit is down; empty if it is up

	ldpSync igp.Sync // as of the last local change

	reportedUp bool // what the operator was last told
	counters   isisdata.InterfaceCounters
	lost       lsdb.Refusals[lostNeighbor]

	// open is set while hellos are exchanged, which is while the circuit is up and not passive.
	// The fields below it are zero at other times.
	open        bool
	pseudonode  uint8 // the last byte of the LAN ID if we become the DIS
	adjacencies []*adjacency
	refused     lsdb.Refusals[neighbor]
	hellos      isisdata.PerLevel[helloTimer]     // by hello level
	requests    isisdata.PerLevel[restartRequest] // by hello level
	flooding    isisdata.PerLevel[flooding]
	dis         isisdata.PerLevel[election]
	pacer       lsdb.Pacer // of the LSPs of both levels
	unkept      bool       // a PDU has come or gone since its state was last kept
}

// passive reports whether the circuit sends no hellos, by configuration or because it is a loopback.
func (c *circuit) passive() bool { return c.config.Passive || c.link != nil && c.link.Loopback }

// up reports whether the circuit takes part in IS-IS. If it does, its prefixes are in our LSPs.
func (c *circuit) up() bool { return c.problem == "" }

// maxPDUSize returns the size of the largest PDU that the link can carry.
func (c *circuit) maxPDUSize() int { return min(c.link.MTU-c.overhead(), math.MaxUint16) }

// accepts reports whether a frame is addressed to us. Other IS-IS instances on the link use other addresses (RFC 8202).
func (c *circuit) accepts(frame packet.Frame) bool {
	switch frame.To {
	case packet.AllISs, packet.AllL1ISs, packet.AllL2ISs, c.link.MAC:
		return true
	}
	return false
}

// updateCircuits makes, changes and removes circuits to match the configuration and the host's interfaces.
func (in *instance) updateCircuits() {
	unclaimed := map[string]*circuit{}
	for _, c := range in.circuits {
		unclaimed[c.config.Name] = c
	}
	circuits := make([]*circuit, len(in.config.Interfaces))
	for i := range in.config.Interfaces {
		config := &in.config.Interfaces[i]
		circuits[i] = unclaimed[config.Name]
		if circuits[i] == nil {
			circuits[i] = &circuit{config: config, created: in.now}
		}
		delete(unclaimed, config.Name)
	}

	for _, c := range in.circuits {
		if unclaimed[c.config.Name] != nil {
			in.closeCircuit(c, "the interface was removed from the configuration")
			in.reportCircuitState(c, false)
		}
	}

	in.circuits = circuits
	in.openCircuits = map[int]*circuit{}
	in.circuitNamed = map[string]*circuit{}
	for i, c := range circuits {
		in.circuitNamed[c.config.Name] = c
		in.refreshCircuit(c, &in.config.Interfaces[i])
	}
}

// refreshCircuit makes a circuit that is not among openCircuits match a configuration and its interface.
func (in *instance) refreshCircuit(c *circuit, config *isisdata.InterfaceConfig) {
	link := in.interfaces.Named(config.Name)
	c.configured = config
	in.updateCircuit(c, configOn(link, config), link)
	in.reportCircuitState(c, c.up())
	if c.open {
		in.openCircuits[c.link.Index] = c
	}
}

// reportCircuitState tells the operator if a circuit has gone up or down.
func (in *instance) reportCircuitState(c *circuit, up bool) {
	if c.reportedUp != up {
		c.reportedUp = up
		in.notify(isisdata.InterfaceChange{Place: in.place(c, noLevel), Up: up})
	}
}

// updateCircuit gives a circuit its new configuration and link. Adjacencies that can survive the change do.
func (in *instance) updateCircuit(c *circuit, config *isisdata.InterfaceConfig, link *iface.Interface) {
	next := in.deriveCircuit(config, link)
	if next.up() && !next.passive() {
		next.problem = in.whyUnfitForHellos(&next, c.pseudonode)
		if !next.up() && next.problem != c.problem {
			c.counters.InitFailures++
		}
	}
	if reason := c.whyMustClose(&next); reason != "" {
		if link != nil && link.Index == c.link.Index && link.MAC == c.link.MAC {
			c.link = link // closeCircuit needs the new MTU.
		}
		in.closeCircuit(c, reason)
	}

	if !sameKeys(config.Keys, c.config.Keys) {
		c.forgetFailures()
	}

	// LSPs that were too large may fit now, and the next CSNP may be due sooner.
	resynchronize := c.open &&
		(link.MTU > c.link.MTU || config.CSNPInterval < c.config.CSNPInterval || config.Mesh != c.config.Mesh)

	c.config = config
	c.link = link
	c.levels = next.levels
	c.families = next.families
	c.topologyOf = next.topologyOf
	c.problem = next.problem
	if !c.up() || c.passive() {
		return
	}

	if !c.open && !config.PointToPoint {
		c.pseudonode = in.unusedPseudonode()
	}
	c.open = true
	in.recheckAdjacencies(c)
	c.triggerHellos()
	for _, number := range bothLevels {
		if resynchronize && c.adjacentAt(number) {
			in.startSync(c, in.levels[number])
		}
	}
}

// deriveCircuit returns a circuit with only the fields that follow from a configuration and a link, which may be nil.
func (in *instance) deriveCircuit(config *isisdata.InterfaceConfig, link *iface.Interface) circuit {
	c := circuit{config: config, link: link, levels: config.Levels & in.config.Levels}
	for _, family := range inet.Families {
		t := in.config.TopologyOf(family)
		enabled := in.config.Families[family] && config.Families[family] && config.Topologies[t].Enabled
		addressed := link != nil && (config.Unnumbered[family] || link.Has(family))
		c.topologyOf[family] = t
		c.families[family] = enabled && addressed
	}
	c.problem = in.whyDown(&c)
	return c
}

// whyDown says why a circuit can take no part in IS-IS, not even a passive one. It is "" if it can.
func (in *instance) whyDown(c *circuit) string {
	switch {
	case in.idleReason != "":
		return in.idleReason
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
	case !c.config.Topologies[isisdata.Standard].Enabled && !c.config.Topologies[isisdata.IPv6Unicast].Enabled:
		return "the interface is in no enabled topology"
	case c.families == inet.FamilySet{}:
		return "the interface has no address of an enabled family"
	}
	return ""
}

const lacksPseudonode = "more than 255 broadcast interfaces: make some point-to-point"

// whyUnfitForHellos says why hellos cannot be exchanged on a circuit that should have them. It is "" if they can.
// pseudonode is the number that the circuit already holds, or zero.
func (in *instance) whyUnfitForHellos(c *circuit, pseudonode uint8) string {
	switch {
	case !c.config.PointToPoint && pseudonode == 0 && in.unusedPseudonode() == 0:
		return lacksPseudonode
	case whyCannotCarry(c.link) != "":
		return whyCannotCarry(c.link)
	case c.maxPDUSize() < in.config.LSPSize:
		return fmt.Sprintf("MTU %d is too small for lsp-mtu %d: set that to %d or less",
			c.link.MTU, in.config.LSPSize, c.maxPDUSize())
	}
	return ""
}

// whyMustClose says why the circuit's adjacencies cannot survive its change to next. It is "" if they can.
func (c *circuit) whyMustClose(next *circuit) string {
	switch {
	case !c.open:
		return ""
	case !next.up():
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

// closeCircuit drops a circuit's adjacencies, tells the neighbours, and forgets all but its counters.
func (in *instance) closeCircuit(c *circuit, reason string) {
	if !c.open {
		return
	}
	for len(c.adjacencies) > 0 {
		in.dropAdjacency(c, c.adjacencies[0], reason)
	}

	// A last hello that lists nobody spares the neighbours the wait for their hold time. If the MTU has become
	// too small it is padded, so that they can name that.
	mtuTooSmall := c.maxPDUSize() < in.config.LSPSize
	for _, number := range c.helloLevels() {
		hello := in.buildHello(c, number, packet.Restart{})
		hello.HoldTime = 1
		if mtuTooSmall {
			in.send(c, hello.Type, in.encodeHello(c, hello))
		} else {
			in.send(c, hello.Type, hello.Encode())
		}
	}

	// An interface that is down for any other reason than its MTU is not expected to have neighbours.
	if !mtuTooSmall {
		c.lost = lsdb.Refusals[lostNeighbor]{}
	}

	*c = circuit{
		configured: c.configured,
		config:     c.config,
		link:       c.link,
		created:    c.created,
		problem:    reason,
		reportedUp: c.reportedUp,
		counters:   c.counters,
		lost:       c.lost,
	}
}

// unusedPseudonode returns a pseudonode number that no circuit has, or zero if there is none. It prefers one
// whose hexadecimal digits are both decimal, because ietf-isis's pattern for an LSP ID allows no others.
func (in *instance) unusedPseudonode() uint8 {
	var fallback uint8
	for number := uint8(1); number != 0; number++ {
		if in.circuitWithPseudonode(number) != nil {
			continue
		}
		if number>>4 <= 9 && number&0xf <= 9 {
			return number
		}
		fallback = number
	}
	return fallback
}

// circuitWithPseudonode returns the circuit that holds a pseudonode number, or nil.
func (in *instance) circuitWithPseudonode(number uint8) *circuit {
	for _, c := range in.circuits {
		if c.pseudonode == number {
			return c
		}
	}
	return nil
}

// interfaceAddresses returns our addresses of one family that the neighbours on a circuit may use as next hops.
// The one that we would have them use is first.
func (in *instance) interfaceAddresses(c *circuit, family inet.Family) (addresses []netip.Addr) {
	if !c.families[family] {
		return nil
	}
	for _, a := range c.link.Addresses {
		// RFC 5308 3: of the IPv6 addresses, hellos carry only the link-local ones.
		if inet.FamilyOf(a.IP) == family && (family == inet.IPv4 || a.IP.IsLinkLocalUnicast()) {
			addresses = append(addresses, a.IP)
		}
	}
	if (len(addresses) == 0 || c.link.Borrows) && family == inet.IPv4 && in.unnumberedAddress.IsValid() {
		return slices.Insert(addresses, 0, in.unnumberedAddress)
	}
	return addresses
}
