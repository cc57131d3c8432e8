package chaos

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// flexAlgorithms are those of a lab that has any.
var flexAlgorithms = []spf.Algorithm{128, 129}

// addSlices has most routers take part in two Flexible Algorithms, and gives most links the attributes that those read.
func (b *labBuilder) addSlices() {
	flag := pick(b.Rand, "", ", prefix-metric: {}")
	both := fmt.Sprintf("flex-algo: {128: {metric-type: delay%s}, 129: {exclude: [0]%[1]s}}", flag)
	for i, fields := range b.routers {
		for j := range fields {
			fields[j] = strings.Replace(fields[j], "40000-41999", "40000-45999", 1) // The algorithms' SIDs need the room.
		}
		algorithms := both
		if i > 0 {
			algorithms = pick(b.Rand, both, both, "flex-algo: [128, 129]", "flex-algo: [128]",
				"flex-algo: {128: {advertise-definition: false}, 129: {advertise-definition: false}}")
		}
		b.routers[i] = append(fields, algorithms)
	}
	for i := range b.links {
		b.links[i] = append(b.links[i], "te-metric: "+pick(b.Rand, "1", "2", "9"), "colours: "+pick(b.Rand, "[]", "[]", "red", "blue"))
		if b.IntN(6) > 0 {
			b.links[i] = append(b.links[i], "delay: "+pick(b.Rand, "1ms", "1ms", "2ms", "7ms"))
		}
	}
}

func (l *lab) hasSlices() bool { return len(l.Routers[0].FlexAlgos) > 0 }

// editSlices changes a router's definition of an algorithm or its part in it, or the attributes of one of its links.
func (h *history) editSlices(r *sim.Router) {
	plan := h.plan(r)
	protocol := plan.Protocols[0]
	end := pick(h.random, plan.Ends...)
	algorithm := protocol.FlexAlgoPath(pick(h.random, plan.FlexAlgos...).Number)
	link := "/interfaces/interface[name=" + end.Interface + "]"
	asla := end.Path(protocol) + "/" + protocol.Keyword() + "-asla/interface-asla"
	definition := func(settings ...string) string {
		return fmt.Sprintf("{advertise-definition: true, priority: %d, %s}", pick(h.random, 1, 128, 200), pick(h.random, settings...))
	}

	e := pick(h.random,
		edit{harmless, algorithm, definition("metric-type: delay", "metric-type: te", "metric-type: igp")},
		edit{harmless, algorithm, definition("exclude: [40]", "include-any: [0, 1, 40]", "include-all: [1]", "exclude-srlg: [7]")},
		edit{harmless, algorithm, definition("prefix-metric: {}")},
		edit{harmless, algorithm + "/advertise-definition", "false"},
		edit{harmless, algorithm + "/participate", "false"},
		edit{harmless, link + "/delay", fmt.Sprint(1000 * (1 + h.random.IntN(9)))},
		edit{harmless, link + "/te-metric", fmt.Sprint(1 + h.random.IntN(9))},
		edit{harmless, link + "/admin-groups", pick(h.random, "0", "1", "40")},
		edit{harmless, link + "/srlgs", "7"},
		edit{harmless, asla, fmt.Sprintf("{link-attr-app: flex-algo-app, te-metric: %d, admin-groups: [1]}", 1+h.random.IntN(9))},
		edit{harmless, protocol.Path() + "/" + protocol.Keyword() + "-link-attr", pick(h.random, "{transition: }", "{app-specific: }")},
	)
	if plan.HasSRv6() && strings.HasSuffix(e.path, "/participate") {
		return // It is refused while the algorithm has a locator.
	}
	var undo func()
	h.beginFault(e.harm, func() { undo() }, "%s has %s %s", r.Name, e.path, e.value)
	undo = h.apply(r, e)
}

// flexAlgosOf returns a router's configured algorithms.
func flexAlgosOf(r *sim.Router) igp.FlexAlgos {
	if configs := isisConfigs(r); len(configs) > 0 {
		return configs[0].FlexAlgos
	}
	return ospfConfigs(r)[0].FlexAlgos
}

// attributesOf returns those that a port is configured to have for Flexible Algorithm.
func attributesOf(p *sim.Port) (attributes igp.LinkAttributes) {
	for _, config := range isisConfigs(p.Router) {
		for _, c := range config.Interfaces {
			if c.Name == p.Name {
				attributes = c.Attributes.For(igp.AppFlexAlgo, nil)
			}
		}
	}
	for _, config := range ospfConfigs(p.Router) {
		for _, c := range config.Interfaces {
			if c.Name == p.Name {
				attributes = c.Attributes.For(igp.AppFlexAlgo, nil)
			}
		}
	}
	return attributes
}

