package daemon

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// hostSettings returns what a configuration asks of the host, given the families that there have been routes in.
//
// Forwarding is turned on only for a family that is in use. An instance that routes both, as IS-IS does unless
// it is told otherwise, does not say which are. For such a one a family counts once there is an address or a route
// in it, or if the instance redistributes, and so may attract any traffic.
func hostSettings(config *router.Config, routed inet.FamilySet) host.Settings {
	settings := host.Settings{HideTTL: config.HideTTL, SRv6: config.SRv6, TunnelSource: config.TunnelSource}
	for _, vrf := range config.WithVRFs() {
		for _, route := range vrf.Static {
			settings.Forward[inet.FamilyOf(route.Prefix.Addr())] = true
		}
	}
	for _, instance := range config.AllInstances() {
		families := instance.RoutedFamilies()
		both := families[inet.IPv4] && families[inet.IPv6]
		for _, family := range inet.Families {
			switch {
			case !families[family]:
			case !both || routed[family] || instance.Redistribution != nil:
				settings.Forward[family] = true
			default:
				settings.ForwardIfAddressed[family] = true
			}
		}
	}
	return settings
}

// install hands routes to the data plane, and tells the host's loop of the first one in each family. It belongs
// to the routing loop.
func (d *domain) install(changes []rib.Change) {
	before := d.routedFamilies
	for i := range changes {
		if change := &changes[i]; change.Route != nil && !change.IsLabel() {
			d.routedFamilies[inet.FamilyOf(change.Prefix.Addr())] = true
		}
	}
	if d.routedFamilies != before {
		d.hostUpdates.Put(hostUpdate{routed: new(d.routedFamilies)})
	}
	d.plane.Update(changes)
}

// proposeTunnelSource tells the host's loop which source the router has chosen for SRv6's outer headers, if that is
// news. It belongs to the protocols' loop.
func (d *domain) proposeTunnelSource(source netip.Addr) {
	if d.proposedSource == nil || *d.proposedSource != source {
		d.proposedSource = &source
		d.hostUpdates.Put(hostUpdate{source: &source})
	}
}
