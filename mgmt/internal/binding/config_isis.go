package binding

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	isisPreference      = 115
	isisRestartInterval = 120 * time.Second
	defaultLifetime     = 1200 * time.Second
	// minLSPSize leaves a CSNP room for a few entries.
	minLSPSize = 128
)

var levelNames = [...]string{1: "level-1", 2: "level-2", packet.BothLevels: "level-all"}

func readLevels(v tree.View) packet.Levels {
	return packet.Levels(slices.Index(levelNames[:], v.Text()))
}

// levelValues returns, for each level, the leaf that applies: the level's own, or else the common one.
func levelValues(v tree.View) isis.PerLevel[tree.View] {
	common := v.At("value")
	return isis.PerLevel[tree.View]{common, v.At("level-1/value").Or(common), v.At("level-2/value").Or(common)}
}

func readISIS(protocol tree.View, s *shared) *isis.Config {
	v := protocol.At("isis")
	config := &isis.Config{
		Name: protocol.At("name").Text(), Enabled: v.At("enabled").Bool(), Levels: readLevels(v.At("level-type")),
		Hostname: s.hostname.Text(), Overload: v.At("overload/status").Bool(), Preference: readISISPreference(v.At("preference")),
		MaxPaths: int(v.At("spf-control/paths").Uint()), ReferenceBandwidth: readISISAutoCost(v.At("auto-cost")), MaxMetric: readMaxMetric(v.At("overload-max-metric/timeout")),
		RouterIDs: [2]netip.Addr{s.routerID, readAddress(v.At("mpls/te-rid/ipv6-router-id"))},
		Families:  readInstanceFamilies(v), Keys: s.isisKeys(v.At("authentication")), NamePurges: v.At("poi-tlv").Bool(),
		SPFDelays: readSPFDelays(v.At("spf-control/ietf-spf-delay")), SR: s.sr.forInstance(v), Restart: readISISRestart(v.At("graceful-restart")),
	}
	limit := func(name string) int { return int(v.At("database-control/" + name).Uint()) }
	config.Limits = isis.Size{LSPs: limit("max-lsp"), Bytes: limit("max-megabytes") * 1e6, Prefixes: limit("max-prefixes")}
	if id := v.At("mpls/te-rid/ipv4-router-id"); id.Exists() {
		config.RouterIDs[inet.IPv4] = readAddress(id)
	}
	if id, err := packet.ParseSystemID(v.At("system-id").Text()); err == nil {
		config.SystemID = &id
	}

	config.SRv6 = s.srv6.forInstance(v, config.Name)
	if config.SRv6 != nil && !config.Families[inet.IPv6] {
		v.At("srv6-cfg/enable").Refuse("SRv6 needs IPv6, which the instance does not route", "enable that address family")
	}
	s.sr.readBindings(v.At("segment-routing/bindings"), config.SR)
	readAreas(v, config)
	readMetricStyles(v, config)
	readTopologies(v, config, s)
	readInterLevel(v.At("inter-level"), config, s)
	for _, entry := range v.Each("interfaces/interface") {
		c := readISISInterface(entry, v, config, s)
		s.claim(entry, c.Name, c.Passive, config.SR != nil, "IS-IS", config.Name)
		config.Interfaces = append(config.Interfaces, c)
	}
	readLSPParameters(v, config)
	return config
}

func readISISPreference(v tree.View) isis.Preference {
	both := numberOr[uint8](v.At("default"), isisPreference)
	return isis.Preference{Internal: numberOr(v.At("internal"), both), External: numberOr(v.At("external"), both)}
}

func readISISRestart(v tree.View) isis.RestartConfig {
	return isis.RestartConfig{
		Enabled: v.At("enabled").Bool(), Helper: v.At("helper-enabled").Bool(), Interval: readTimer(v.At("restart-interval"), time.Second, isisRestartInterval),
	}
}

func readMaxMetric(timeout tree.View) time.Duration {
	if timeout.Text() == "infinity" {
		return isis.Forever
	}
	return readTimer(timeout, time.Second, 0)
}

// readInstanceFamilies returns the families that are listed and not disabled. A list that only disables leaves the others on.
func readInstanceFamilies(v tree.View) inet.FamilySet {
	listed := inet.FamilySet{}
	allowed := inet.FamilySet{true, true}
	for _, entry := range v.Each("address-families/address-family-list") {
		family := readFamily(entry)
		on := entry.At("enabled").Text() != "false"
		listed[family] = on
		allowed[family] = on
	}
	return cmp.Or(listed, allowed)
}

