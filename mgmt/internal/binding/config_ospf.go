package binding

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

const ospfPreference, ospfMaxLSAs = 110, 1_000_000

func readID(v tree.View) (id packet.ID) {
	_ = id.UnmarshalText([]byte(v.Text())) // the type is a dotted quad, and a missing one is zero
	return id
}

// optional returns a numeric leaf's value, or nil if it is not set.
func optional[T uint8 | uint16 | uint32](v tree.View) *T {
	if !v.Exists() {
		return nil
	}
	return new(T(v.Uint()))
}

func numberOr[T uint8 | uint32](v tree.View, unset T) T { return *cmp.Or(optional[T](v), &unset) }

func onlyInOSPFv3(v tree.View, config *ospf.Config) tree.View {
	if v.Exists() && config.Version == packet.V2 {
		v.Refuse(v.Name()+" is for OSPFv3 only", "remove it")
	}
	return v
}

func readOSPF(protocol tree.View, version packet.Version, s *shared) *ospf.Config {
	v := protocol.At("ospf")
	config := &ospf.Config{
		Format: packet.Format{Version: version, IPv4: version == packet.V2}, Name: protocol.At("name").Text(), Enabled: v.At("enabled").Bool(),
		RouterID: cmp.Or(readAddress(v.At("explicit-router-id")), s.routerID), Hostname: s.hostname.Text(), StubRouter: v.At("stub-router/always").Exists(),
		SPFDelays: readSPFDelays(v.At("spf-control/ietf-spf-delay")), SR: s.sr.forInstance(v),
	}
	readOSPFOptions(v, config)
	s.sr.readBindings(v.At("segment-routing/bindings"), config.SR)
	if id := v.At("explicit-router-id"); id.Exists() && readID(id) == 0 {
		id.Refuse("0.0.0.0 cannot be a router ID", "use another, such as a loopback's address")
	}
	if onlyInOSPFv3(v.At("address-family"), config).Exists() {
		config.IPv4 = readFamily(v) == inet.IPv4
	}
	config.ExtendedLSAs = onlyInOSPFv3(v.At("extended-lsa-support"), config).Bool()
	for _, area := range v.Each("areas/area") {
		config.Areas = append(config.Areas, readArea(area, config, s))
	}
	areaOf := map[string]packet.ID{}
	for _, area := range v.Each("areas/area") {
		readCircuits(area, areaOf, config, s)
	}
	return config
}

func readOSPFOptions(v tree.View, config *ospf.Config) {
	preference := v.At("preference")
	for pathType, leaf := range []tree.View{preference.At("intra-area").Or(preference.At("internal")), preference.At("inter-area").Or(preference.At("internal")), preference.At("external")} {
		config.Preferences[pathType] = numberOr[uint8](leaf.Or(preference.At("all")), ospfPreference)
	}
	config.MaxPaths = int(v.At("spf-control/paths").Uint())
	config.Reference = readAutoCost(v.At("auto-cost"))
	config.Limit = ospf.Size{LSAs: int64(numberOr[uint32](v.At("database-control/max-lsa"), ospfMaxLSAs)), Bytes: int64(v.At("database-control/max-megabytes").Uint()) * 1e6}
	for _, tag := range v.Each("node-tags/node-tag") {
		config.NodeTags = append(config.NodeTags, tag.At("tag").Uint())
	}
	slices.Sort(config.NodeTags)
	config.AlwaysDefault = v.At("redistribute/default-route/always").Bool()
	restart := v.At("graceful-restart")
	config.Restart = ospf.RestartConfig{
		Enabled: restart.At("enabled").Bool(), Unplanned: restart.At("unplanned").Bool(), Interval: time.Duration(restart.At("restart-interval").Uint()) * time.Second,
		Helper: restart.At("helper-enabled").Text() != "false", Strict: restart.At("helper-strict-lsa-checking").Text() != "false",
	}
	own := v.At("mpls/te-rid/ipv4-router-id")
	other := v.At("mpls/te-rid/ipv6-router-id")
	if config.Version == packet.V3 {
		own, other = other, own
	}
	config.TEAddress = readAddress(own)
	if other.Exists() {
		other.Refuse(fmt.Sprintf("%s cannot advertise this", config.Version), "use "+own.Name())
	}
}

