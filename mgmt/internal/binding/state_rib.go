package binding

import (
	"cmp"
	"net/netip"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	specialLabels = map[mpls.Label]string{
		mpls.IPv4ExplicitNull: "ietf-routing-types:ipv4-explicit-null-label", mpls.IPv6ExplicitNull: "ietf-routing-types:ipv6-explicit-null-label",
	}
	unicastModules  = [2]string{"ietf-ipv4-unicast-routing:", "ietf-ipv6-unicast-routing:"}
	sourceProtocols = [...]string{rib.Direct: "ietf-routing:direct", rib.ISIS: "ietf-isis:isis", rib.OSPFv2: "ietf-ospf:ospfv2", rib.OSPFv3: "ietf-ospf:ospfv3", rib.Static: "ietf-routing:static"}
)

func writeRIBs(w tree.Writer, config *Settings, state *router.State) {
	labels := map[netip.Prefix]mpls.Label{}
	for _, entry := range state.RIB.Routes {
		if w.Wanted() && entry.Active && entry.FEC.IsValid() && labels[entry.FEC] == 0 {
			labels[entry.FEC] = entry.Label
		}
	}
	for _, family := range inet.Families {
		table := w.At("rib", config.ribNames[family])
		table.Set("address-family", ribFamilies[family])
		routes := table.At("routes")
		for _, entry := range state.RIB.Routes {
			// The model wants a next hop, and those of other programs' routes are not known.
			if routes.Wanted() && !entry.IsLabel() && entry.Usable() && entry.Owner.Protocol != rib.Kernel && inet.FamilyOf(entry.Prefix.Addr()) == family {
				routes.Add("route").Later(func(w tree.Writer) {
					writeRoute(w, unicastModules[family], entry, state)
					if label := labels[entry.Prefix]; label != 0 && entry.Active {
						w.Set("mpls-enabled", yangtext.Boolean(true))
						w.Set("mpls-local-label", yangtext.Number(label))
					}
				})
			}
		}
	}
}

func writeRoute(w tree.Writer, module string, entry rib.Entry, state *router.State) {
	w.Set(module+"destination-prefix", entry.Prefix.String())
	w.Set("source-protocol", sourceProtocols[entry.Owner.Protocol])
	w.Set("route-preference", yangtext.Number(entry.Preference))
	if entry.Active {
		w.Set("active", "")
	}
	w.Set("last-updated", yangtext.DateAndTime(entry.Updated()))
	writeNextHops(w, module, entry)
	if entry.Local {
		writeConnected(w.At("next-hop"), entry, state)
	}
	if config := ospfConfig(state, entry.Owner); config != nil && entry.Computed() {
		w.Set("ietf-ospf:metric", yangtext.Number(ospf.Metric(entry.Rank, entry.Metric)))
		w.Set("ietf-ospf:route-type", config.RouteType(entry.Rank, packet.ID(entry.Area.Number)))
		w.Set("ietf-ospf:tag", yangtext.Number(entry.Tag))
	}
	if entry.Owner.Protocol == rib.ISIS && entry.Computed() {
		w.Set("ietf-isis:metric", yangtext.Number(entry.Metric))
		if isis.Leaked(entry.Rank) {
			w.Set("ietf-isis:route-type", either(entry.External, "l1-inter-area-external", "l1-inter-area"))
		} else {
			w.Set("ietf-isis:route-type", "l"+yangtext.Number(entry.Area.Number)+either(entry.External, "-external", "-intra-area"))
		}
		if entry.Tag != 0 {
			w.Set("ietf-isis:tag", yangtext.Number(entry.Tag))
		}
	}
}

// writeNextHops gives a static route's only next hop in the simple form, as it is configured.
func writeNextHops(w tree.Writer, module string, entry rib.Entry) {
	for _, hop := range entry.NextHops {
		next := w.At("next-hop")
		address := "next-hop-address"
		if entry.Owner.Protocol != rib.Static || len(entry.NextHops) > 1 {
			next = next.Add("next-hop-list/next-hop")
			address = "address"
		}
		next.Set("outgoing-interface", hop.Interface)
		if hop.Gateway.IsValid() {
			next.Set(module+address, hop.Gateway.String())
		}
		for i, label := range hop.Labels {
			w.Set("mpls-enabled", yangtext.Boolean(true))
			next.Add("mpls-label-stack/entry", yangtext.Number(i)).Set("label", cmp.Or(specialLabels[label], yangtext.Number(label)))
		}
	}
}

func writeConnected(w tree.Writer, entry rib.Entry, state *router.State) {
	if i := state.Interfaces.Holding(entry.Prefix); i != nil && !i.Loopback && entry.Special == rib.Ordinary {
		w.Set("outgoing-interface", i.PrintableName())
	} else {
		w.Set("special-next-hop", cmp.Or(entry.Special, rib.Receive).String())
	}
}

func writeLabels(w tree.Writer, hop rib.NextHop) {
	for _, label := range hop.Labels {
		w.Set("outgoing-label", yangtext.Number(label))
	}
	for _, sid := range hop.Tunnel.Addresses() {
		w.Set("outgoing-sid", sid.String())
	}
}