func readFamily(entry tree.View) inet.Family {
	name := entry.At("address-family")
	if name.Text() == inet.IPv6.String() {
		return inet.IPv6
	}
	if name.Text() != inet.IPv4.String() {
		name.Refuse("segue does not route "+name.Text(), "use ipv4 or ipv6")
	}
	return inet.IPv4
}

func readAreas(v tree.View, config *isis.Config) {
	for _, entry := range v.Each("area-address") {
		area, _ := packet.ParseArea(entry.Text())
		config.Areas = append(config.Areas, area)
	}
	slices.Sort(config.Areas)
	config.Areas = slices.Compact(config.Areas)
	config.MaxAreas = uint8(v.At("maximum-area-addresses").Uint())
	if config.MaxAreas == 0 {
		config.MaxAreas = 3 // as on the wire
	}
	switch count := len(config.Areas); {
	case count == 0:
		v.At("area-address").Refuse("at least one area address must be configured", "add area-address, such as 49.0001")
	case count > int(config.MaxAreas):
		v.At("area-address").Refuse(fmt.Sprintf("%d area addresses are more than maximum-area-addresses, %d", count, config.MaxAreas), "remove some, or raise it on every router")
	}
}

func readMetricStyles(v tree.View, config *isis.Config) {
	for number, style := range levelValues(v.At("metric-type")) {
		config.MetricStyle[number] = isis.MetricStyle{Narrow: style.Text() != "wide-only", Wide: style.Text() != "old-only"}
		if (config.SR != nil || config.SRv6 != nil) && config.Levels.Has(packet.Level(number)) && !config.MetricStyle[number].Wide {
			style.Refuse("Segment Routing needs wide metrics", "use wide-only or both")
		}
	}
}

func readLSPParameters(v tree.View, config *isis.Config) {
	size := v.At("lsp-mtu")
	config.LSPSize = int(size.Uint())
	const largestTLV = packet.LSPHeaderSize + 2 + 255
	switch need, largest := config.MinLSPSize(); {
	case need > largestTLV:
		v.Refuse(largest+" would be longer than the 255 bytes that a TLV holds", "configure fewer area addresses, label ranges or tags")
	case config.Room() < max(need, minLSPSize):
		size.Refuse(fmt.Sprintf("an LSP of %d bytes is too small for %s", config.LSPSize, largest), fmt.Sprintf("use at least %d", max(need, minLSPSize)+config.LSPSize-config.Room()))
	}
	lifetime := v.At("lsp-lifetime")
	refresh := v.At("lsp-refresh")
	config.LSPLifetime = readTimer(lifetime, time.Second, defaultLifetime)
	config.LSPRefresh = readTimer(refresh, time.Second, config.LSPLifetime*3/4)
	if config.LSPRefresh >= config.LSPLifetime {
		refresh.Refuse(fmt.Sprintf("LSPs would expire after %s, before they are refreshed after %s", config.LSPLifetime, config.LSPRefresh), "make lsp-refresh shorter than lsp-lifetime")
	}
}