// readAutoCost returns the reference bandwidth in Mbit/s, or zero with auto-cost off.
func readAutoCost(v tree.View) uint32 {
	const unset = 100_000
	reference := v.At("reference-bandwidth")
	if v.At("enabled").Bool() {
		return numberOr[uint32](reference, unset)
	}
	if reference.Exists() {
		reference.Refuse("reference-bandwidth is only for when auto-cost is enabled", "set enabled to true, or remove it")
	}
	return 0
}

// readMultiAreas returns an interface's adjacencies in other areas.
func readMultiAreas(v tree.View, primary ospf.InterfaceConfig, config *ospf.Config) (circuits []ospf.InterfaceConfig) {
	for _, entry := range v.Each("multi-areas/multi-area") {
		c := primary
		c.Secondary = true
		c.Area = readID(entry.At("multi-area-id"))
		c.Cost = cmp.Or(optional[uint16](entry.At("cost")), primary.Cost)
		switch {
		case c.Area == primary.Area || config.Area(c.Area) == nil:
			entry.Refuse(fmt.Sprintf("%s is not another of the instance's areas", c.Area), "add the area, or remove this")
		case c.Type != ospf.PointToPoint:
			entry.Refuse("a multi-area adjacency needs a point-to-point interface: on any other it needs the neighbour's address, for which the model has no leaf (RFC 5185 2.1)", "set interface-type, or remove it")
		}
		circuits = append(circuits, c)
	}
	return circuits
}

func readOSPFPrefix(v tree.View, config *ospf.Config) netip.Prefix {
	prefix := netip.MustParsePrefix(v.Text()).Masked()
	if prefix.Addr().Is4() != config.IPv4 || !iface.Routable(prefix) {
		v.Refuse(fmt.Sprintf("this instance cannot route %s", prefix), fmt.Sprintf("use a unicast %s prefix", config.Family()))
	}
	return prefix
}

func readArea(v tree.View, instance *ospf.Config, s *shared) ospf.AreaConfig {
	area := ospf.AreaConfig{
		ID: readID(v.At("area-id")), Summaries: v.At("summary").Text() != "false", DefaultCost: numberOr[uint32](v.At("default-cost"), 10),
		AlwaysTranslate: v.At("always-translate").Bool(), ExtendedLSAs: instance.ExtendedLSAs, SR: instance.SR != nil && v.At("segment-routing").Exists(),
	}
	switch kind := v.At("area-type"); strings.TrimPrefix(kind.Text(), "ietf-ospf:") {
	case "stub-area":
		area.Type = ospf.StubArea
	case "nssa-area":
		area.Type = ospf.NSSA
	case "stub-nssa-area":
		kind.Refuse("an area is a stub area or an NSSA, not both", "use stub-area or nssa-area")
	}
	if area.ID == ospf.Backbone && area.Type != ospf.NormalArea {
		v.At("area-type").Refuse("the backbone cannot be a stub area or an NSSA", "remove area-type")
	}
	if leaf := v.At("summary").Or(v.At("default-cost")); leaf.Exists() && area.Type == ospf.NormalArea {
		leaf.Refuse(leaf.Name()+" is only for stub areas and NSSAs", "remove it, or set area-type")
	}
	if area.AlwaysTranslate && area.Type != ospf.NSSA {
		v.At("always-translate").Refuse("only an NSSA has a translator", "remove it, or set area-type to nssa-area")
	}
	if extended := onlyInOSPFv3(v.At("extended-lsa-support"), instance); extended.Exists() {
		area.ExtendedLSAs = extended.Bool()
		if instance.ExtendedLSAs && !area.ExtendedLSAs && area.Type == ospf.NormalArea {
			extended.Refuse("a normal area must have extended LSAs when the instance has", "remove it")
		}
	}
	if sr := v.At("segment-routing"); sr.Exists() && !s.ospfSR {
		sr.Refuse("an area can have Segment Routing only while an OSPF instance has it enabled", "set the instance's segment-routing/enabled, or remove this first")
	}
	for _, entry := range v.Each("ranges/range") {
		area.Ranges = append(area.Ranges, ospf.Range{
			Prefix: readOSPFPrefix(entry.At("prefix"), instance), Advertise: entry.At("advertise").Text() != "false",
			Cost: optional[uint32](entry.At("cost")), External: entry.At("external").Bool(),
		})
	}
	return area
}

