// This file finds the settings of an OSPF instance that are accepted but have no effect.

package ospf

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// findInactive needs the instance's areas to have been read. It leaves out the interfaces.
func (r instanceReader) findInactive() {
	v := r.instance
	r.global.FindInactiveInInstance(v, r.config.Owner())
	r.global.InactiveUnless(v.At("graceful-restart"), "enabled", "unplanned")
	if !r.config.Restart.Helper {
		r.global.Inactive(v.At("graceful-restart/helper-strict-lsa-checking"), "helper-enabled is false")
	}
	hasSR := func(area ospfdata.AreaConfig) bool { return area.SR }
	if r.config.SR != nil && !slices.ContainsFunc(r.config.Areas, hasSR) {
		r.global.Inactive(v.At("segment-routing/enabled"), "no area has Segment Routing: add segment-routing: {} to each")
	}

	for i, area := range v.Each("areas/area") {
		r.findInactiveInArea(area, &r.config.Areas[i])
	}
}

func (r instanceReader) findInactiveInArea(v tree.View, area *ospfdata.AreaConfig) {
	if r.config.SR == nil {
		r.global.Inactive(v.At("segment-routing"), "the instance's segment-routing/enabled is not true")
	}
	if len(r.config.Areas) == 1 {
		r.global.InactiveBelow(v, "only an area border router uses it, and the instance has one area",
			"ranges/range", "summary", "default-cost", "always-translate", "apply-policy")
	}
	if !area.Summaries {
		r.global.InactiveBelow(v, "summary is false, so no summary goes into the area", "apply-policy/import-policy")
	}
	for _, entry := range v.Each("ranges/range") {
		if entry.At("external").Bool() && area.Type != ospfdata.NSSA {
			r.global.Inactive(entry, "an external range is for the routes of an NSSA, which the area is not")
		}
	}
	for _, link := range v.Each("virtual-links/virtual-link") {
		r.global.InactiveUnless(link.At("ttl-security"), "enabled", "hops")
	}
}

func (r instanceReader) findInactiveOnInterface(v tree.View, c ospfdata.InterfaceConfig) {
	has := binding.InterfaceFeatures{
		Passive:     c.Passive || r.global.IsLoopback(c.Name),
		SRMPLS:      r.config.Area(c.Area).SR,
		FastReroute: c.Protection.Enabled(),
	}
	if has.SRMPLS && r.config.Enabled && c.Enabled {
		prefixes := binding.SIDPrefixes{Suppression: c.Suppression}
		prefixes.Subnets[r.config.Family()] = has.Passive || c.Type != ospfdata.PointToMultipoint
		prefixes.Addresses[r.config.Family()] = !has.Passive && c.Type.IsMultipoint()
		r.global.AdvertisesSIDs(c.Name, prefixes)
	}
	for _, multiArea := range v.Each("multi-areas/multi-area") {
		other := r.config.Area(readID(multiArea.At("multi-area-id")))
		has.SRMPLS = has.SRMPLS || other != nil && other.SR
	}

	r.global.FindInactiveOnInterface(v, has)
	if has.Passive {
		r.global.InactiveIfPassive(v, "authentication", "priority", "static-neighbors", "ttl-security", "multi-areas")
		return
	}
	r.global.InactiveUnless(v.At("ttl-security"), "enabled", "hops")
	r.findInactiveReverseMetric(v.At("reverse-metric"), c)
	if !c.Type.ElectsDR() {
		r.global.Inactive(v.At("priority"), fmt.Sprintf("a %s interface elects no DR", c.Type))
	}
	if !c.Protection.TILFA {
		r.global.Inactive(v.At("fast-reroute/lfa/ti-lfa/selection-tie-breakers"), "ti-lfa/enabled is not true")
	}
	for _, neighbor := range v.Each("static-neighbors/neighbor") {
		r.findInactiveOfNeighbor(neighbor, c)
	}
}

func (r instanceReader) findInactiveOfNeighbor(v tree.View, c ospfdata.InterfaceConfig) {
	switch c.Type {
	case ospfdata.Hybrid:
		r.global.InactiveBelow(v, "a hybrid interface finds its neighbours by multicast", "priority", "poll-interval")
	case ospfdata.PointToMultipoint:
		r.global.Inactive(v.At("priority"), "a point-to-multipoint interface elects no DR")
	case ospfdata.NonBroadcast:
		r.global.Inactive(v.At("cost"), "a non-broadcast interface has one cost for all its neighbours")
		r.checkNeighborIsOnLink(v, c.Name)
	}
}

// checkNeighborIsOnLink is for a network without multicast, where a router ID does not say where to send a hello.
func (r instanceReader) checkNeighborIsOnLink(v tree.View, interfaceName string) {
	address := leaf.Address(v.At("identifier"))
	if !address.Is4() {
		return
	}
	const reason = "%s is in no subnet of %s: give the neighbour's address there, not its router ID"
	setting := router.InactiveSetting{
		Path:   v.Path(),
		Reason: fmt.Sprintf(reason, address, interfaceName),
	}
	find := func(interfaces iface.Table) []router.InactiveSetting {
		link := interfaces.Named(interfaceName)
		if link == nil || len(link.Prefixes()) == 0 || link.Reaches(address) {
			return nil
		}
		return []router.InactiveSetting{setting}
	}
	isTheLink := func(link *iface.Interface) bool { return link.Name == interfaceName }
	r.global.CheckOnHost(router.InactiveCheck{Find: find, DependsOn: isTheLink})
}
