package mgmt

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

var alternateTypes = [...]string{
	tilfa.EqualCost: "frr-alternate-type-equal-cost", tilfa.LFA: "frr-alternate-type-lfa",
	tilfa.RemoteLFA: "frr-alternate-type-remote-lfa", tilfa.TILFA: "frr-alternate-tilfa",
}

// protectionMethods are those of the model, where TI-LFA is a kind of LFA.
var protectionMethods = [...]string{"frr-protection-method-lfa", "frr-protection-method-rlfa"}

type protectionCounts struct{ protected, link, node uint32 }

func writeISISProtection(w tree.Writer, owner rib.Owner, state *State) {
	protected, unprotected := w.At("protected-routes"), w.At("unprotected-routes")
	var totals [2]uint32
	var counts [len(protectionMethods)][2]protectionCounts
	for _, route := range state.RIB.Routes {
		if route.IsLabel() || *route.Owner != owner || len(route.NextHops) == 0 {
			continue
		}
		family := iface.FamilyOf(route.Prefix.Addr())
		totals[family]++
		covers := route.Covers()
		if !route.Protected() {
			if unprotected.Wanted() {
				unprotected.Add("prefixes", family.String(), route.Prefix.String()).Set("reason", route.WhyUnprotected().String())
			}
			continue
		}
		count := &counts[0][family]
		if slices.ContainsFunc(route.Repairs, func(r rib.Repair) bool { return r.Kind == tilfa.RemoteLFA }) {
			count = &counts[1][family]
		}
		count.protected++
		if covers&spf.CoverLink != 0 {
			count.link++
		}
		if covers&spf.CoverNode != 0 {
			count.node++
		}
		if protected.Wanted() {
			writeAlternates(protected, route.Route)
		}
	}
	for method, name := range protectionMethods {
		for _, family := range iface.Families {
			entry, count := w.At("protection-statistics", isisModule+":"+name).At("address-family-stats", family.String()), counts[method][family]
			entry.Set("total-routes", number(totals[family]))
			entry.Set("protected-routes", number(count.protected))
			entry.Set("unprotected-routes", number(totals[family]-count.protected))
			entry.Set("link-protected-routes", number(count.link))
			entry.Set("node-protected-routes", number(count.node))
		}
	}
}

func writeAlternates(w tree.Writer, route *rib.Route) {
	seen := map[netip.Addr]bool{} // the list's key is the address
	for _, repair := range route.Repairs {
		for _, hop := range repair.NextHops {
			if seen[hop.Gateway] {
				continue
			}
			seen[hop.Gateway] = true
			entry := w.Add("address-family-stats", iface.FamilyOf(hop.Gateway).String(), route.Prefix.String(), hop.Gateway.String())
			entry.Set("alternate-type", isisModule+":"+alternateTypes[repair.Kind])
			entry.Set("best", boolean(true))
			entry.Set("alternate-metric-1", number(repair.Metric))
			entry.Set("alternate-metric-2", number(repair.FirstMetric))
			entry.Set("alternate-metric-3", number(repair.Metric-repair.FirstMetric))
			for _, cover := range repair.Covers.Names() {
				entry.Set("protection-available/protection-types", isisModule+":frr-protection-available-"+either(cover == "interface", "other", cover)+"-type")
			}
			if repair.Metric-repair.FirstMetric < route.Metric {
				entry.Set("protection-available/protection-types", isisModule+":frr-protection-available-downstream-type")
			}
			writeLabels(entry, hop)
		}
	}
}