// readCircuits adds an area's interfaces and virtual links. areaOf has the instance's interfaces so far.
func readCircuits(area tree.View, areaOf map[string]packet.ID, config *ospf.Config, s *shared) {
	id := readID(area.At("area-id"))
	for _, v := range area.Each("interfaces/interface") {
		c := readOSPFInterface(v, config, s)
		if earlier, taken := areaOf[c.Name]; taken {
			v.Refuse(fmt.Sprintf("%s is already in area %s", c.Name, earlier), "remove it from one")
		}
		c.Area, areaOf[c.Name] = id, id
		readOSPFAdjSIDs(v, &c, config, s)
		s.claim(v, c.Name, c.Passive, config.SR != nil, fmt.Sprintf("%s with instance ID %d", config.Version, c.InstanceID), config.Name)
		config.Interfaces = append(append(config.Interfaces, c), readMultiAreas(v, c, config)...)
	}
	for _, v := range area.Each("virtual-links/virtual-link") {
		c := readOSPFLink(v, config, s)
		c.Type = ospf.VirtualLink
		c.Virtual = ospf.VirtualEnd{Transit: readID(v.At("transit-area-id")), Peer: readID(v.At("router-id"))}
		c.Name = fmt.Sprintf("virtual %s/%s", c.Virtual.Transit, c.Virtual.Peer)
		switch transit := config.Area(c.Virtual.Transit); {
		case id != ospf.Backbone:
			v.Refuse("virtual links belong to the backbone", "move it to area 0.0.0.0")
		case transit == nil || transit.ID == ospf.Backbone || transit.Type != ospf.NormalArea:
			v.At("transit-area-id").Refuse("the transit area must be a normal area, and not the backbone", "name another area")
		case config.Version == packet.V3 && config.IPv4:
			v.Refuse("OSPFv3 has no virtual links for IPv4 (RFC 5838 2.8)", "remove it")
		}
		config.Interfaces = append(config.Interfaces, c)
	}
}

func readOSPFAdjSIDs(v tree.View, c *ospf.InterfaceConfig, config *ospf.Config, s *shared) {
	sids := v.At("segment-routing/adjacency-sid")
	kind := v.At("interface-type")
	if content := sids.At("advertise-protection"); !slices.ContainsFunc(config.Areas, func(a ospf.AreaConfig) bool { return a.SR }) && (content.Exists() || len(sids.Each("adj-sids"))+len(sids.Each("advertise-adj-group-sid")) > 0) {
		sids.Refuse("an interface can have Adj-SID settings only while an area of its instance has Segment Routing", "add segment-routing: {} to the area, or remove this first")
	}
	lan := kind.Text() == ospf.Broadcast.String() || kind.Text() == ospf.NonBroadcast.String()
	// The engine knows whose address a neighbor-id is.
	c.AdjSIDs = s.sr.readAdjSIDs(sids, config.SR, func(entry tree.View) *spf.Key {
		id := entry.At("neighbor-id")
		address := readAddress(id)
		c.AdjSIDNeighbors = append(c.AdjSIDNeighbors, address)
		switch {
		case lan && !id.Exists():
			entry.Refuse(fmt.Sprintf("an Adj-SID on a %s interface needs a neighbor-id", kind.Text()), "give the neighbour's router ID or address")
		case !lan && id.Exists():
			id.Refuse("neighbor-id is only for when interface-type is set to broadcast or non-broadcast", "remove it, or set interface-type")
		case address.Is6() && (config.Version == packet.V2 || !address.IsLinkLocalUnicast()):
			id.Refuse(fmt.Sprintf("%s knows no neighbour by %s", config.Version, address), "give its router ID, or the address that its hellos come from")
		}
		return nil
	})
}

