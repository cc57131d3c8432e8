// This file writes /routing/ribs of ietf-routing (RFC 8349), with what its two unicast modules and ietf-mpls
// (RFC 8960) add to a route.

package binding

import (
	"cmp"
	"net/netip"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	// unicastModules holds the prefix of each family's leaves, which have the same names in both modules.
	unicastModules = [2]string{inet.IPv4: "ietf-ipv4-unicast-routing:", inet.IPv6: "ietf-ipv6-unicast-routing:"}

	// specialLabels holds the labels that the type mpls-label writes as identities (RFC 8294).
	specialLabels = map[mpls.Label]string{
		mpls.IPv4ExplicitNull: "ietf-routing-types:ipv4-explicit-null-label",
		mpls.IPv6ExplicitNull: "ietf-routing-types:ipv6-explicit-null-label",
	}
)

func writeRIBs(w tree.Writer, settings *Settings, state *router.State) {
	if !w.Wanted() {
		return
	}
	for _, family := range inet.Families {
		writeRIB(w.At("rib", settings.ribNames[family]), family, state)
	}
	for _, vrf := range state.VRFs {
		for _, family := range inet.Families {
			table := w.At("rib", vrfRIBName(vrf.Name, family))
			table.Set("vrf", vrf.Name)
			writeRIB(table, family, vrf.State)
		}
	}
}

func writeRIB(w tree.Writer, family inet.Family, state *router.State) {
	w.Set("address-family", unicastModules[family]+family.String()+"-unicast")
	if routes := w.At("routes"); routes.Wanted() {
		writeRoutes(routes, family, state)
	}
}

func writeRoutes(w tree.Writer, family inet.Family, state *router.State) {
	const leaf = "destination-prefix"
	state = state.With(wantedPrefixes(w, "route", unicastModules[inet.IPv4]+leaf, unicastModules[inet.IPv6]+leaf))
	labels := localLabels(state)
	traffic := readCounters(w, "route", state, func(entry rib.Entry) bool { return isListed(entry, family) })
	for _, entry := range state.RIB.Routes {
		if isListed(entry, family) {
			w.Add("route").FillLater(func(w tree.Writer) {
				writeRoute(w, entry, labels[entry.Prefix], state)
				traffic.write(w, entry)
			})
		}
	}
}

// localLabels returns the incoming label of each prefix that has any installed. Of several, it takes the first
// that is not of a Flexible Algorithm, whose next hops are not the route's.
func localLabels(state *router.State) map[netip.Prefix]mpls.Label {
	labels := map[netip.Prefix]mpls.Label{}
	for _, entry := range state.RIB.Routes {
		if entry.FEC.IsValid() && !entry.Area.Algorithm.IsFlexible() && labels[entry.FEC] == 0 && state.IsInstalled(entry) {
			labels[entry.FEC] = entry.Label
		}
	}
	return labels
}

// isListed reports whether a route belongs in a family's RIB. The routes of other programs do not, because the
// model wants a next hop and theirs are not known.
func isListed(entry rib.Entry, family inet.Family) bool {
	if entry.IsLabel() || !entry.Usable() || entry.Owner.Protocol == igp.Kernel {
		return false
	}
	return inet.FamilyOf(entry.Prefix.Addr()) == family
}

// writeRoute fills the entry of an IP route. Its local label is zero if the prefix has none.
func writeRoute(w tree.Writer, entry rib.Entry, localLabel mpls.Label, state *router.State) {
	module := unicastModules[inet.FamilyOf(entry.Prefix.Addr())]
	if note := state.Kernel.Notes[entry.Destination]; note != "" && entry.Active {
		w.Set("kernel-note", note)
	}
	installed := state.IsInstalled(entry)
	if entry.Active {
		w.Set("installed", yangtext.Boolean(installed))
	}
	writeResolution(w, entry.Resolution)
	entry = asInstalled(entry, state)
	writeRouteMetadata(w, module, entry)
	w.Set("route-preference", yangtext.Number(entry.Preference))

	writeNextHops(w, module, entry)
	if entry.Local {
		writeLocalNextHop(w.At("next-hop"), entry, state)
	}
	if protocol := protocolOf[entry.Owner.Protocol]; protocol != nil && entry.Computed() {
		protocol.WriteRoute(w, entry.Route, state)
	}
	if localLabel != 0 && installed {
		w.Set("mpls-enabled", yangtext.Boolean(true))
		w.Set("mpls-local-label", yangtext.Number(localLabel))
	}
}

