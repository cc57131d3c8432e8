// This file reads the container ospf of ietf-ospf (RFC 9129): the settings of the instance as a whole.

package ospf

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// segue uses these where the model has no default.
const (
	defaultPreference         = 110
	defaultMaxLSAs            = 1_000_000
	defaultReferenceBandwidth = 100_000 // This is in Mbit/s.
)

// instanceReader reads one instance. Its methods fill config, and may rely on what earlier ones have put there.
type instanceReader struct {
	instance tree.View
	global   *binding.Global
	config   *ospfdata.Config
	// areaOf holds the area of each interface that has been read, by name.
	areaOf map[string]packet.ID
}

// readConfig implements binding.Protocol.ReadConfig. Faults are reported in the order of its steps.
func readConfig(v tree.View, owner igp.Owner, global *binding.Global) router.InstanceConfig {
	r := instanceReader{instance: v, global: global, config: readInstance(v, owner, global), areaOf: map[string]packet.ID{}}
	r.readTERouterID()
	r.readProviderEdge()
	if id := v.At("explicit-router-id"); id.Exists() && readID(id) == 0 {
		id.Refuse("0.0.0.0 cannot be a router ID", "use another, such as a loopback's address")
	}
	if family := r.onlyInOSPFv3(v.At("address-family")); family.Exists() {
		r.config.IPv4 = leaf.Family(family) == inet.IPv4
	}
	global.SRMPLS.ReadBindings(v.At("segment-routing/bindings"), r.config.SR, r.config.RoutedFamilies())
	r.config.FlexAlgos = global.ReadFlexAlgos(v.At("ospf-flex-algo"), r.config.SR != nil, false)
	r.config.SRPolicies = r.global.HasSRPolicies()
	r.config.LinkEncoding = binding.ReadLinkEncoding(v.At("ospf-link-attr"))
	r.config.ExtendedLSAs = r.onlyInOSPFv3(v.At("extended-lsa-support")).Bool()

	// An interface or a virtual link may refer to any area, so all of those are read first.
	areas := v.Each("areas/area")
	for _, area := range areas {
		r.config.Areas = append(r.config.Areas, r.readArea(area))
	}
	for _, area := range areas {
		r.readInterfaces(area)
		r.readVirtualLinks(area)
	}
	r.readLDPSync()
	r.findInactive()

	return router.InstanceConfig{
		Config:         r.config,
		Avoidance:      resolve.Avoidance{MPLS: binding.ReadMPLSAvoidance(v)},
		Installation:   global.ReadInstallation(v, owner),
		Redistribution: r.readRedistribution(),
		NonStop:        v.At("nsr/enabled").Bool(),
	}
}

// readInstance reads the settings that depend on no others.
func readInstance(v tree.View, owner igp.Owner, global *binding.Global) *ospfdata.Config {
	format := packet.Format{Version: packet.V2, IPv4: true}
	if owner.Protocol == ospfdata.ProtocolV3 {
		format = packet.Format{Version: packet.V3}
	}
	config := &ospfdata.Config{
		Format:        format,
		Name:          owner.Name,
		Hostname:      global.Hostname,
		Enabled:       v.At("enabled").Bool(),
		StubRouter:    v.At("stub-router/always").Exists() || global.Drained,
		Drained:       global.Drained,
		AlwaysDefault: v.At("redistribute/default-route/always").Bool(),
		MaxPaths:      int(v.At("spf-control/paths").Uint()),
		Limit:         readDatabaseLimits(v.At("database-control")),
		NodeTags:      readNodeTags(v.At("node-tags")),
		Restart:       readGracefulRestart(v.At("graceful-restart")),
		RouterID:      cmp.Or(leaf.Address(v.At("explicit-router-id")), global.RouterID),
		SPFDelays:     binding.ReadSPFDelays(v.At("spf-control/ietf-spf-delay")),
		SR:            global.SRMPLS.ReadInstance(v),
		Reference:     readAutoCost(v.At("auto-cost")),
	}
	readPreferences(v.At("preference"), config)
	return config
}

// readID reads a router ID or an area ID. It returns zero if the leaf is not configured.
func readID(v tree.View) (id packet.ID) {
	_ = id.UnmarshalText([]byte(v.Text())) // The schema has checked that it is a dotted quad.
	return id
}

// onlyInOSPFv3 refuses a node that is configured in an OSPFv2 instance, and returns the node. That stands for
// the when statement of each such node.
func (r instanceReader) onlyInOSPFv3(v tree.View) tree.View {
	if v.Exists() && r.config.Version == packet.V2 {
		v.Refuse(v.Name()+" is for OSPFv3 only", "remove it")
	}
	return v
}

// readPreferences gives each type of path the preference of the most specific leaf that is configured.
func readPreferences(v tree.View, config *ospfdata.Config) {
	internal := v.At("internal")
	byPathType := []tree.View{v.At("intra-area").Or(internal), v.At("inter-area").Or(internal), v.At("external")}
	for pathType, preference := range byPathType {
		config.Preferences[pathType] = leaf.NumberOr[uint8](preference.Or(v.At("all")), defaultPreference)
	}
}

func readDatabaseLimits(v tree.View) ospfdata.Size {
	const bytesPerMegabyte = 1e6
	return ospfdata.Size{
		LSAs:  int64(leaf.NumberOr[uint32](v.At("max-lsa"), defaultMaxLSAs)),
		Bytes: int64(v.At("max-megabytes").Uint()) * bytesPerMegabyte,
	}
}

func readNodeTags(v tree.View) (tags []uint32) {
	for _, entry := range v.Each("node-tag") {
		tags = append(tags, entry.At("tag").Uint())
	}
	slices.Sort(tags)
	return tags
}

func readGracefulRestart(v tree.View) ospfdata.RestartConfig {
	return ospfdata.RestartConfig{
		Enabled:   v.At("enabled").Bool(),
		Unplanned: v.At("unplanned").Bool(),
		Interval:  time.Duration(v.At("restart-interval").Uint()) * time.Second,
		Helper:    leaf.NotFalse(v.At("helper-enabled")),
		Strict:    leaf.NotFalse(v.At("helper-strict-lsa-checking")),
	}
}

// readAutoCost returns the reference bandwidth in Mbit/s, or zero with auto-cost off.
func readAutoCost(v tree.View) uint32 {
	bandwidth := v.At("reference-bandwidth")
	if v.At("enabled").Bool() {
		return leaf.NumberOr[uint32](bandwidth, defaultReferenceBandwidth)
	}
	// This stands for the leaf's when statement.
	if bandwidth.Exists() {
		bandwidth.Refuse("reference-bandwidth is only for when auto-cost is enabled", "set enabled to true, or remove it")
	}
	return 0
}

// readTERouterID reads the address for traffic engineering, which is IPv4 in OSPFv2 and IPv6 in OSPFv3.
func (r instanceReader) readTERouterID() {
	usable := r.instance.At("mpls/te-rid/ipv4-router-id")
	unusable := r.instance.At("mpls/te-rid/ipv6-router-id")
	if r.config.Version == packet.V3 {
		usable, unusable = unusable, usable
	}
	r.config.TEAddress = leaf.Address(usable)
	if unusable.Exists() {
		unusable.Refuse(fmt.Sprintf("%s cannot advertise this", r.config.Version), "use "+usable.Name())
	}
}
