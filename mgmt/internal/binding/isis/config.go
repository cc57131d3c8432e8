// This file reads the container isis of ietf-isis (RFC 9130): the settings of the instance as a whole.

package isis

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// segue uses these where the model has no default.
const (
	defaultPreference         = 115
	defaultRestartInterval    = 120 * time.Second
	defaultLSPLifetime        = 1200 * time.Second
	defaultReferenceBandwidth = 100_000 // This is in Mbit/s.
)

// instanceReader reads one instance. Its methods fill config, and may rely on what earlier ones have put there.
type instanceReader struct {
	instance tree.View
	global   *binding.Global
	config   *isisdata.Config
}

// readConfig implements binding.Protocol.ReadConfig. Faults are reported in the order of its steps.
func readConfig(v tree.View, owner igp.Owner, global *binding.Global) router.InstanceConfig {
	r := instanceReader{instance: v, global: global, config: readInstance(v, owner.Name, global)}
	r.readSRv6()
	r.readFlexAlgos()
	global.SRMPLS.ReadBindings(v.At("segment-routing/bindings"), r.config.SR, inet.FamilySet{inet.IPv4: true, inet.IPv6: true})
	r.readAreas()
	r.readMetricStyles()
	r.readTopologies()
	r.readInterLevel()
	r.readInterfaces()
	r.readLSPSize()
	r.readLSPTimers()
	r.findInactive()
	return router.InstanceConfig{
		Config:         r.config,
		Avoidance:      readAvoidance(v),
		Installation:   global.ReadInstallation(v, owner),
		Redistribution: r.readRedistribution(),
		NonStop:        v.At("nsr/enabled").Bool(),
	}
}

// readInstance reads the settings that depend on no others.
func readInstance(v tree.View, name string, global *binding.Global) *isisdata.Config {
	config := &isisdata.Config{
		Name:               name,
		Hostname:           global.Hostname,
		Enabled:            v.At("enabled").Bool(),
		Levels:             readLevels(v.At("level-type")),
		Overload:           v.At("overload/status").Bool() || global.Drained,
		Drained:            global.Drained,
		NamePurges:         v.At("poi-tlv").Bool(),
		MaxPaths:           int(v.At("spf-control/paths").Uint()),
		Preference:         readPreference(v.At("preference")),
		Limits:             readDatabaseLimits(v.At("database-control")),
		ReferenceBandwidth: readAutoCost(v.At("auto-cost")),
		MaxMetric:          readMaxMetricTimeout(v.At("overload-max-metric/timeout")),
		RouterIDs: [2]netip.Addr{
			inet.IPv4: global.RouterID,
			inet.IPv6: leaf.Address(v.At("mpls/te-rid/ipv6-router-id")),
		},
		Families:  readFamilies(v.At("address-families")),
		Keys:      readAuthentication(v.At("authentication"), global),
		SendOnly:  v.At("authentication/send-only").Bool(),
		TrustSNPs: !v.At("authentication/verify-snps").Bool(),

		SendAttached:   attachedWhen[v.At("attached-bit/send").Text()],
		IgnoreAttached: v.At("attached-bit/ignore").Bool(),

		SPFDelays:    binding.ReadSPFDelays(v.At("spf-control/ietf-spf-delay")),
		SR:           global.SRMPLS.ReadInstance(v),
		LinkEncoding: binding.ReadLinkEncoding(v.At("isis-link-attr")),
		SRPolicies:   global.HasSRPolicies(),
		Restart:      readGracefulRestart(v.At("graceful-restart")),
	}
	if id := v.At("mpls/te-rid/ipv4-router-id"); id.Exists() {
		config.RouterIDs[inet.IPv4] = leaf.Address(id)
	}
	if id, err := packet.ParseSystemID(v.At("system-id").Text()); err == nil {
		config.SystemID = &id
	}
	return config
}

func readPreference(v tree.View) isisdata.Preference {
	both := leaf.NumberOr[uint8](v.At("default"), defaultPreference)
	return isisdata.Preference{Internal: leaf.NumberOr(v.At("internal"), both), External: leaf.NumberOr(v.At("external"), both)}
}

func readDatabaseLimits(v tree.View) isisdata.Size {
	const bytesPerMegabyte = 1e6
	return isisdata.Size{
		LSPs:     int(v.At("max-lsp").Uint()),
		Bytes:    int(v.At("max-megabytes").Uint()) * bytesPerMegabyte,
		Prefixes: int(v.At("max-prefixes").Uint()),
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
		bandwidth.Refuse("reference-bandwidth applies only when auto-cost is enabled", "set enabled to true, or remove it")
	}
	return 0
}

