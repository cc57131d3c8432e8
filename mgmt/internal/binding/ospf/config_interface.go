// This file reads an area's interfaces/interface and virtual-links/virtual-link of ietf-ospf (RFC 9129).

package ospf

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/ospf/packet"
)

// segue uses these where the model has no default.
const (
	defaultPriority           = 1
	defaultHelloInterval      = 10 * time.Second
	defaultRetransmitInterval = 5 * time.Second
	defaultTransmitDelay      = time.Second
	defaultPollInterval       = time.Minute
	// The dead interval is this many hello intervals, up to the most that the leaf can hold.
	defaultDeadHellos = 4
	maxDeadInterval   = math.MaxUint16 * time.Second
)

// readInterfaces adds an area's interfaces, each followed by its adjacencies in other areas.
func (r instanceReader) readInterfaces(area tree.View) {
	areaID := readID(area.At("area-id"))
	for _, entry := range area.Each("interfaces/interface") {
		c := r.readInterface(entry)
		c.Area = areaID
		if earlier, taken := r.areaOf[c.Name]; taken {
			entry.Refuse(fmt.Sprintf("%s is already in area %s", c.Name, earlier), "remove it from one")
		}
		r.areaOf[c.Name] = areaID

		r.readAdjSIDs(entry, &c)
		r.findInactiveOnInterface(entry, c)
		r.global.ClaimInterface(entry, binding.InterfaceUse{
			Interface: c.Name,
			Instance:  r.config.Name,
			Protocol:  fmt.Sprintf("%s with instance ID %d", r.config.Version, c.InstanceID),
			Passive:   c.Passive,
			SRMPLS:    r.config.SR != nil,
		})
		r.config.Interfaces = append(r.config.Interfaces, c)
		for _, multiArea := range entry.Each("multi-areas/multi-area") {
			r.config.Interfaces = append(r.config.Interfaces, r.readMultiArea(multiArea, c))
		}
	}
}

// readCommonSettings reads the grouping interface-common-config, which interfaces and virtual links both have.
func (r instanceReader) readCommonSettings(v tree.View) ospfdata.InterfaceConfig {
	hello := v.At("hello-interval")
	dead := v.At("dead-interval")

	c := ospfdata.InterfaceConfig{Enabled: v.At("enabled").Bool(), LLS: v.At("lls").Bool()}
	c.Hello = readInterval(hello, defaultHelloInterval)
	c.Dead = readInterval(dead, min(defaultDeadHellos*c.Hello, maxDeadInterval))
	c.Retransmit = readInterval(v.At("retransmit-interval"), defaultRetransmitInterval)
	c.TransmitDelay = readInterval(v.At("transmit-delay"), defaultTransmitDelay)
	c.Authentication = r.readAuthentication(v.At("authentication"))
	if v.At("ttl-security/enabled").Bool() {
		c.MaxHops = uint8(v.At("ttl-security/hops").Uint())
	}

	// This stands for the must statement of dead-interval. That compares two leaves, and so fails without
	// hello-interval.
	if c.Dead <= c.Hello || dead.Exists() && !hello.Exists() {
		dead.Refuse("the dead interval must be larger than the hello interval", "set both, the hello-interval lower")
	}
	return c
}

// readInterval reads a number of seconds, and refuses zero.
func readInterval(v tree.View, fallback time.Duration) time.Duration {
	if v.Text() == "0" {
		v.Refuse(v.Name()+" cannot be 0", "use 1 or more")
	}
	return leaf.Seconds(v, fallback)
}

func (r instanceReader) readInterface(v tree.View) ospfdata.InterfaceConfig {
	c := r.readCommonSettings(v)
	r.readHelloMultiplier(v, &c)
	c.Name = v.At("name").Text()
	c.Enabled = c.Enabled && r.global.Families[c.Name][r.config.Family()]
	c.Type = readNetworkType(v.At("interface-type"))
	c.Passive = v.At("passive").Bool()
	c.Cost = leaf.Optional[uint16](v.At("cost"))
	c.Priority = leaf.NumberOr[uint8](v.At("priority"), defaultPriority)
	c.IgnoreMTU = v.At("mtu-ignore").Bool()
	c.Suppression = binding.ReadSuppression(v, r.instance)
	r.readReverseMetric(v.At("reverse-metric"), &c)
	r.readDrain(&c)
	if nodeFlag := v.At("node-flag"); nodeFlag.Exists() {
		c.NodeFlag = new(nodeFlag.Bool())
	}
	c.Attributes = r.global.ReadLinkConfig(c.Name, v.At("ospf-asla"), r.config.LinkEncoding)
	c.SRLGs = c.Attributes.For(igp.AppLFA, nil).SRLGs

	lfa := v.At("fast-reroute/lfa")
	c.Protection = r.global.ReadProtection(lfa, lfa)
	c.BFD = r.global.ReadBFD(v.At("bfd"), c.Name)
	c.InstanceID = r.readInstanceID(v.At("instance-id"))
	for _, entry := range v.Each("static-neighbors/neighbor") {
		c.Neighbors = append(c.Neighbors, r.readStaticNeighbor(entry, c.Type))
	}
	return c
}

