package ospf

import (
	"fmt"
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
}

// describe returns a sentence for each kind of thing that is left out.
func (o omissions) describe() []string { return append(o.prefixes.Describe(), o.oversized...) }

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
	reason := fmt.Sprintf("a summary-LSA in area %s has no room for a metric above %d", a.ID, maxRouteMetric)
	for prefix, r := range a.summaries {
		if isTooDistant(*r) {
			in.omitted.prefixes.Add(reason, prefix)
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
