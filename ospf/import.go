package ospf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/spf"
)

// Import changes the routes that the instance advertises for other protocols.
func (in *instance) Import(now time.Time, routes igp.Delta[igp.External]) {
	in.now = now
	before := in.unconditionalDefault()
	hadNone := len(in.imported) == 0
	in.imported.Apply(routes)
	// Our router-LSAs say whether there are any.
	in.ownLSAsStale = in.ownLSAsStale || hadNone || len(in.imported) == 0
	followRoutes(in, routes)

	// Imported routes are not ours to compute, but this one decides which of the others' default routes we use.
	after := in.unconditionalDefault()
	unchanged := before == after || before != nil && after != nil && before.Equal(*after)
	if !unchanged {
		in.scheduleCalculation(ospfdata.ExtentExternal)
	}
}

// unconditionalDefault returns the default route that we advertise whether or not we have one, or nil.
func (in *instance) unconditionalDefault() *igp.External {
	if !in.config.AlwaysDefault {
		return nil
	}
	return in.imported[in.config.Family().Default()]
}

func (in *instance) isOurFamily(e *igp.External) bool { return e.Prefix.Addr().Is4() == in.config.IPv4 }

// importsRoutes reports whether any imported route is of the routed family.
func (in *instance) importsRoutes() bool {
	for _, e := range in.imported {
		if in.isOurFamily(e) {
			return true
		}
	}
	return false
}

// importedRoutes returns the imported routes of the routed family, as external routes and in no order.
func (in *instance) importedRoutes() (routes []route) {
	for _, e := range in.imported {
		routes = in.appendImported(routes, e)
	}
	return routes
}

// appendImported adds an imported route, unless it is nil or of another family.
func (in *instance) appendImported(routes []route, e *igp.External) []route {
	if e == nil || !in.isOurFamily(e) {
		return routes
	}
	sids := sidsWeForward(e.SIDs, in.derived.algorithms.anywhere)
	r := route{
		Prefix:   spf.Prefix{Prefix: e.Prefix, Metric: min(e.Metric, maxRouteMetric), SIDs: sids, External: true},
		attached: len(sids) > 0 && in.interfaces.WithSubnet(e.Prefix) != nil, // It only matters beside a SID.
		type2:    e.Type2,
		tag:      e.Tag,
		areas:    e.Areas,
	}
	setImportedMetrics(&r)
	return append(routes, r)
}

func isOnlyForNSSAs(r route) bool { return r.areas == igp.NSSAsOnly }

func isOnlyForNormalAreas(r route) bool { return r.areas == igp.NormalAreasOnly }

// externalRoutes returns the routes for our AS-external-LSAs: those that we import, and those that we translate
// out of NSSAs.
func (in *instance) externalRoutes() []route {
	routes := slices.DeleteFunc(in.importedRoutes(), isOnlyForNSSAs)
	for _, a := range in.areas {
		if a.translator != ospfdata.TranslatorDisabled {
			routes = append(routes, a.translations.Sorted()...)
		}
	}
	return bestPerPrefix(routes)
}

// externalRouteTo returns the one of those that is to a prefix, if there is one.
func (in *instance) externalRouteTo(prefix netip.Prefix) []route {
	routes := slices.DeleteFunc(in.appendImported(nil, in.imported[prefix]), isOnlyForNSSAs)
	for _, a := range in.areas {
		if a.translator != ospfdata.TranslatorDisabled {
			routes = append(routes, listOf(a.translations[prefix])...)
		}
	}
	return bestPerPrefix(routes)
}

// asNSSARoutes makes imported routes, in place, those for our NSSA-LSAs in an area (RFC 3101 2.3, 2.4).
func (in *instance) asNSSARoutes(a *area, routes []route) []route {
	routes = slices.DeleteFunc(routes, isOnlyForNormalAreas)
	if len(in.imported) == 0 || in.hasActiveArea(ospfdata.NormalArea) {
		a.forwarding = forwardingChoice{}
		return routes // We tell the rest of the AS ourselves, so the P-bit stays clear.
	}
	forwarding := in.chooseForwardingAddress(a)
	if !forwarding.IsValid() {
		return routes // A route without a forwarding address cannot be translated.
	}

	border := in.isBorderRouter()
	for i := range routes {
		if r := &routes[i]; !isOnlyForNSSAs(*r) && (!border || !r.isDefault()) {
			r.forwarding = forwarding
			r.propagate = true
		}
	}
	return routes
}
