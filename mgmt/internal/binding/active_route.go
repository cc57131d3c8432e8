package binding

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf/inet"
)

// ActiveRoute answers the action of that name with the longest match (RFC 8349 5.2). Without one there is no output.
func ActiveRoute(call tree.Call, output *tree.Node, config *Settings, readState func() (*router.State, error)) error {
	table := call.Operation.Parent
	at := slices.Index(config.ribNames[:], table.Steps()[2].Keys["name"])
	if at < 0 {
		return &tree.Error{Tag: tree.DataMissing, Path: table.Path(), Problem: "there is no such RIB", Fix: "see /routing/ribs"}
	}
	family := inet.Families[at]
	module := unicastModules[family]
	destination, err := netip.ParseAddr(call.Input.At(module + "destination-address").Text())
	if err != nil {
		return &tree.Error{
			Tag: tree.MissingElement, Info: tree.Info{Element: "destination-address"}, Path: call.Operation.Path(),
			Problem: "there is no " + family.String() + " destination", Fix: "give " + module + "destination-address",
		}
	}
	state, err := readState()
	if err != nil {
		return err
	}
	var best *rib.Entry
	for i, entry := range state.RIB.Routes {
		if entry.Active && !entry.IsLabel() && entry.Usable() && entry.Prefix.Contains(destination.WithZone("")) && (best == nil || entry.Prefix.Bits() > best.Prefix.Bits()) {
			best = &state.RIB.Routes[i]
		}
	}
	if best != nil {
		writeActiveRoute(tree.NewWriter(output, nil).At("route"), module, *best, state)
		output.Normalize()
	}
	return nil
}

func writeActiveRoute(w tree.Writer, module string, entry rib.Entry, state *router.State) {
	w.Set(module+"destination-prefix", entry.Prefix.String())
	w.Set("source-protocol", sourceProtocols[entry.Owner.Protocol])
	w.Set("active", "")
	w.Set("last-updated", yangtext.DateAndTime(entry.Updated()))
	for _, hop := range entry.NextHops {
		next := w.Add("next-hop/next-hop-list/next-hop")
		if hop.Interface != "" {
			next.Set("outgoing-interface", hop.Interface)
		}
		if hop.Gateway.IsValid() && hop.Gateway.Is4() == entry.Prefix.Addr().Is4() {
			next.Set(module+"next-hop-address", hop.Gateway.String())
		}
		for i, label := range hop.Labels {
			next.Add("mpls-label-stack/entry", yangtext.Number(i)).Set("label", cmp.Or(specialLabels[label], yangtext.Number(label)))
		}
	}
	if len(entry.NextHops) == 0 {
		writeConnected(w.At("next-hop"), entry, state)
	}
}
