// This file writes protected-routes, unprotected-routes and protection-statistics of ietf-isis (RFC 9130).

package isis

import (
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/tilfa"
)

var alternateTypes = [...]string{
	tilfa.EqualCost: isisModule + ":frr-alternate-type-equal-cost",
	tilfa.LFA:       isisModule + ":frr-alternate-type-lfa",
	tilfa.RemoteLFA: isisModule + ":frr-alternate-type-remote-lfa",
	tilfa.TILFA:     isisModule + ":frr-alternate-tilfa",
}

func writeProtection(w tree.Writer, routes binding.Protectables) {
	binding.WriteProtectedRoutes(w.At("protected-routes"), routes, writeAlternate)
	binding.WriteUnprotectedRoutes(w.At("unprotected-routes"), "prefixes", routes)

	// To this model, TI-LFA is a kind of LFA.
	writeStatistics(w.At("protection-statistics", isisModule+":frr-protection-method-lfa"), routes, tilfa.LFA, tilfa.TILFA)
	writeStatistics(w.At("protection-statistics", isisModule+":frr-protection-method-rlfa"), routes, tilfa.RemoteLFA)
}

// writeAlternate writes what kind of repair an alternate is, and what it protects against.
func writeAlternate(w tree.Writer, alternate binding.Alternate) {
	w.Set("alternate-type", alternateTypes[alternate.Kind])

	addIf := func(available bool, protection string) {
		if available {
			w.Set("protection-available/protection-types", isisModule+":frr-protection-available-"+protection+"-type")
		}
	}
	addIf(alternate.Covers&spf.CoverLink != 0, "link")
	addIf(alternate.Covers&spf.CoverInterface != 0, "other")
	addIf(alternate.Covers&spf.CoverNode != 0, "node")
	addIf(alternate.Covers&spf.CoverSRLG != 0, "srlg")
	addIf(alternate.Downstream, "downstream")
}

// writeStatistics fills an entry of protection-statistics with how many routes of each family some methods
// protect.
func writeStatistics(w tree.Writer, routes binding.Protectables, methods ...tilfa.Kind) {
	if !w.Wanted() {
		return
	}
	for _, family := range inet.Families {
		counts := binding.CountProtection(routes, family, methods...)
		entry := w.At("address-family-stats", family.String())
		counts.WriteTotals(entry)
		entry.Set("link-protected-routes", yangtext.Number(counts.Link))
		entry.Set("node-protected-routes", yangtext.Number(counts.Node))
	}
}
