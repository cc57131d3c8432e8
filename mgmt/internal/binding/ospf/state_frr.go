// This file writes protected-routes, unprotected-routes and protection-statistics, which ietf-ospf (RFC 9129) has
// among an instance's statistics.

package ospf

import (
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/tilfa"
)

func writeProtection(w tree.Writer, routes binding.Protectables, family inet.Family) {
	binding.WriteProtectedRoutes(w.At("protected-routes"), routes, writeAlternate)
	binding.WriteUnprotectedRoutes(w.At("unprotected-routes"), "address-family-stats", routes)
	if !w.Wants("protection-statistics") {
		return
	}

	for _, method := range []tilfa.Kind{tilfa.LFA, tilfa.RemoteLFA, tilfa.TILFA} {
		counts := binding.CountProtection(routes, family, method)
		entry := w.At("protection-statistics", method.String()).At("address-family-stats", family.String())
		counts.WriteTotals(entry)
		entry.Set("linkprotected-routes", yangtext.Number(counts.Link))
		entry.Set("nodeprotected-routes", yangtext.Number(counts.Node))
	}
}

// writeAlternate writes what kind of repair an alternate is, and what it protects against.
func writeAlternate(w tree.Writer, alternate binding.Alternate) {
	if alternate.Kind == tilfa.EqualCost {
		w.Set("alternate-type", "equal-cost")
	} else {
		w.Set("alternate-type", alternate.Kind.String())
	}

	var available leaf.Bits
	available.AddIf(alternate.Covers&spf.CoverNode != 0, "node-protect")
	available.AddIf(alternate.Covers&spf.CoverLink != 0, "link-protect")
	available.AddIf(alternate.Covers&spf.CoverSRLG != 0, "srlg-protect")
	available.AddIf(alternate.Downstream, "downstream-protect")
	available.AddIf(alternate.Covers&spf.CoverInterface != 0, "other")
	w.Set("protection-available", available.String())
}
