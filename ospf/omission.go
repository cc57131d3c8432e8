package ospf

import (
	"fmt"
	"log/slog"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// omissions is what our LSAs should say and cannot, as of their last review.
type omissions struct {
	prefixes igp.Omissions
	// oversized describes each LSA that is too large to be sent.
	oversized []string
	asbrs     []distantASBR
}

// distantASBR is an AS boundary router that is too far away for an ASBR-summary-LSA in an area.
type distantASBR struct{ router, area packet.ID }

func isASBRTooDistant(asbr packet.InterAreaRouter) bool { return asbr.Metric >= packet.LSInfinity }

// advertisedASBRs returns the other areas' AS boundary routers whose metrics an LSA can hold (RFC 2328 12.4.3).
func (a *derivedArea) advertisedASBRs() []packet.InterAreaRouter {
	return slices.DeleteFunc(slices.Clone(a.asbrs), isASBRTooDistant)
}

func tooDistantReason(area packet.ID) string {
	return fmt.Sprintf("a summary-LSA in area %s has no room for a metric above %d", area, maxRouteMetric)
}

// report logs what was not left out at an earlier review.
func (o omissions) report(log *slog.Logger, earlier omissions) {
	o.prefixes.Report(log, earlier.prefixes)
	for _, asbr := range o.asbrs {
		if !slices.Contains(earlier.asbrs, asbr) {
			log.Warn("an AS boundary router is not advertised, so the area cannot use its routes",
				"router", asbr.router, "reason", tooDistantReason(asbr.area))
		}
	}
}

// describe returns a sentence for each kind of thing that is left out.
func (o omissions) describe() []string {
	sentences := o.prefixes.Describe()
	for _, asbr := range o.asbrs {
		sentence := fmt.Sprintf("not advertised: AS boundary router %s: %s", asbr.router, tooDistantReason(asbr.area))
		sentences = append(sentences, sentence)
	}
	return append(sentences, o.oversized...)
}

// noteLayout records the prefixes that have found no Link State ID. where names their scope.
func (o *omissions) noteLayout(l *layout, where string) {
	o.prefixes.Add("longer prefixes have every Link State ID that it could have "+where, l.withoutID...)
}

// noteOversized records an LSA that no packet can hold.
func (o *omissions) noteOversized(kind packet.Kind, size int) {
	problem := fmt.Sprintf("our %s LSA would have %d bytes, which no packet can hold, and is not updated", kind, size)
	if !slices.Contains(o.oversized, problem) {
		o.oversized = append(o.oversized, problem)
	}
}

// noteDistantRoutes records the routes whose metrics are too high for a summary-LSA in an area (RFC 2328 12.4.3).
func (in *instance) noteDistantRoutes(a *area) {
	derived := in.derived.areas[a.ID]
	if derived == nil || !in.isBorderRouter() {
		return
	}
	reason := tooDistantReason(a.ID)
	for prefix, r := range a.summaries {
		if isTooDistant(*r) {
			in.omitted.prefixes.Add(reason, prefix)
		}
	}
	for _, asbr := range derived.asbrs {
		if isASBRTooDistant(asbr) {
			in.omitted.asbrs = append(in.omitted.asbrs, distantASBR{router: asbr.Router, area: a.ID})
		}
	}
}

// noteStrandedImports records the imported routes, if no area takes them or no border router can pass them on.
func (in *instance) noteStrandedImports() {
	if len(in.imported) == 0 || in.hasActiveArea(ospfdata.NormalArea) {
		return
	}
	var reasons []string
	if in.hasActiveArea(ospfdata.StubArea) && !in.hasActiveArea(ospfdata.NSSA) {
		reasons = append(reasons, "the router is only in stub areas, which carry no external routes")
	}
	for _, a := range in.areas {
		if a.Type == ospfdata.NSSA && in.isActive(a) && !in.nssaForwardingAddress(a).IsValid() {
			reasons = append(reasons, fmt.Sprintf("to go beyond NSSA %s, a route needs an address of ours that is advertised there", a.ID))
		}
	}
	for _, reason := range reasons {
		for _, r := range in.importedRoutes() {
			in.omitted.prefixes.Add(reason, r.destination())
		}
	}
}
