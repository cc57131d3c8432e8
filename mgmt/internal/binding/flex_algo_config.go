// This file reads an instance's Flexible Algorithms (RFC 9350): isis-flex-algo of ietf-isis-flex-algo, an
// Internet-Draft, and ospf-flex-algo of module segue, which has the same shape.

package binding

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
)

// defaultPriority is that of a definition, as on other routers. The model has none.
const defaultPriority = 128

// These are the names of IANA's metric types and calculation types, by number.
var (
	MetricTypeNames = []string{"igp-metric", "min-unidirectional-link-delay", "te-default-metric", "bandwidth-metric"}
	CalcTypeNames   = []string{"algo-spf", "algo-strict-spf"}
)

// definitionSettings is the nodes of an entry that make its definition.
var definitionSettings = []string{
	"metric-type", "calc-type", "priority", "prefix-metric", "admin-groups",
	"exclude", "include-any", "include-all", "exclude-srlg",
}

// ReadFlexAlgos reads an instance's isis-flex-algo or ospf-flex-algo. mpls and srv6 say which planes the instance has on.
func (g *Global) ReadFlexAlgos(v tree.View, mpls, srv6 bool) (algorithms igp.FlexAlgos) {
	for _, entry := range v.Each("flex-algo") {
		algorithm := igp.FlexAlgo{
			Definition:     g.readDefinition(entry),
			Advertise:      entry.At("advertise-definition").Bool(),
			DefinitionOnly: !entry.At("participate").Bool(),
		}
		if algorithm.DefinitionOnly && !algorithm.Advertise {
			g.Inactive(entry, "participate and advertise-definition are both false")
			continue
		}
		if !mpls && !srv6 {
			g.Inactive(entry, "a Flexible Algorithm needs Segment Routing, which the instance does not have on")
			continue
		}
		if !algorithm.Advertise {
			g.InactiveBelow(entry, "advertise-definition is false, so another router's definition is used", definitionSettings...)
		}
		if mpls && !algorithm.DefinitionOnly {
			g.labelledAlgorithms = append(g.labelledAlgorithms, algorithm.Algorithm)
		}
		algorithms = append(algorithms, algorithm)
	}
	slices.SortFunc(algorithms, func(a, b igp.FlexAlgo) int { return cmp.Compare(a.Algorithm, b.Algorithm) })
	return algorithms
}

func (g *Global) readDefinition(v tree.View) spf.Definition {
	masks := v.At("admin-groups")
	definition := spf.Definition{
		Algorithm:    spf.Algorithm(v.At("algo-number").Uint()),
		Priority:     readPriority(v),
		Calculation:  spf.Algorithm(slices.Index(CalcTypeNames, v.At("calc-type").Text())),
		PrefixMetric: v.At("prefix-metric").Exists(),
		Constraints: spf.Constraints{
			Metric:       spf.MetricType(slices.Index(MetricTypeNames, v.At("metric-type").Text())),
			ExcludeAny:   g.ReadAdminGroups(v.Each("exclude"), masks.At("exclude-admin-group")),
			IncludeAny:   g.ReadAdminGroups(v.Each("include-any"), masks.At("include-any-admin-group")),
			IncludeAll:   g.ReadAdminGroups(v.Each("include-all"), masks.At("include-all-admin-group")),
			ExcludeSRLGs: readSRLGs(v.Each("exclude-srlg")),
		},
	}
	if problem := definition.Problem(); problem != "" {
		v.Refuse("segue cannot compute this definition: "+problem, "use the metric-type igp, te or delay")
	}
	for _, group := range definition.IncludeAll.Groups() {
		if slices.Contains(definition.ExcludeAny.Groups(), group) {
			v.Refuse(fmt.Sprintf("admin group %d is both excluded and in include-all, so every link would be pruned", group),
				"remove it from one of them")
		}
	}
	return definition
}

// readPriority gives the lowest to an entry that has only its number. The model has such an entry advertise a
// definition too, which must not win over one that somebody has written.
func readPriority(v tree.View) uint8 {
	isSet := func(path string) bool { return v.At(path).Exists() }
	if !isSet("advertise-definition") && !slices.ContainsFunc(definitionSettings, isSet) {
		return 0
	}
	return leaf.NumberOr[uint8](v.At("priority"), defaultPriority)
}

// findSIDsWithoutAlgorithm finds the Prefix-SIDs of Flexible Algorithms that no instance has.
func (g *Global) findSIDsWithoutAlgorithm() {
	for _, entry := range g.SRMPLS.sidEntries {
		algorithm := readAlgorithm(entry.At("algorithm"))
		if algorithm.IsFlexible() && !slices.Contains(g.labelledAlgorithms, algorithm) {
			g.Inactive(entry, fmt.Sprintf("no instance with SR-MPLS takes part in flex-algo %d", algorithm))
		}
	}
}
