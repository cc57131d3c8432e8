package isis

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

func (in *Instance) chooseRouterIDs(config *Config, interfaces iface.Table) {
	in.routerIDs = config.RouterIDs
	for _, family := range inet.Families {
		if !in.routerIDs[family].IsValid() {
			in.routerIDs[family] = interfaces.LoopbackAddress(family)
		}
	}
	in.borrowed = interfaces.Borrowable(in.routerIDs[inet.IPv4])
}

func identify(config *Config, routerID netip.Addr) (id packet.SystemID, idle string) {
	switch {
	case !config.Enabled:
		return id, "the instance is disabled"
	case config.SystemID != nil:
		return *config.SystemID, ""
	case routerID.IsValid():
		return systemIDFrom(routerID), ""
	}
	return id, "no system-id is set, and there is no router ID to derive one from"
}

// systemIDFrom spreads the decimal digits of a router ID over a system ID, as
// operators do by hand: 192.0.2.1 becomes 1920.0000.2001.
func systemIDFrom(routerID netip.Addr) packet.SystemID {
	b := routerID.As4()
	id, _ := packet.ParseSystemID(fmt.Sprintf("%03d%03d%03d%03d", b[0], b[1], b[2], b[3]))
	return id
}