func readMaxMetricTimeout(v tree.View) time.Duration {
	if v.Text() == "infinity" {
		return isisdata.Forever
	}
	return leaf.Seconds(v, 0)
}

// readFamilies returns the families that are listed and not disabled. If there are none, as when the list only
// disables, it returns all that are not disabled.
func readFamilies(v tree.View) inet.FamilySet {
	var enabled inet.FamilySet
	notDisabled := inet.FamilySet{true, true}
	for _, entry := range v.Each("address-family-list") {
		family := leaf.Family(entry.At("address-family"))
		enabled[family] = leaf.NotFalse(entry.At("enabled"))
		notDisabled[family] = enabled[family]
	}
	return cmp.Or(enabled, notDisabled)
}

func readGracefulRestart(v tree.View) isisdata.RestartConfig {
	return isisdata.RestartConfig{
		Enabled:  v.At("enabled").Bool(),
		Helper:   v.At("helper-enabled").Bool(),
		Interval: leaf.Seconds(v.At("restart-interval"), defaultRestartInterval),
	}
}

func (r instanceReader) readAreas() {
	var areas []packet.Area
	for _, entry := range r.instance.Each("area-address") {
		area, _ := packet.ParseArea(entry.Text()) // The schema has checked it.
		areas = append(areas, area)
	}
	slices.Sort(areas)
	r.config.Areas = slices.Compact(areas)

	const zeroMeans = 3 // The field of a PDU's header has the same rule.
	r.config.MaxAreas = cmp.Or(uint8(r.instance.At("maximum-area-addresses").Uint()), zeroMeans)

	list := r.instance.At("area-address")
	switch count := len(r.config.Areas); {
	case count == 0:
		// This stands for the must statement of the container isis.
		list.Refuse("at least one area address must be configured", "add area-address, such as 49.0001")
	case count > int(r.config.MaxAreas):
		list.Refuse(fmt.Sprintf("%d area addresses are more than maximum-area-addresses, %d", count, r.config.MaxAreas),
			"remove some, or raise it on every router")
	}
}

// readMetricStyles needs to know whether Segment Routing is on, as only wide TLVs can carry its sub-TLVs.
func (r instanceReader) readMetricStyles() {
	segmentRouting := r.config.SR != nil || r.config.SRv6 != nil
	for level, metricType := range levelValues(r.instance.At("metric-type")) {
		style := isisdata.MetricStyle{Narrow: metricType.Text() != "wide-only", Wide: metricType.Text() != "old-only"}
		r.config.MetricStyle[level] = style
		if segmentRouting && r.config.Levels.Has(packet.Level(level)) && !style.Wide {
			metricType.Refuse("Segment Routing needs wide metrics", "use wide-only or both")
		}
	}
}

// readLSPSize checks that each thing which the instance must advertise fits in a TLV and in an LSP. All those
// things must have been read.
func (r instanceReader) readLSPSize() {
	const (
		// lspWithFullTLV is the size of an LSP that has one TLV: a type, a length and the longest value.
		lspWithFullTLV = packet.LSPHeaderSize + 2 + 255
		// minRoom leaves a CSNP room for a few entries.
		minRoom = 128
	)
	size := r.instance.At("lsp-mtu")
	r.config.LSPSize = int(size.Uint())

	needed, largest := r.config.MinLSPSize()
	switch shortfall := max(needed, minRoom) - r.config.Room(); {
	case needed > lspWithFullTLV:
		r.instance.Refuse(largest+" would be longer than the 255 bytes that a TLV holds",
			"configure fewer area addresses, label ranges, tags or algorithms")
	case shortfall > 0:
		size.Refuse(fmt.Sprintf("an LSP of %d bytes is too small for %s", r.config.LSPSize, largest),
			fmt.Sprintf("use at least %d", r.config.LSPSize+shortfall))
	}
}

// readLSPTimers has LSPs refreshed after three quarters of their lifetime, unless that is configured.
func (r instanceReader) readLSPTimers() {
	refreshLeaf := r.instance.At("lsp-refresh")
	lifetime := leaf.Seconds(r.instance.At("lsp-lifetime"), defaultLSPLifetime)
	refresh := leaf.Seconds(refreshLeaf, lifetime*3/4)
	if refresh >= lifetime {
		refreshLeaf.Refuse(fmt.Sprintf("LSPs would expire after %s, before they are refreshed after %s", lifetime, refresh),
			"make lsp-refresh shorter than lsp-lifetime")
	}
	r.config.LSPLifetime = lifetime
	r.config.LSPRefresh = refresh
}

var attachedWhen = map[string]isisdata.AttachedWhen{
	"other-area": isisdata.AttachedToOtherArea, "level-2": isisdata.AttachedToLevel2, "never": isisdata.NeverAttached,
}
