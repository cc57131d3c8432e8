package binding

import (
	"math"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf/inet"
)

func writeInterfaces(w tree.Writer, config *Settings, state *router.State) {
	configured := map[string]iface.Config{}
	for i, c := range config.Interfaces {
		configured[c.Name] = c
		if state.Interfaces.Named(c.Name) == nil {
			// The model demands an index even so (RFC 2863 3.1.13); the kernel's start from one.
			writeInterfaceStatus(w.At("interface", c.Name), math.MaxInt32-i, c.Enabled, "not-present", state)
		}
	}
	for _, i := range state.Interfaces {
		entry := w.At("interface", i.PrintableName())
		c, known := configured[i.Name]
		if !known {
			entry.Set("type", "iana-if-type:"+either(i.Loopback, "softwareLoopback", either(i.Ethernet, "ethernetCsmacd", "other")))
		}
		writeInterfaceStatus(entry, i.Index, i.AdminUp, either(i.Up, "up", "down"), state)
		if i.Ethernet {
			entry.Set("phys-address", i.MAC.String())
		}
		if i.Speed != 0 {
			entry.Set("speed", yangtext.Number(uint64(i.Speed)*1e6))
		}
		if traffic, counted := state.Traffic[i.Index]; counted {
			writeTraffic(entry.At("statistics"), traffic)
		}
		for _, a := range i.Addresses {
			address := entry.At(inet.FamilyOf(a.IP).String()+"/address", a.IP.String())
			address.Set("prefix-length", yangtext.Number(a.Subnet.Bits()))
			static := slices.ContainsFunc(c.Addresses, func(p netip.Prefix) bool { return p.Addr() == a.IP })
			address.Set("origin", either(static, "static", "other"))
		}
	}
}

func writeInterfaceStatus(w tree.Writer, index int, adminUp bool, status string, state *router.State) {
	w.Set("if-index", yangtext.Number(index))
	w.Set("admin-status", either(adminUp, "up", "down"))
	w.Set("oper-status", status)
	w.Set("statistics/discontinuity-time", yangtext.DateAndTime(state.Started))
}

func writeRoutingInterfaces(routing tree.Writer, state *router.State) {
	var names []string
	for _, instance := range state.Instances {
		names = append(names, instance.RoutedInterfaces()...)
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		routing.Set("interfaces/interface", name)
	}
}

func writeTraffic(w tree.Writer, traffic iface.Traffic) {
	for direction, flow := range map[string]iface.Flow{"in-": traffic.In, "out-": traffic.Out} {
		w.Set(direction+"octets", yangtext.Number(flow.Octets))
		w.Set(direction+"discards", yangtext.Number(uint32(flow.Discards)))
		w.Set(direction+"errors", yangtext.Number(uint32(flow.Errors)))
	}
	w.Set("in-multicast-pkts", yangtext.Number(traffic.Multicast))
	w.Set("in-unicast-pkts", yangtext.Number(traffic.In.Packets-min(traffic.Multicast, traffic.In.Packets)))
	w.Set("out-unicast-pkts", yangtext.Number(traffic.Out.Packets))
}
