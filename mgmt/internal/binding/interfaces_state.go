// This file writes the state of /interfaces (ietf-interfaces, RFC 8343; ietf-ip, RFC 8344), and
// /routing/interfaces (ietf-routing, RFC 8349).

package binding

import (
	"maps"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf/inet"
)

// writeInterfaces lists the interfaces that are configured and those that the host has.
func writeInterfaces(w tree.Writer, settings *Settings, state *router.State) {
	if !w.Wanted() {
		return
	}
	present := state.HostInterfaces()
	configured := map[string]iface.Config{}
	for i, config := range settings.Interfaces {
		configured[config.Name] = config
		if present.Named(config.Name) != nil {
			continue
		}
		// The model demands an index even of an absent interface (RFC 2863 3.1.13). The kernel counts up from
		// one, so these count down from the highest.
		entry := w.At("interface", config.Name)
		writeInterfaceStatus(entry, math.MaxInt32-i, config.Enabled, "not-present", state.Started)
	}

	statistics := map[int]tree.Writer{}
	for _, link := range present {
		entry := w.At("interface", link.PrintableName())
		if !entry.Wanted() {
			continue
		}
		config, isConfigured := configured[link.Name]
		if !isConfigured {
			entry.Set("type", interfaceType(link))
		}
		writeInterfaceStatus(entry, link.Index, link.AdminUp, yangtext.UpOrDown(link.Up), state.Started)
		leaf.SetIfAny(entry, "vrf", text.Printable(link.VRF))
		if link.Ethernet {
			entry.Set("phys-address", link.MAC.String())
		}
		if link.Speed != 0 {
			const bitsPerMegabit = 1e6
			entry.Set("speed", yangtext.Number(uint64(link.Speed)*bitsPerMegabit))
		}
		if entry.Wants("statistics") {
			statistics[link.Index] = entry.At("statistics")
		}
		writeAddresses(entry, link, config.Addresses)
	}

	for index, traffic := range state.Traffic(slices.Collect(maps.Keys(statistics))) {
		writeTraffic(statistics[index], traffic)
	}
}

func interfaceType(link iface.Interface) string {
	switch {
	case link.Loopback:
		return "iana-if-type:softwareLoopback"
	case link.Ethernet:
		return "iana-if-type:ethernetCsmacd"
	case link.GRE != nil:
		return "iana-if-type:tunnel"
	}
	return "iana-if-type:other"
}

func writeInterfaceStatus(w tree.Writer, index int, adminUp bool, operStatus string, started time.Time) {
	w.Set("if-index", yangtext.Number(index))
	w.Set("admin-status", yangtext.UpOrDown(adminUp))
	w.Set("oper-status", operStatus)
	w.Set("statistics/discontinuity-time", yangtext.DateAndTime(started))
}

// writeAddresses lists the addresses that an interface has, and says of each whether it is a configured one.
func writeAddresses(w tree.Writer, link iface.Interface, configured []netip.Prefix) {
	for _, address := range link.Addresses {
		origin := "other"
		if slices.ContainsFunc(configured, func(p netip.Prefix) bool { return p.Addr() == address.IP }) {
			origin = "static"
		}
		entry := w.At(inet.FamilyOf(address.IP).String()+"/address", address.IP.String())
		entry.Set("prefix-length", yangtext.Number(address.Subnet.Bits()))
		entry.Set("origin", origin)
	}
}

func writeTraffic(w tree.Writer, traffic iface.Traffic) {
	writeFlow(w, "in-", traffic.In)
	writeFlow(w, "out-", traffic.Out)

	// Linux counts multicast apart only on the way in.
	unicastIn := traffic.In.Packets - min(traffic.Multicast, traffic.In.Packets)
	w.Set("in-multicast-pkts", yangtext.Number(traffic.Multicast))
	w.Set("in-unicast-pkts", yangtext.Number(unicastIn))
	w.Set("out-unicast-pkts", yangtext.Number(traffic.Out.Packets))
}

// writeFlow writes the counters of one direction. Two of them have 32 bits in the model, and wrap.
func writeFlow(w tree.Writer, direction string, flow iface.Flow) {
	w.Set(direction+"octets", yangtext.Number(flow.Octets))
	w.Set(direction+"discards", yangtext.Number(uint32(flow.Discards)))
	w.Set(direction+"errors", yangtext.Number(uint32(flow.Errors)))
}

// writeRoutedInterfaces lists the interfaces that any instance is running on.
func writeRoutedInterfaces(routing tree.Writer, state *router.State) {
	if !routing.Wants("interfaces") {
		return
	}
	var names []string
	for _, vrf := range state.WithVRFs() {
		for _, instance := range vrf.Instances {
			names = append(names, instance.RoutedInterfaces()...)
		}
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		routing.Set("interfaces/interface", name)
	}
}
