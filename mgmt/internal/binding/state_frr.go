package binding

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/tilfa"
)

// protectable yields an instance's IP routes that have next hops.
func protectable(s *router.State, owner rib.Owner) iter.Seq[*rib.Route] {
	return func(yield func(*rib.Route) bool) {
		for _, route := range s.RIB.Routes {
			if !route.IsLabel() && *route.Owner == owner && len(route.NextHops) > 0 && route.SID == nil && !yield(route.Route) {
				return
			}
		}
	}
}

// writeProtectionCounts counts the routes of one family that a method protects. The models differ in a hyphen.
func writeProtectionCounts(w tree.Writer, routes iter.Seq[*rib.Route], family inet.Family, hyphen string, method func(*rib.Route) bool) {
	var total, protected, link, node int
	for route := range routes {
		if inet.FamilyOf(route.Prefix.Addr()) != family {
			continue
		}
		total++
		if !route.Protected() || !method(route) {
			continue
		}
		protected++
		if route.Covers()&spf.CoverLink != 0 {
			link++
		}
		if route.Covers()&spf.CoverNode != 0 {
			node++
		}
	}
	w = w.At("address-family-stats", family.String())
	w.Set("total-routes", yangtext.Number(total))
	w.Set("protected-routes", yangtext.Number(protected))
	w.Set("unprotected-routes", yangtext.Number(total-protected))
	w.Set("link"+hyphen+"protected-routes", yangtext.Number(link))
	w.Set("node"+hyphen+"protected-routes", yangtext.Number(node))
}

// method is the most elaborate kind of repair that a route has. An equal-cost path is an LFA (RFC 5286 3.4).
func method(route *rib.Route) tilfa.Kind {
	kind := tilfa.LFA
	for _, repair := range route.Repairs {
		kind = max(kind, repair.Kind)
	}
	return kind
}

// writeAlternates lists the routes with and without repairs. describe writes what the models have differently.
func writeAlternates(w tree.Writer, routes iter.Seq[*rib.Route], bareList string, describe func(w tree.Writer, repair rib.Repair, covers []string)) {
	protected := w.At("protected-routes")
	unprotected := w.At("unprotected-routes")
	for route := range routes {
		family := inet.FamilyOf(route.Prefix.Addr()).String()
		if !route.Protected() {
			unprotected.Add(bareList, family, route.Prefix.String()).Set("reason", route.WhyUnprotected().String())
			continue
		}
		var seen []netip.Addr // the list's key is the address
		for _, repair := range route.Repairs {
			for _, hop := range repair.NextHops {
				if !protected.Wanted() || slices.Contains(seen, hop.Gateway) {
					continue
				}
				seen = append(seen, hop.Gateway)
				entry := protected.Add("address-family-stats", family, route.Prefix.String(), hop.Gateway.String())
				covers := repair.Covers.Names()
				entry.Set("best", yangtext.Boolean(true))
				entry.Set("alternate-metric-1", yangtext.Number(repair.Metric))
				entry.Set("alternate-metric-2", yangtext.Number(repair.FirstMetric))
				entry.Set("alternate-metric-3", yangtext.Number(repair.Metric-repair.FirstMetric))
				writeLabels(entry, hop)
				if repair.Metric-repair.FirstMetric < route.Metric {
					covers = append(covers, "downstream")
				}
				describe(entry, repair, covers)
			}
		}
	}
}

func writeISISProtection(w tree.Writer, routes iter.Seq[*rib.Route]) {
	types := [...]string{tilfa.EqualCost: "type-equal-cost", tilfa.LFA: "type-lfa", tilfa.RemoteLFA: "type-remote-lfa", tilfa.TILFA: "tilfa"}
	writeAlternates(w, routes, "prefixes", func(w tree.Writer, repair rib.Repair, covers []string) {
		w.Set("alternate-type", isisModule+":frr-alternate-"+types[repair.Kind])
		for _, cover := range covers {
			w.Set("protection-available/protection-types", isisModule+":frr-protection-available-"+either(cover == "interface", "other", cover)+"-type")
		}
	})
	// To this model TI-LFA is a kind of LFA.
	for _, remote := range []bool{false, true} {
		for _, family := range inet.Families {
			writeProtectionCounts(w.At("protection-statistics", isisModule+":frr-protection-method-"+either(remote, "rlfa", "lfa")), routes, family, "-",
				func(route *rib.Route) bool { return (method(route) == tilfa.RemoteLFA) == remote })
		}
	}
}

func writeOSPFProtection(w tree.Writer, owner rib.Owner, family inet.Family, state *router.State) {
	routes := protectable(state, owner)
	writeAlternates(w, routes, "address-family-stats", func(w tree.Writer, repair rib.Repair, covers []string) {
		bit := func(cover string) string { return either(slices.Contains(covers, cover), cover+"-protect", "") }
		w.Set("alternate-type", either(repair.Kind == tilfa.EqualCost, "equal-cost", repair.Kind.String()))
		writeBits(w, "protection-available", bit("node"), bit("link"), bit("srlg"), bit("downstream"), either(bit("interface") != "", "other", ""))
	})
	for _, kind := range []tilfa.Kind{tilfa.LFA, tilfa.RemoteLFA, tilfa.TILFA} {
		writeProtectionCounts(w.At("protection-statistics", kind.String()), routes, family, "", func(route *rib.Route) bool { return method(route) == kind })
	}
}
