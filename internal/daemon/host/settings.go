package host

import (
	"fmt"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/spf/inet"
)

// setting is what we want of one sysctl.
type setting struct {
	value int
	// restoreTo is the value that it gets once we want nothing of it.
	restoreTo int
	// hostWide settings are never restored, because other programs may have come to rely on them.
	hostWide bool
}

var (
	turnOn        = setting{value: 1, restoreTo: 0}
	turnOff       = setting{value: 0, restoreTo: 1}
	keepOn        = setting{value: 1, restoreTo: 1}
	turnOnForGood = setting{value: 1, hostWide: true}
)

// wantedSysctls returns the sysctls that a configuration needs, given the interfaces that exist.
func wantedSysctls(configs []iface.Config, table iface.Table, settings Settings) map[linux.Sysctl]setting {
	wanted := map[linux.Sysctl]setting{}
	if settings.HideTTL {
		wanted[linux.PropagateTTL] = turnOff
	}
	if settings.Forward {
		wanted[linux.IPv4Forwarding] = turnOnForGood
		wanted[linux.IPv6Forwarding] = turnOnForGood
	}

	hasMPLS := linux.HasMPLS()
	for _, config := range configs {
		link := table.Named(config.Name)
		if link == nil {
			continue
		}

		forwarding := linux.InterfaceSysctl("ipv4", link.Name, "forwarding")
		if config.NoIPv4Forwarding {
			wanted[forwarding] = turnOff
		} else if settings.Forward {
			wanted[forwarding] = keepOn
		}
		if config.Routed && !link.Loopback {
			// With this the kernel turns to a route's standby, or its other next hops, the moment carrier is lost.
			for _, family := range inet.Families {
				wanted[linux.InterfaceSysctl(family.String(), link.Name, "ignore_routes_with_linkdown")] = turnOn
			}
		}
		if config.Routed && settings.SRv6 {
			wanted[linux.InterfaceSysctl("ipv6", link.Name, "seg6_enabled")] = turnOn
			wanted[linux.InterfaceSysctl("ipv6", "all", "seg6_enabled")] = turnOnForGood
		}
		if config.Labelled && hasMPLS {
			wanted[linux.InterfaceSysctl("mpls", link.Name, "input")] = turnOn
			// A packet whose label is popped for local delivery comes round again on lo.
			wanted[linux.InterfaceSysctl("mpls", "lo", "input")] = turnOnForGood
		}
	}
	return wanted
}

// syncSysctls sets the wanted sysctls, and restores those that the last Sync wanted and this one does not.
func (h *Host) syncSysctls(wanted map[linux.Sysctl]setting) {
	for name, old := range h.sysctls {
		if _, stillWanted := wanted[name]; !stillWanted && !old.hostWide {
			err := name.Set(old.restoreTo)
			h.report("restore "+name.String(), err)
		}
	}

	// The host-wide ones go first, because setting one overwrites those of the interfaces.
	for name, want := range wanted {
		if want.hostWide {
			h.setSysctl(name, want.value)
		}
	}
	for name, want := range wanted {
		if !want.hostWide {
			h.setSysctl(name, want.value)
		}
	}
	h.sysctls = wanted
}

func (h *Host) setSysctl(name linux.Sysctl, value int) {
	err := name.Set(value)
	h.report(fmt.Sprintf("set %s to %d", name, value), err)
}
