// This file reads the grouping apply-policy-group of ietf-routing-policy (RFC 9067 6), wherever module segue uses it.

package binding

import (
	"fmt"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// ReadImportChain reads the import-policy of a node that has an apply-policy container. It returns nil if there is none.
func (g *Global) ReadImportChain(v tree.View, place policy.Place) *policy.Chain {
	return g.readChain(v.At("apply-policy"), "import-policy", place)
}

// ReadExportChain is the same for export-policy.
func (g *Global) ReadExportChain(v tree.View, place policy.Place) *policy.Chain {
	return g.readChain(v.At("apply-policy"), "export-policy", place)
}

// readChain takes a direction without policies to have no chain, and so no default either. The model's default is to
// reject, and would otherwise have an export policy take away all of an instance's routes.
func (g *Global) readChain(v tree.View, direction string, place policy.Place) *policy.Chain {
	byDefault := v.At("default-" + direction)
	names := v.Each(direction)
	if len(names) == 0 {
		g.Inactive(byDefault, fmt.Sprintf("there is no %s, so no route is judged", direction))
		return nil
	}

	var definitions []*policy.Definition
	work := 0
	for _, name := range names {
		definition := g.policies.definitions[name.Text()]
		definitions = append(definitions, definition)
		work += definition.Work()
	}
	if work > policy.MaxWork {
		refuseWork(v.At(direction), work)
		return nil
	}
	chain := policy.NewChain(place, definitions, results[byDefault.Text()])
	g.policies.chains = append(g.policies.chains, chain)
	return chain
}

// OwnRoutes returns a place where a chain judges the routes that an instance has computed. No action has an effect
// there until the caller says so.
func OwnRoutes(owner igp.Owner, name string) policy.Place {
	return policy.Place{
		PlaceID:       policy.PlaceID{Owner: owner, Name: name},
		Protocols:     []igp.Protocol{owner.Protocol},
		Types:         policy.RouteTypesOf(owner.Protocol),
		HasTags:       true,
		HasInterfaces: true,
		HasNeighbors:  true,
	}
}

// ReadInstallation reads the chain that judges which of an instance's routes enter the RIB, given the instance's container.
func (g *Global) ReadInstallation(v tree.View, owner igp.Owner) *policy.Chain {
	place := OwnRoutes(owner, "installation")
	place.SetsTag = true
	place.SetsPreference = true
	place.SetsSRPolicy = g.VRF == ""
	return g.ReadImportChain(v, place)
}

// finishPolicies must follow the reading of all instances. It returns nil if no policy is defined.
func (g *Global) finishPolicies(instances []router.InstanceConfig) *policy.Library {
	if len(g.policies.definitions) == 0 {
		return nil
	}
	library := &policy.Library{Chains: g.policies.chains, Classifiers: map[igp.Owner]policy.Classifier{}}
	for _, name := range slices.Sorted(maps.Keys(g.policies.definitions)) {
		library.Definitions = append(library.Definitions, g.policies.definitions[name])
	}
	for _, instance := range instances {
		library.Classifiers[instance.Owner()] = instance.Classifier()
	}
	g.findInactivePolicies(library)
	return library
}

// writePolicies takes the root. It says that a condition sees the tag which an earlier action has set (RFC 9067 5).
func writePolicies(w tree.Writer, state *router.State) {
	if state.Policies != nil {
		w.Set("routing-policy/policy-definitions/match-modified-attributes", "true")
	}
}