// readHelloMultiplier reads an interface's sub-second hellos, which take the place of its two timers.
func (r instanceReader) readHelloMultiplier(v tree.View, c *ospfdata.InterfaceConfig) {
	switch multiplier := v.At("hello-multiplier"); {
	case !multiplier.Exists():
	case r.config.Version == packet.V3:
		multiplier.Refuse("sub-second hellos are for OSPFv2 only, as FRR and BIRD have none in OSPFv3",
			"remove it, and set bfd/enabled to notice a failure within a second")
	default:
		c.Hello = time.Second / time.Duration(multiplier.Uint())
		c.Dead = time.Second
		r.global.InactiveBelow(v, "hello-multiplier sets both timers", "hello-interval", "dead-interval")
	}
}

// readNetworkType returns Broadcast if the leaf is not configured.
func readNetworkType(v tree.View) ospfdata.NetworkType {
	// VirtualLink is the last type, and the only one that the leaf cannot have.
	for networkType := range ospfdata.VirtualLink {
		if v.Text() == networkType.String() {
			return networkType
		}
	}
	return ospfdata.Broadcast
}

// readInstanceID returns an interface's Instance ID, which in OSPFv3 also tells the address family
// (RFC 5838 2.1). The default is the first of the instance's family.
func (r instanceReader) readInstanceID(v tree.View) uint8 {
	r.onlyInOSPFv3(v)
	if r.config.Version == packet.V2 {
		return 0
	}
	id := uint8(v.Uint())
	if r.config.IPv4 && !v.Exists() {
		id = packet.FirstIPv4Instance
	}
	header := packet.Packet{Version: packet.V3, Instance: id}
	if header.Format() != r.config.Format {
		v.Refuse(fmt.Sprintf("instance ID %d is not one of %s's (RFC 5838 2.1)", id, r.config.Family()),
			"use 0 to 31 for IPv6, and 64 to 95 for IPv4")
	}
	return id
}

func (r instanceReader) readStaticNeighbor(v tree.View, networkType ospfdata.NetworkType) ospfdata.StaticNeighbor {
	identifier := v.At("identifier")
	address := leaf.Address(identifier)
	wrongFamily := address.Is4() != (r.config.Version == packet.V2)
	switch {
	case networkType == ospfdata.Broadcast || networkType == ospfdata.PointToPoint:
		v.Refuse("only non-broadcast, hybrid and point-to-multipoint interfaces have static neighbours",
			"set interface-type, or remove them")
	case address.Is4() && networkType.IsMultipoint():
		// It may be a router ID, in either version.
	case wrongFamily || address.Is6() && !address.IsLinkLocalUnicast():
		identifier.Refuse(fmt.Sprintf("%s cannot send to %s", r.config.Version, address),
			"use an IPv4 address in OSPFv2, and a link-local IPv6 one in OSPFv3")
	}
	return ospfdata.StaticNeighbor{
		Address:      address,
		Cost:         leaf.Optional[uint16](v.At("cost")),
		Eligible:     v.At("priority").Text() != "0",
		PollInterval: leaf.Seconds(v.At("poll-interval"), defaultPollInterval),
	}
}

// readMultiArea reads an interface's adjacency in another area (RFC 5185), which has the settings of the
// primary one.
func (r instanceReader) readMultiArea(v tree.View, primary ospfdata.InterfaceConfig) ospfdata.InterfaceConfig {
	c := primary
	c.Secondary = true
	c.Area = readID(v.At("multi-area-id"))
	c.Cost = cmp.Or(leaf.Optional[uint16](v.At("cost")), primary.Cost)
	switch {
	case c.Area == primary.Area || r.config.Area(c.Area) == nil:
		v.Refuse(fmt.Sprintf("%s is not another of the instance's areas", c.Area), "add the area, or remove this")
	case c.Type != ospfdata.PointToPoint:
		const problem = "a multi-area adjacency needs a point-to-point interface: " +
			"on any other it needs the neighbour's address, for which the model has no leaf (RFC 5185 2.1)"
		v.Refuse(problem, "set interface-type, or remove it")
	}
	return c
}

// readVirtualLinks adds an area's virtual links (RFC 2328 15), which the engine treats as interfaces.
func (r instanceReader) readVirtualLinks(area tree.View) {
	for _, entry := range area.Each("virtual-links/virtual-link") {
		c := r.readCommonSettings(entry)
		c.Type = ospfdata.VirtualLink
		c.Virtual = ospfdata.VirtualEnd{Transit: readID(entry.At("transit-area-id")), Peer: readID(entry.At("router-id"))}
		c.Name = fmt.Sprintf("virtual %s/%s", c.Virtual.Transit, c.Virtual.Peer)

		switch transit := r.config.Area(c.Virtual.Transit); {
		case readID(area.At("area-id")) != ospfdata.Backbone:
			// This stands for the when statement of virtual-links.
			entry.Refuse("virtual links belong to the backbone", "move it to area 0.0.0.0")
		case transit == nil || transit.ID == ospfdata.Backbone || transit.Type != ospfdata.NormalArea:
			// This stands for the leaf's must statement.
			entry.At("transit-area-id").Refuse("the transit area must be a normal area, and not the backbone",
				"name another area")
		case r.config.Version == packet.V3 && r.config.IPv4:
			entry.Refuse("OSPFv3 has no virtual links for IPv4 (RFC 5838 2.8)", "remove it")
		}
		r.config.Interfaces = append(r.config.Interfaces, c)
	}
}