// electedAt returns the definition that should win among the routers that one can reach, given its distances to them all.
func (h *history) electedAt(all states, distances []int, algorithm spf.Algorithm) (winner spf.Definition, found bool) {
	for i, r := range h.Routers {
		if !r.Running() || distances[i] == unreachable {
			continue
		}
		for _, candidate := range flexAlgosOf(r).Advertised() {
			candidate.Source = ownBlocks(all, r).Router
			order := cmp.Or(cmp.Compare(candidate.Priority, winner.Priority), cmp.Compare(candidate.Source.ID, winner.Source.ID))
			if candidate.Algorithm == algorithm && order > 0 {
				winner, found = candidate, true
			}
		}
	}
	return winner, found
}

// costUnder returns what it costs to leave by a port under a definition, by the rules of RFC 9350 13.
func costUnder(all states, definition spf.Definition, p *sim.Port) int {
	attributes := attributesOf(p)
	has := func(group uint32) bool { return slices.Contains(attributes.AdminGroups.Groups(), group) }
	lacks := func(group uint32) bool { return !has(group) }
	atRisk := func(srlg uint32) bool { return slices.Contains(attributes.SRLGs, srlg) }
	switch {
	case !flexAlgosOf(p.Router).Has(definition.Algorithm),
		slices.ContainsFunc(definition.ExcludeAny.Groups(), has),
		slices.ContainsFunc(definition.ExcludeSRLGs, atRisk),
		len(definition.IncludeAny) > 0 && !slices.ContainsFunc(definition.IncludeAny.Groups(), has),
		slices.ContainsFunc(definition.IncludeAll.Groups(), lacks):
		return unreachable
	case definition.Metric == spf.IGPMetric:
		return metric(all, p)
	case definition.Metric == spf.DelayMetric && attributes.Delay.Known():
		return int(attributes.Delay.Min)
	case definition.Metric == spf.TEMetric && attributes.TEMetric != nil:
		return int(*attributes.TEMetric)
	}
	return unreachable
}

// labelOf returns a router's route for the label of an address in an algorithm, or nil.
func labelOf(all states, r *sim.Router, address netip.Addr, algorithm spf.Algorithm) *rib.Route {
	for _, entry := range all[r].RIB.Routes {
		if entry.Active && entry.FEC.Addr() == address && entry.Area.Algorithm == algorithm && entry.Installable() {
			return entry.Route
		}
	}
	return nil
}

// sliceSplitsBackbone is backboneIsSplit for the links that an algorithm allows, which need no fault to be too few
// (RFC 9350 13.1).
func (h *history) sliceSplitsBackbone(all states, algorithm spf.Algorithm) bool {
	return h.backboneIsSplit(func(r *sim.Router, to netip.Addr) bool { return labelOf(all, r, to, algorithm) != nil })
}

// checkSlices works out each algorithm's paths from the configurations alone. It needs a single area, and paths that only
// the metrics decide.
func (h *history) checkSlices(all states, left harm) error {
	if !h.lab.hasSlices() || !h.lab.flat || left > cuts {
		return nil
	}
	plain := h.distances(func(p *sim.Port) int { return metric(all, p) })
	for _, algorithm := range flexAlgorithms {
		for i, from := range h.Routers {
			if !from.Running() {
				continue
			}
			plain[i][i] = 0
			definition, defined := h.electedAt(all, plain[i], algorithm)
			cost := func(p *sim.Port) int {
				if !defined {
					return unreachable
				}
				return costUnder(all, definition, p)
			}
			for _, family := range h.plan(from).Families() {
				if err := h.checkSliceFrom(all, i, algorithm, family, cost); err != nil {
					return fmt.Errorf("algorithm %d from %s: %w", algorithm, from.Name, err)
				}
			}
		}
	}
	return nil
}

// checkSliceFrom checks that a router has a label for just the routers that an algorithm reaches. Each must lead there by
// shortest paths, and no repair may cross a link that is pruned.
func (h *history) checkSliceFrom(all states, source int, algorithm spf.Algorithm, family inet.Family, cost func(*sim.Port) int) error {
	from := h.Routers[source]
	length := func(path sim.Path) (sum int) {
		for _, step := range path.Steps {
			sum += cost(step.From)
		}
		return sum
	}
	for i, distance := range h.distances(cost)[source] {
		to := h.Routers[i]
		if to == from {
			continue
		}
		address := h.plan(to).Loopback(family)
		route := labelOf(all, from, address, algorithm)
		if reaches := distance < unreachable && flexAlgosOf(to).Has(algorithm); reaches != (route != nil) {
			return fmt.Errorf("whether it should have a label for %s is %t, and it has %v", address, reaches, route)
		}
		if route == nil {
			continue
		}

		for _, path := range from.Walk(address, route.Label) {
			if path.Lost != "" || length(path) != distance {
				return fmt.Errorf("%s is %d long, and the shortest path %d", path, length(path), distance)
			}
		}
		for _, repair := range route.Repairs {
			for _, path := range from.WalkBy(route.RepairHops(repair), address) {
				if length(path) >= unreachable {
					return fmt.Errorf("the repair %s leaves the algorithm", path)
				}
			}
		}
	}
	return nil
}
