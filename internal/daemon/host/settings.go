package host

import (
	"fmt"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/spf/inet"
)

type setting struct {
	value, usual int
	hostWide     bool
}

func wantedSettings(configs []iface.Config, table iface.Table, wishes Wishes) map[linux.Sysctl]setting {
	wanted := map[linux.Sysctl]setting{}
	forward := wishes.Forward
	if wishes.HideTTL {
		wanted[linux.PropagateTTL] = setting{value: 0, usual: 1}
	}
	if forward {
		wanted[linux.IPv4Forwarding] = setting{value: 1, hostWide: true}
		wanted[linux.IPv6Forwarding] = setting{value: 1, hostWide: true}
	}
	labelled := linux.HasMPLS()
	for _, config := range configs {
		link := table.Named(config.Name)
		if link == nil {
			continue
		}
		on := setting{value: 1}
		forwarding := linux.InterfaceSysctl("ipv4", link.Name, "forwarding")
		if config.NoIPv4Forwarding {
			wanted[forwarding] = setting{value: 0, usual: 1}
		} else if forward {
			wanted[forwarding] = setting{value: 1, usual: 1}
		}
		if config.Routed && !link.Loopback {
			// With this the kernel turns to a route's standby, or its other next hops, the moment carrier is lost.
			for _, family := range inet.Families {
				wanted[linux.InterfaceSysctl(family.String(), link.Name, "ignore_routes_with_linkdown")] = on
			}
		}
		if config.Routed && wishes.SRv6 {
			wanted[linux.InterfaceSysctl("ipv6", link.Name, "seg6_enabled")] = on
			wanted[linux.InterfaceSysctl("ipv6", "all", "seg6_enabled")] = setting{value: 1, hostWide: true}
		}
		if config.Labelled && labelled {
			// A label popped for local delivery comes round again on lo.
			wanted[linux.InterfaceSysctl("mpls", link.Name, "input")] = on
			wanted[linux.InterfaceSysctl("mpls", "lo", "input")] = setting{value: 1, hostWide: true}
		}
	}
	return wanted
}

// syncSettings gives an interface its usual value back once no other is wanted. The host goes on forwarding: others may need it.
func (h *Host) syncSettings(wanted map[linux.Sysctl]setting, report func(string, error)) {
	for name, old := range h.settings {
		if _, keep := wanted[name]; !keep && !old.hostWide {
			report("restore "+name.String(), name.Set(old.usual))
		}
	}
	// The host-wide ones go first, since they overwrite the interfaces'.
	for _, hostWide := range []bool{true, false} {
		for name, want := range wanted {
			if want.hostWide == hostWide {
				report(fmt.Sprintf("set %s to %d", name, want.value), name.Set(want.value))
			}
		}
	}
	h.settings = wanted
}
