// This file finds the settings of an IS-IS instance that are accepted but have no effect.

package isis

import (
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// findInactive needs all of the instance to have been read.
func (r instanceReader) findInactive() {
	v := r.instance
	r.global.FindInactiveInInstance(v, r.config.Owner())
	r.findOtherLevel(v, r.config.Levels, "metric-type", "default-metric", "authentication")
	for _, topology := range v.Each("topologies/topology") {
		r.findOtherLevel(topology, r.config.Levels, "default-metric")
	}

	r.global.InactiveUnless(v.At("srv6-cfg"), "enable", "default-locator", "locator-name", "persistent-end-x-sid")
	r.global.InactiveUnless(v.At("micro-loop-avoidance"), "srv6-enable", "srv6-rib-update-delay")
	for _, enable := range []tree.View{v.At("fast-reroute/srv6-ti-lfa/enable"), v.At("micro-loop-avoidance/srv6-enable")} {
		if enable.Bool() && r.config.SRv6 == nil {
			r.global.Inactive(enable, "srv6-cfg/enable is not true")
		}
	}

	for i, entry := range v.Each("interfaces/interface") {
		r.findInactiveOnInterface(entry, &r.config.Interfaces[i])
	}
}

func (r instanceReader) findInactiveOnInterface(v tree.View, c *isisdata.InterfaceConfig) {
	levels := c.Levels & r.config.Levels
	if levels == 0 {
		r.global.Inactive(v, "the instance does not run the interface's level-type")
		return
	}
	if r.config.SR != nil && r.config.Enabled && c.Enabled {
		r.global.AdvertisesSIDs(c.Name, binding.SIDPrefixes{Subnets: c.Families.And(r.config.Families), Suppression: c.Suppression})
	}

	has := binding.InterfaceFeatures{Passive: c.Passive || r.global.IsLoopback(c.Name), SRMPLS: r.config.SR != nil}
	for level, protection := range c.Protection {
		has.FastReroute = has.FastReroute || protection.Enabled() && levels.Has(packet.Level(level))
	}
	r.global.FindInactiveOnInterface(v, has)
	r.findOtherLevel(v, levels,
		"metric", "priority", "hello-interval", "hello-multiplier", "hello-authentication", "fast-reroute/lfa", "reverse-metric")
	if !has.Passive {
		r.findInactiveReverseMetric(v.At("reverse-metric"), c)
	}

	switch {
	case has.Passive:
		r.global.InactiveIfPassive(v, "hello-authentication", "priority", "isis-asla")
	case c.PointToPoint:
		r.global.Inactive(v.At("priority"), "a point-to-point interface elects no DIS")
		if levels == packet.BothLevels {
			r.findPerLevelHellos(v)
		}
	default:
		r.findInactiveOnLANOrTunnel(v, c.Name)
	}
}

// findInactiveOnLANOrTunnel takes an interface that is not configured as point-to-point. It is so all the same
// if the host has a GRE tunnel of that name.
func (r instanceReader) findInactiveOnLANOrTunnel(v tree.View, name string) {
	settings := func(reason string, paths ...string) (found []router.InactiveSetting) {
		for _, path := range paths {
			if node := v.At(path); node.Exists() {
				found = append(found, router.InactiveSetting{Path: node.Path(), Reason: reason})
			}
		}
		return found
	}
	onLAN := settings("LSPs are not retransmitted on a LAN, where CSNPs repair a loss", "lsp-retransmit-interval")
	onTunnel := settings("a GRE tunnel is always point-to-point", "interface-type", "priority")
	if len(onLAN) == 0 && len(onTunnel) == 0 {
		return
	}

	find := func(interfaces iface.Table) []router.InactiveSetting {
		if interfaces.Named(name).IsPointToPointGRE() {
			return onTunnel
		}
		return onLAN
	}
	isTheTunnel := func(link *iface.Interface) bool { return link.Name == name && link.IsPointToPointGRE() }
	r.global.CheckOnHost(router.InactiveCheck{Find: find, DependsOn: isTheTunnel})
}

// findPerLevelHellos takes a point-to-point interface that runs both levels.
func (r instanceReader) findPerLevelHellos(v tree.View) {
	const reason = "both levels share one hello on a point-to-point interface: set it without a level"
	for _, name := range []string{"hello-interval", "hello-multiplier", "hello-authentication"} {
		r.global.InactiveBelow(v.At(name), reason, "level-1", "level-2")
	}
}

// findOtherLevel finds, in some containers below v, the settings for a level that is not among those that run.
func (r instanceReader) findOtherLevel(v tree.View, running packet.Levels, containers ...string) {
	if running == packet.BothLevels {
		return
	}
	other := levelNames[packet.BothLevels&^running]
	for _, name := range containers {
		r.global.Inactive(v.At(name).At(other), "only "+levelNames[running]+" runs here")
	}
}