// asInstalled returns an entry without the segments that the kernel cannot push. It stays active even if the kernel
// does not have the route, because that says only that it is preferred (RFC 8349 7).
func asInstalled(entry rib.Entry, state *router.State) rib.Entry {
	return rib.Entry{
		Route:  cmp.Or(state.Kernel.Lacks.Strip(entry.Route), entry.Route),
		Active: entry.Active,
	}
}

// writeRouteMetadata writes a route's prefix, and the grouping route-metadata.
func writeRouteMetadata(w tree.Writer, module string, entry rib.Entry) {
	w.Set(module+"destination-prefix", entry.Prefix.String())
	if entry.Owner.Protocol == igp.SRPolicy {
		w.Set("source-protocol", "segue:sr-policy")
	} else {
		w.Set("source-protocol", identities[entry.Owner.Protocol])
	}
	if entry.Active {
		w.Set("active", "")
	}
	w.Set("last-updated", yangtext.DateAndTime(entry.Updated()))
}

// writeNextHops writes next-hop-list. A static route with one next hop uses the case simple-next-hop instead,
// as its configuration does, unless it has labels or is recursive.
func writeNextHops(route tree.Writer, module string, entry rib.Entry) {
	simple := entry.Owner.Protocol == igp.Static && len(entry.NextHops) == 1 && !entry.Is(rib.Recursive|rib.Segmented)
	for _, hop := range entry.NextHops {
		w := route.At("next-hop")
		addressLeaf := "next-hop-address"
		if !simple {
			w = w.Add("next-hop-list/next-hop")
			addressLeaf = "address"
		}

		w.Set("outgoing-interface", hop.Interface)
		if hop.Gateway.IsValid() {
			w.Set(module+addressLeaf, hop.Gateway.String())
		}
		if len(hop.Labels) > 0 {
			route.Set("mpls-enabled", yangtext.Boolean(true))
		}
		writeLabelStack(w, hop)
		for _, sid := range hop.Tunnel.Addresses() {
			w.Set("outgoing-sid", sid.String())
		}
	}
}

// writeResolution says what the next hops of a recursive route resolve through. The resolution may be nil.
func writeResolution(route tree.Writer, resolution *rib.Resolution) {
	if resolution == nil {
		return
	}
	for _, lookup := range resolution.Lookups {
		w := route.Add("resolution")
		w.Set("address", lookup.Address.String())
		if lookup.Owner != nil {
			w.Set("prefix", lookup.Prefix.String())
			w.Set("source-protocol", identities[lookup.Owner.Protocol])
		}
		if lookup.Policy != "" {
			w.Set("sr-policy", lookup.Policy)
		}
		if lookup.Problem != "" {
			w.Set("reason", lookup.Problem)
		}
	}
}

// writeLabelStack writes the grouping mpls-label-stack (RFC 8294).
func writeLabelStack(w tree.Writer, hop rib.NextHop) {
	for i, label := range hop.Labels {
		entry := w.Add("mpls-label-stack/entry", yangtext.Number(i))
		entry.Set("label", cmp.Or(specialLabels[label], yangtext.Number(label)))
	}
}

// writeLocalNextHop fills the next-hop container of a route that leads to no other router.
func writeLocalNextHop(w tree.Writer, entry rib.Entry, state *router.State) {
	link := state.Interfaces.WithSubnet(entry.Prefix)
	if link != nil && !link.Loopback && entry.Special == rib.Ordinary {
		w.Set("outgoing-interface", link.PrintableName())
	} else {
		w.Set("special-next-hop", cmp.Or(entry.Special, rib.Receive).String())
	}
}

// WriteSegments writes the labels and SRv6 SIDs of a next hop, in the leaf-lists that module segue adds.
func WriteSegments(w tree.Writer, hop rib.NextHop) {
	for _, label := range hop.Labels {
		w.Set("outgoing-label", yangtext.Number(label))
	}
	for _, sid := range hop.Tunnel.Addresses() {
		w.Set("outgoing-sid", sid.String())
	}
}

// WriteLocalRIB lists in an instance's local-rib container the IP routes that it has computed. fill writes the
// rest of an entry, and may be called as late as when that is encoded.
func WriteLocalRIB(w tree.Writer, owner igp.Owner, state *router.State, fill func(tree.Writer, *rib.Route)) {
	if !w.Wanted() {
		return
	}
	for _, entry := range state.With(wantedPrefixes(w, "route", "prefix")).RIB.Routes {
		if !entry.IsLabel() && *entry.Owner == owner && entry.Computed() {
			w.Add("route", entry.Prefix.String()).FillLater(func(w tree.Writer) { fill(w, entry.Route) })
		}
	}
}