// readOSPFLink reads what interfaces and virtual links have in common.
func readOSPFLink(v tree.View, config *ospf.Config, s *shared) ospf.InterfaceConfig {
	seconds := func(name string, unset time.Duration) time.Duration {
		if v.At(name).Text() == "0" {
			v.At(name).Refuse(name+" cannot be 0", "use 1 or more")
		}
		return readTimer(v.At(name), time.Second, unset)
	}
	c := ospf.InterfaceConfig{Enabled: v.At("enabled").Bool(), LLS: v.At("lls").Bool(), Hello: seconds("hello-interval", 10*time.Second)}
	c.Dead = seconds("dead-interval", min(4*c.Hello, 0xffff*time.Second))
	c.Retransmit = seconds("retransmit-interval", 5*time.Second)
	c.TransmitDelay = seconds("transmit-delay", time.Second)
	c.Authentication = s.ospfKeys(v.At("authentication"), config.Version)
	if v.At("ttl-security/enabled").Bool() {
		c.MaxHops = uint8(v.At("ttl-security/hops").Uint())
	}
	// The model's rule compares with the leaf, and so needs it to be there.
	if dead := v.At("dead-interval"); c.Dead <= c.Hello || dead.Exists() && !v.At("hello-interval").Exists() {
		dead.Refuse("the dead interval must be larger than the hello interval", "set both, the hello-interval lower")
	}
	return c
}

func readOSPFInterface(v tree.View, config *ospf.Config, s *shared) ospf.InterfaceConfig {
	c := readOSPFLink(v, config, s)
	c.Name = v.At("name").Text()
	c.Passive = v.At("passive").Bool()
	c.Cost = optional[uint16](v.At("cost"))
	c.Priority = numberOr[uint8](v.At("priority"), 1)
	c.IgnoreMTU = v.At("mtu-ignore").Bool()
	c.Suppressed = v.At("prefix-suppression").Bool()
	c.NodeFlag = v.At("node-flag").Bool()
	c.Enabled = c.Enabled && s.families[c.Name][config.Family()]
	c.Protection = readProtection(v.At("fast-reroute/lfa"), v.At("fast-reroute/lfa"))
	c.SRLGs = s.srlgs[c.Name]
	c.BFD = readBFD(v.At("bfd"))
	for kind := range ospf.VirtualLink {
		if v.At("interface-type").Text() == kind.String() {
			c.Type = kind
		}
	}
	id := onlyInOSPFv3(v.At("instance-id"), config)
	if config.Version == packet.V3 {
		c.InstanceID = uint8(id.Uint())
		if config.IPv4 && !id.Exists() {
			c.InstanceID = packet.FirstIPv4Instance
		}
		if (&packet.Packet{Version: packet.V3, Instance: c.InstanceID}).Format() != config.Format {
			id.Refuse(fmt.Sprintf("instance ID %d is not one of %s's (RFC 5838 2.1)", c.InstanceID, config.Family()), "use 0 to 31 for IPv6, and 64 to 95 for IPv4")
		}
	}
	for _, entry := range v.Each("static-neighbors/neighbor") {
		address := readAddress(entry.At("identifier"))
		switch {
		case c.Type == ospf.Broadcast || c.Type == ospf.PointToPoint:
			entry.Refuse("only non-broadcast, hybrid and point-to-multipoint interfaces have static neighbours", "set interface-type, or remove them")
		case address.Is4() != (config.Version == packet.V2) || address.Is6() && !address.IsLinkLocalUnicast():
			entry.At("identifier").Refuse(fmt.Sprintf("%s cannot send to %s", config.Version, address), "use an IPv4 address in OSPFv2, and a link-local IPv6 one in OSPFv3")
		}
		c.Neighbors = append(c.Neighbors, ospf.StaticNeighbor{
			Address: address, Cost: optional[uint16](entry.At("cost")), Eligible: entry.At("priority").Text() != "0",
			PollInterval: readTimer(entry.At("poll-interval"), time.Second, time.Minute),
		})
	}
	return c
}
