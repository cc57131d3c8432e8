package isis

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// chooseRouterIDs takes each family's router ID from the configuration, or else from a loopback interface.
func (in *instance) chooseRouterIDs(config *isisdata.Config, interfaces iface.Table) {
	in.routerIDs = config.RouterIDs
	for _, family := range inet.Families {
		if !in.routerIDs[family].IsValid() {
			in.routerIDs[family] = interfaces.RouterID(family)
		}
	}
	in.unnumberedAddress = interfaces.UnnumberedAddress(in.routerIDs[inet.IPv4])
}

// chooseSystemID returns the system ID to run under, or else the reason why the instance cannot run.
// The router IDs must have been chosen.
func (in *instance) chooseSystemID(config *isisdata.Config) (id packet.SystemID, idleReason string) {
	switch {
	case !config.Enabled:
		return packet.SystemID{}, "the instance is disabled"
	case config.SystemID != nil:
		id = *config.SystemID
	case in.routerIDs[inet.IPv4].IsValid():
		id = systemIDFrom(in.routerIDs[inet.IPv4])
	default:
		return packet.SystemID{}, "no system-id is set, and there is no router ID to derive one from"
	}

	if in.exhaustion.forbids(id) {
		return packet.SystemID{}, in.exhaustion.reason
	}
	return id, ""
}

// systemIDFrom spreads the decimal digits of a router ID over a system ID, as operators do by hand.
// For example, 192.0.2.1 becomes 1920.0000.2001.
func systemIDFrom(routerID netip.Addr) packet.SystemID {
	b := routerID.As4()
	id, _ := packet.ParseSystemID(fmt.Sprintf("%03d%03d%03d%03d", b[0], b[1], b[2], b[3]))
	return id
}

// withHostname returns a copy of the configuration that has the host's name. It returns the configuration
// itself if that has a name of its own, or if the host's would not fit in an LSP.
func withHostname(config *isisdata.Config, hostname string) *isisdata.Config {
	if config.Hostname != "" {
		return config
	}
	named := *config
	named.Hostname = hostname
	if size, _ := named.MinLSPSize(); size > named.Room() {
		return config
	}
	return &named
}

// nameOf returns what the log calls a router: its host name, or else its system ID.
func (in *instance) nameOf(id packet.SystemID) string { return cmp.Or(in.hostnameOf(id), id.String()) }

// hostnameOf returns the host name in a router's LSP number zero (RFC 5301), or "" if none is known.
func (in *instance) hostnameOf(id packet.SystemID) string {
	for _, number := range bothLevels {
		lsp := in.levels[number].liveLSP(routerNode(id).LSP(0))
		if lsp == nil {
			continue
		}
		if hostname, found := packet.First[packet.Hostname](lsp.TLVs()); found {
			return hostname.String()
		}
	}
	return ""
}

// routerNode returns the node ID of a router itself, as opposed to those of its pseudonodes.
func routerNode(id packet.SystemID) packet.NodeID { return packet.NodeID{System: id} }
