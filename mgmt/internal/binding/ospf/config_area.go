// This file reads areas/area of ietf-ospf (RFC 9129), apart from an area's interfaces and virtual links.

package ospf

import (
	"fmt"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// defaultStubCost is that of the default route into a stub area or an NSSA, for which the model has no default.
const defaultStubCost = 10

func (r instanceReader) readArea(v tree.View) ospfdata.AreaConfig {
	area := ospfdata.AreaConfig{
		ID:              readID(v.At("area-id")),
		Type:            readAreaType(v.At("area-type")),
		Summaries:       leaf.NotFalse(v.At("summary")),
		DefaultCost:     leaf.NumberOr[uint32](v.At("default-cost"), defaultStubCost),
		AlwaysTranslate: v.At("always-translate").Bool(),
	}
	checkAreaType(v, area)
	area.ExtendedLSAs = r.readAreaExtendedLSAs(v.At("extended-lsa-support"), area.Type)
	area.SR = r.readAreaSR(v.At("segment-routing"))
	for _, entry := range v.Each("ranges/range") {
		area.Ranges = append(area.Ranges, r.readRange(entry))
	}
	area.Import = r.global.ReadImportChain(v, r.placeOfSummaries("into area "+area.ID.String()))
	area.Export = r.global.ReadExportChain(v, r.placeOfSummaries("out of area "+area.ID.String()))
	return area
}

// placeOfSummaries returns a place where routes are judged between areas. A summary-LSA has only a prefix and a cost.
func (r instanceReader) placeOfSummaries(name string) policy.Place {
	place := binding.OwnRoutes(r.config.Owner(), name)
	place.Types = policy.OSPFInternal
	place.HasTags = false
	place.SetsMetric = true
	return place
}

func readAreaType(v tree.View) ospfdata.AreaType {
	switch strings.TrimPrefix(v.Text(), ospfModule+":") {
	case "stub-area":
		return ospfdata.StubArea
	case "nssa-area":
		return ospfdata.NSSA
	case "stub-nssa-area": // This is only the base of those two identities.
		v.Refuse("an area is a stub area or an NSSA, not both", "use stub-area or nssa-area")
	}
	return ospfdata.NormalArea
}

// checkAreaType refuses the settings of an area that do not go with its type.
func checkAreaType(v tree.View, area ospfdata.AreaConfig) {
	if area.ID == ospfdata.Backbone && area.Type != ospfdata.NormalArea {
		v.At("area-type").Refuse("the backbone cannot be a stub area or an NSSA", "remove area-type")
	}
	// This stands for the when statements of the two leaves.
	if stubOnly := v.At("summary").Or(v.At("default-cost")); stubOnly.Exists() && area.Type == ospfdata.NormalArea {
		stubOnly.Refuse(stubOnly.Name()+" is only for stub areas and NSSAs", "remove it, or set area-type")
	}
	if area.AlwaysTranslate && area.Type != ospfdata.NSSA {
		v.At("always-translate").Refuse("only an NSSA has a translator", "remove it, or set area-type to nssa-area")
	}
}

// readAreaExtendedLSAs reports whether an area uses extended LSAs (RFC 9587). By default it follows the instance.
func (r instanceReader) readAreaExtendedLSAs(v tree.View, areaType ospfdata.AreaType) bool {
	if !r.onlyInOSPFv3(v).Exists() {
		return r.config.ExtendedLSAs
	}
	// This stands for the leaf's must statement.
	if r.config.ExtendedLSAs && !v.Bool() && areaType == ospfdata.NormalArea {
		v.Refuse("a normal area must have extended LSAs when the instance has", "remove it")
	}
	return v.Bool()
}

func (r instanceReader) readRange(v tree.View) ospfdata.Range {
	prefix := leaf.Prefix(v.At("prefix"))
	if prefix.Addr().Is4() != r.config.IPv4 || !iface.Routable(prefix) {
		v.At("prefix").Refuse(fmt.Sprintf("this instance cannot route %s", prefix),
			fmt.Sprintf("use a unicast %s prefix", r.config.Family()))
	}
	return ospfdata.Range{
		Prefix:    prefix,
		Advertise: leaf.NotFalse(v.At("advertise")),
		Cost:      leaf.Optional[uint32](v.At("cost")),
		External:  v.At("external").Bool(),
	}
}
