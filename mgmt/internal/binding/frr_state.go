// This file writes what the protocols' models have in common in protected-routes, unprotected-routes and
// protection-statistics (RFC 9129, RFC 9130).

package binding

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/tilfa"
)

// Protectable is a route that could have a repair, with only those repairs that the kernel can use.
type Protectable struct {
	*rib.Route
	// Reason says why the route is not protected, if it is not.
	Reason string
}

// Protectables gives those of an instance's IP routes that could have a repair. They are the ones that lead to
// another router, apart from the routes of our own SRv6 SIDs.
type Protectables struct {
	State *router.State
	Owner igp.Owner
}

// among yields at least the routes that are in a selection.
func (p Protectables) among(selection rib.Selection) iter.Seq[Protectable] {
	return func(yield func(Protectable) bool) {
		state := p.State.With(selection)
		for _, entry := range state.RIB.Routes {
			protectable := !entry.IsLabel() && *entry.Owner == p.Owner && len(entry.NextHops) > 0 && entry.SID == nil
			if protectable && !yield(usableProtection(entry.Route, state.Kernel)) {
				return
			}
		}
	}
}

// usableProtection takes from a route the repairs that would not work in this kernel.
func usableProtection(computed *rib.Route, kernel rib.Shortfall) Protectable {
	if !computed.Protected() {
		return Protectable{Route: computed, Reason: computed.WhyUnprotected().String()}
	}

	installed := kernel.Installed(computed)
	switch {
	case installed == nil:
		unprotected := *computed
		unprotected.Repairs = nil
		return Protectable{Route: &unprotected, Reason: kernel.Notes[computed.Destination]}
	case installed.Protected():
		return Protectable{Route: installed}
	case kernel.Lacks.SRv6 && slices.ContainsFunc(computed.Repairs, rib.Repair.Tunnelled):
		return Protectable{Route: installed, Reason: rib.NoteNoTunnel}
	}
	return Protectable{Route: installed, Reason: rib.NoteNoRepair}
}

// ProtectionMethod returns the most elaborate kind of repair that a protected route has. An equal-cost path
// counts as an LFA (RFC 5286 3.4).
func ProtectionMethod(route *rib.Route) tilfa.Kind {
	kind := tilfa.LFA
	for _, repair := range route.Repairs {
		kind = max(kind, repair.Kind)
	}
	return kind
}

// ProtectionCounts says how many routes there are, how many of them some method protects, and how many of those
// it protects against the failure of the link and of the node.
type ProtectionCounts struct{ Total, Protected, Link, Node int }

// CountProtection counts the routes of one family. A route counts as protected only if its ProtectionMethod is
// one of methods.
func CountProtection(routes Protectables, family inet.Family, methods ...tilfa.Kind) (counts ProtectionCounts) {
	for route := range routes.among(rib.Selection{AllRoutes: true}) {
		if inet.FamilyOf(route.Prefix.Addr()) != family {
			continue
		}
		counts.Total++
		if !route.Protected() || !slices.Contains(methods, ProtectionMethod(route.Route)) {
			continue
		}
		counts.Protected++
		if route.Covers()&spf.CoverLink != 0 {
			counts.Link++
		}
		if route.Covers()&spf.CoverNode != 0 {
			counts.Node++
		}
	}
	return counts
}

// WriteTotals writes the leaves of an entry of address-family-stats that have the same names in every model.
func (c ProtectionCounts) WriteTotals(w tree.Writer) {
	w.Set("total-routes", yangtext.Number(c.Total))
	w.Set("protected-routes", yangtext.Number(c.Protected))
	w.Set("unprotected-routes", yangtext.Number(c.Total-c.Protected))
}

// WriteUnprotectedRoutes adds to the list at a path each route that has no repair, with the reason.
func WriteUnprotectedRoutes(w tree.Writer, path string, routes Protectables) {
	if !w.Wanted() {
		return
	}
	for route := range routes.among(wantedPrefixes(w, path, "prefix")) {
		if !route.Protected() {
			entry := w.Add(path, inet.FamilyOf(route.Prefix.Addr()).String(), route.Prefix.String())
			entry.Set("reason", route.Reason)
		}
	}
}

// Alternate is a repair of a route.
type Alternate struct {
	rib.Repair
	// Downstream is set if the repair's next hop is nearer to the destination than this router is (RFC 5286 1.1).
	Downstream bool
}

// WriteProtectedRoutes fills a protected-routes container with an entry for each next hop of each repair.
// describe adds the leaves whose types differ between the models.
func WriteProtectedRoutes(w tree.Writer, routes Protectables, describe func(tree.Writer, Alternate)) {
	if !w.Wanted() {
		return
	}
	for route := range routes.among(wantedPrefixes(w, "address-family-stats", "prefix")) {
		if route.Protected() {
			writeAlternates(w, route.Route, describe)
		}
	}
}

func writeAlternates(w tree.Writer, route *rib.Route, describe func(tree.Writer, Alternate)) {
	family := inet.FamilyOf(route.Prefix.Addr())
	var listed []netip.Addr // The address is part of the list's key, so each can appear only once.
	for _, repair := range route.Repairs {
		fromAlternate := repair.Metric - repair.FirstMetric
		for _, hop := range route.RepairHops(repair) {
			if slices.Contains(listed, hop.Gateway) {
				continue
			}
			listed = append(listed, hop.Gateway)

			entry := w.Add("address-family-stats", family.String(), route.Prefix.String(), hop.Gateway.String())
			entry.FillLater(func(entry tree.Writer) {
				entry.Set("best", yangtext.Boolean(true))
				entry.Set("alternate-metric-1", yangtext.Number(repair.Metric))
				entry.Set("alternate-metric-2", yangtext.Number(repair.FirstMetric))
				entry.Set("alternate-metric-3", yangtext.Number(fromAlternate))
				WriteSegments(entry, hop)
				describe(entry, Alternate{Repair: repair, Downstream: fromAlternate < route.Metric})
			})
		}
	}
}
