// This file finds which routes a client has asked for, so that no others are fetched.

package binding

import (
	"net/netip"
	"strconv"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// wantedPrefixes selects the routes for the wanted entries of a list, which has the prefix in one of some leaves.
func wantedPrefixes(w tree.Writer, list string, leaves ...string) rib.Selection {
	values, limited := w.WantedValues(list, leaves...)
	selection := rib.Selection{AllRoutes: !limited}
	for _, value := range values {
		if prefix, err := netip.ParsePrefix(value); err == nil {
			selection.Destinations = append(selection.Destinations, rib.Destination{Prefix: prefix})
		}
	}
	return selection
}

// wantedLabels is wantedPrefixes for a leaf that is the incoming label.
func wantedLabels(w tree.Writer, list, leaf string) rib.Selection {
	values, limited := w.WantedValues(list, leaf)
	selection := rib.Selection{AllRoutes: !limited}
	for _, value := range values {
		if label, err := strconv.ParseUint(value, 10, 32); err == nil {
			selection.Destinations = append(selection.Destinations, rib.Destination{Label: mpls.Label(label)})
		}
	}
	return selection
}

// WithAdjSIDs returns a state that can say whether the labels of some Adj-SIDs are installed.
func WithAdjSIDs(state *router.State, sids []srmpls.AdjSID) *router.State {
	if len(sids) == 0 {
		return state
	}
	var selection rib.Selection
	for _, sid := range sids {
		selection.Destinations = append(selection.Destinations, rib.Destination{Label: sid.Label})
	}
	return state.With(selection)
}

// Omissions describes the routes that an instance cannot redistribute.
func Omissions(state *router.State, owner igp.Owner) []string {
	return state.Outline().RIB.Omissions[owner].Describe()
}
