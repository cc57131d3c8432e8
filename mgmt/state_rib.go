package mgmt

import (
	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
)

var (
	unicastModules  = [2]string{"ietf-ipv4-unicast-routing:", "ietf-ipv6-unicast-routing:"}
	sourceProtocols = [...]string{rib.Direct: "ietf-routing:direct", rib.ISIS: "ietf-isis:isis", rib.OSPFv2: "ietf-ospf:ospfv2", rib.OSPFv3: "ietf-ospf:ospfv3"}
)

func writeRIBs(w tree.Writer, config *Config, state *State) {
	for _, family := range iface.Families {
		table := w.At("rib", config.ribNames[family])
		table.Set("address-family", ribFamilies[family])
		routes := table.At("routes")
		for _, entry := range state.RIB.Routes {
			if routes.Wanted() && !entry.IsLabel() && entry.Usable() && iface.FamilyOf(entry.Prefix.Addr()) == family {
				routes.Add("route").Later(func(w tree.Writer) { writeRoute(w, unicastModules[family], entry, state) })
			}
		}
	}
}

func writeRoute(w tree.Writer, module string, entry rib.Entry, state *State) {
	w.Set(module+"destination-prefix", entry.Prefix.String())
	w.Set("source-protocol", sourceProtocols[entry.Owner.Protocol])
	w.Set("route-preference", number(entry.Preference))
	if entry.Active {
		w.Set("active", "")
	}
	for _, hop := range entry.NextHops {
		next := w.Add("next-hop/next-hop-list/next-hop")
		next.Set("outgoing-interface", hop.Interface)
		next.Set(module+"address", hop.Gateway.String())
	}
	if entry.Local {
		writeConnected(w.At("next-hop"), entry, state)
	}
	if config := state.OSPFConfig(entry.Owner); config != nil {
		w.Set("ietf-ospf:metric", number(ospf.Metric(entry.Rank, entry.Metric)))
		w.Set("ietf-ospf:route-type", config.RouteType(entry.Rank, packet.ID(entry.Area)))
		w.Set("ietf-ospf:tag", number(entry.Tag))
	}
	if entry.Owner.Protocol == rib.ISIS {
		w.Set("ietf-isis:metric", number(entry.Metric))
		if isis.Leaked(entry.Rank) {
			w.Set("ietf-isis:route-type", either(entry.External, "l1-inter-area-external", "l1-inter-area"))
		} else {
			w.Set("ietf-isis:route-type", "l"+number(isis.LevelOf(entry.Area))+either(entry.External, "-external", "-intra-area"))
		}
		if entry.Tag != 0 {
			w.Set("ietf-isis:tag", number(entry.Tag))
		}
	}
}

func writeConnected(w tree.Writer, entry rib.Entry, state *State) {
	if i := state.Interfaces.Holding(entry.Prefix); i != nil && !i.Loopback {
		w.Set("outgoing-interface", i.PrintableName())
	} else {
		w.Set("special-next-hop", either(entry.Discard, "blackhole", "receive"))
	}
}

func writeLabels(w tree.Writer, hop rib.NextHop) {
	for _, label := range hop.Labels {
		w.Set("outgoing-label", number(label))
	}
}
