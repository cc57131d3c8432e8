package ospf

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// area is the area data structure (RFC 2328 6). Its shortest-path tree is in the decision process's areaGraph.
type area struct {
	*ospfdata.AreaConfig
	scope *scope

	translator ospfdata.TranslatorRole
	// translateUntil is the end of the TranslatorStabilityInterval (RFC 3101 3.1). It is zero unless another
	// router has replaced us as the translator.
	translateUntil time.Time
	// forwarding is the forwarding address of our NSSA-LSAs, while any has one.
	forwarding forwardingChoice
	// keptNSSAState is those three as they were last kept.
	keptNSSAState nssaState

	created          time.Time
	translatorEvents uint32
	spfRuns          uint32

	// summaries and translations are the routes that we advertise into the area and out of it, as its border router.
	summaries, translations igp.ByPrefix[route]
	// owners is nil until a job has needed it since the last local change.
	owners prefixOwners
}

// updateAreas makes the areas match the configuration. An area whose type has changed has other LSAs, and so
// starts with an empty database.
func (in *instance) updateAreas() {
	old := in.areas
	in.areas = nil
	for i := range in.config.Areas {
		config := &in.config.Areas[i]
		a := findFirst(old, func(a *area) bool { return a.ID == config.ID && a.Type == config.Type })
		if a == nil {
			a = &area{scope: newScope(), created: in.now}
		}
		a.AreaConfig = config
		in.areas = append(in.areas, a)
	}
}

// isActive reports whether an area has an interface that is up.
func (in *instance) isActive(a *area) bool {
	return slices.ContainsFunc(in.circuits, func(c *circuit) bool { return c.area == a && c.isUp() })
}

// hasActiveArea reports whether an area of some type has an interface that is up.
func (in *instance) hasActiveArea(areaType ospfdata.AreaType) bool {
	return slices.ContainsFunc(in.areas, func(a *area) bool { return a.Type == areaType && in.isActive(a) })
}

// isBorderRouter reports whether we are an area border router, by the second definition in RFC 3509 2.1: we
// are active in several areas, and the backbone is configured. With a virtual link one active area is enough,
// because the link can only come up between border routers.
func (in *instance) isBorderRouter() bool {
	active := 0
	for _, a := range in.areas {
		if in.isActive(a) {
			active++
		}
	}
	hasVirtualLink := slices.ContainsFunc(in.config.Interfaces, func(c ospfdata.InterfaceConfig) bool {
		return c.Type == ospfdata.VirtualLink && c.Enabled
	})
	if hasVirtualLink {
		return active > 0
	}
	return active > 1 && in.config.Area(ospfdata.Backbone) != nil
}

// areaTypeOf returns the type of area that a router's E-bit and N-bit stand for (RFC 3101 2.1).
func areaTypeOf(options packet.Options) ospfdata.AreaType {
	switch {
	case options&packet.OptionExternal != 0:
		return ospfdata.NormalArea
	case options&packet.OptionNSSA != 0:
		return ospfdata.NSSA
	}
	return ospfdata.StubArea
}

// areaOptions returns the Options field of our packets and LSAs in an area (RFC 2328 A.2, RFC 5340 A.2).
func (in *instance) areaOptions(a *area) (options packet.Options) {
	switch a.Type {
	case ospfdata.NormalArea:
		options = packet.OptionExternal
	case ospfdata.NSSA:
		options = packet.OptionNSSA
	}
	if in.config.Version == packet.V2 {
		return options
	}
	if !in.config.IPv4 {
		options |= packet.OptionV6
	}
	return options | packet.OptionRouter | packet.OptionAF
}

// findFirst returns the first item that matches, or nil.
func findFirst[T any](items []*T, matches func(*T) bool) *T {
	if at := slices.IndexFunc(items, matches); at >= 0 {
		return items[at]
	}
	return nil
}