func readISISInterface(v, instance tree.View, config *isis.Config, s *shared) isis.InterfaceConfig {
	c := isis.InterfaceConfig{
		Name: v.At("name").Text(), Enabled: v.At("enabled").Bool(), Passive: v.At("passive").Bool(),
		PointToPoint: v.At("interface-type").Text() == "point-to-point", Levels: readLevels(v.At("level-type")),
		HelloPadding:       v.At("hello-padding/enabled").Bool(),
		Keys:               s.isisKeys(v.At("hello-authentication")),
		CSNPInterval:       readTimer(v.At("csnp-interval"), time.Second, 10*time.Second),
		RetransmitInterval: readTimer(v.At("lsp-retransmit-interval"), time.Second, 5*time.Second),
		PacingInterval:     readMilliseconds(v.At("lsp-pacing-interval"), 0),
	}
	c.Families = s.families[c.Name]
	c.SRLGs = s.srlgs[c.Name]
	c.BFD = readBFD(v.At("bfd"))
	for _, number := range []packet.Level{packet.Level1, packet.Level2} {
		c.Protection[number] = readProtection(v.At("fast-reroute/lfa"), v.At("fast-reroute/lfa/"+levelNames[number]))
	}
	if listed := v.Each("address-families/address-family-list"); len(listed) > 0 {
		for _, entry := range listed {
			family := readFamily(entry)
			c.Unnumbered[family] = c.Families[family]
		}
		c.Families = c.Unnumbered
	}
	c.Topologies = readInterfaceTopologies(v, instance, c.Levels&config.Levels, config, s)
	c.Mesh = readMesh(v, c.PointToPoint)
	readPrefixAttributes(v, &c, config)
	c.AdjSIDs = s.sr.readAdjSIDs(v.At("segment-routing/adjacency-sid"), config.SR, func(entry tree.View) *spf.Key {
		return readAdjSIDNeighbor(entry.At("neighbor-system-id"), c.PointToPoint)
	})
	intervals := levelValues(v.At("hello-interval"))
	multipliers := levelValues(v.At("hello-multiplier"))
	priorities := levelValues(v.At("priority"))
	for number := range intervals {
		c.Priority[number] = uint8(priorities[number].Uint())
		c.HelloInterval[number] = readTimer(intervals[number], time.Second, 10*time.Second)
		c.HelloMultiplier[number] = uint16(multipliers[number].Uint())
		switch hold := c.HelloInterval[number] * time.Duration(c.HelloMultiplier[number]); {
		case c.HelloMultiplier[number] < 2:
			multipliers[number].Refuse("the adjacency would expire between two hellos", "use a hello-multiplier of 2 or more")
		case c.HelloInterval[number] > 0x7fff*time.Second && hold > 0xffff*time.Second:
			intervals[number].Refuse("a hello cannot carry a hold time that long", "use a hello-interval of 32767 or less")
		}
	}
	return c
}

// readAdjSIDNeighbor follows RFC 9902: the leaf is mandatory on a LAN, and absent elsewhere.
func readAdjSIDNeighbor(v tree.View, pointToPoint bool) *spf.Key {
	id, _ := packet.ParseSystemID(v.Text())
	switch {
	case pointToPoint && v.Exists():
		v.Refuse("neighbor-system-id applies only to a broadcast interface", "remove it")
	case !pointToPoint && !v.Exists():
		v.Refuse("an Adj-SID on a broadcast interface must name its neighbour", "add neighbor-system-id, or set interface-type to point-to-point")
	case v.Exists():
		return new(isis.Key(packet.NodeID{System: id}))
	}
	return nil
}

func readPrefixAttributes(v tree.View, c *isis.InterfaceConfig, config *isis.Config) {
	for _, tag := range v.Each("tag") {
		c.Tags = append(c.Tags, tag.Uint())
	}
	for _, tag := range v.Each("tag64") {
		value, _ := strconv.ParseUint(tag.Text(), 10, 64)
		c.Tags64 = append(c.Tags64, value)
	}
	flag := v.At("node-flag")
	if flag.Exists() {
		c.NodeFlag = new(flag.Bool())
	}
	for number, style := range config.MetricStyle {
		if (c.Levels & config.Levels).Has(packet.Level(number)) && !style.Wide && (len(c.Tags)+len(c.Tags64) > 0 || flag.Bool()) {
			v.Refuse("metric-type old-only cannot carry tags or the node flag", "use wide-only or both")
		}
	}
}

var meshStates = map[string]isis.MeshState{"mesh-set": isis.MeshSet, "mesh-blocked": isis.MeshBlocked}

func readMesh(v tree.View, pointToPoint bool) isis.Mesh {
	state := v.At("mesh-group-enabled")
	group := v.At("mesh-group")
	mesh := isis.Mesh{State: meshStates[state.Text()], Group: uint8(group.Uint())}
	switch {
	case mesh.State != isis.MeshSet && group.Exists():
		group.Refuse("mesh-group applies only when mesh-group-enabled is mesh-set", "set that, or remove mesh-group")
	case mesh.State == isis.MeshSet && !group.Exists():
		state.Refuse("mesh-set needs a group", "add mesh-group")
	case mesh.State != isis.MeshInactive && !pointToPoint:
		state.Refuse("mesh groups are for point-to-point interfaces", "set interface-type to point-to-point, or remove it")
	}
	return mesh
}

func readMilliseconds(v tree.View, unset time.Duration) time.Duration {
	return readTimer(v, time.Millisecond, unset*time.Millisecond)
}
