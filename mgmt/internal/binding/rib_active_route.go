// This file answers the action /routing/ribs/rib/active-route of ietf-routing (RFC 8349 5.2).

package binding

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// ActiveRoute adds to output the active route that is the longest match for the call's destination. If there is
// none, it adds nothing. It calls readState only once it has found the request to be sound.
func ActiveRoute(call tree.Call, output *tree.Node, settings *Settings, readState func() (*router.State, error)) error {
	vrf, family, err := findRIB(call.Operation.Parent, settings)
	if err != nil {
		return err
	}
	module := unicastModules[family]
	destination, err := netip.ParseAddr(call.Input.At(module + "destination-address").Text())
	if err != nil {
		return &tree.Error{
			Tag:     tree.MissingElement,
			Info:    tree.Info{Element: "destination-address"},
			Path:    call.Operation.Path(),
			Problem: "there is no " + family.String() + " destination",
			Fix:     "give " + module + "destination-address",
		}
	}

	state, err := readState()
	if err != nil {
		return err
	}
	if vrf != "" {
		own := state.VRFNamed(vrf)
		if own == nil {
			return nil // A commit has removed it meanwhile.
		}
		state = own.State
	}
	destination = destination.WithZone("")
	state = state.With(rib.Selection{Containing: destination})
	if best := longestMatch(state.RIB, destination); best != nil {
		writeActiveRoute(tree.NewWriter(output, nil).At("route"), module, asInstalled(*best, state), state)
		output.Normalize()
	}
	return state.Err()
}

// findRIB returns the VRF and the family of an entry of /routing/ribs/rib.
func findRIB(entry *tree.Node, settings *Settings) (vrf string, family inet.Family, err error) {
	const ribStep = 2 // It comes after routing and ribs.
	name := entry.Steps()[ribStep].Keys["name"]
	for _, family := range inet.Families {
		if settings.ribNames[family] == name {
			return "", family, nil
		}
	}
	if vrf, family, found := findVRFRIB(name, &settings.Config); found {
		return vrf, family, nil
	}
	return "", 0, &tree.Error{Tag: tree.DataMissing, Path: entry.Path(), Problem: "there is no such RIB", Fix: "see /routing/ribs"}
}

// longestMatch returns the active route that a packet to an address would take, or nil.
func longestMatch(table *rib.Snapshot, destination netip.Addr) (best *rib.Entry) {
	for i, entry := range table.Routes {
		if !entry.Active || entry.IsLabel() || !entry.Usable() || !entry.Prefix.Contains(destination) {
			continue
		}
		if best == nil || entry.Prefix.Bits() > best.Prefix.Bits() {
			best = &table.Routes[i]
		}
	}
	return best
}

func writeActiveRoute(w tree.Writer, module string, entry rib.Entry, state *router.State) {
	writeRouteMetadata(w, module, entry)
	if len(entry.NextHops) == 0 {
		writeLocalNextHop(w.At("next-hop"), entry, state)
	}
	for _, hop := range entry.NextHops {
		next := w.Add("next-hop/next-hop-list/next-hop")
		leaf.SetIfAny(next, "outgoing-interface", hop.Interface)
		// The leaf can hold only an address of the route's own family.
		if hop.Gateway.IsValid() && hop.Gateway.Is4() == entry.Prefix.Addr().Is4() {
			next.Set(module+"next-hop-address", hop.Gateway.String())
		}
		writeLabelStack(next, hop)
	}
}
