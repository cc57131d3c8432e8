package resolve

import (
	"cmp"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
)

// AddAlgorithms lists in a snapshot the Flexible Algorithms that are configured. With others it also lists those that
// only other routers advertise. It must follow Update.
func (r *Resolver) AddAlgorithms(snapshot *rib.Snapshot, others bool) {
	for _, in := range r.instances {
		for _, area := range in.Network.Areas() {
			for _, algorithm := range in.algorithmsIn(area, others) {
				snapshot.Algorithms = append(snapshot.Algorithms, in.describeAlgorithm(area, algorithm))
			}
		}
	}
}

// algorithmsIn returns them in order. It returns none for a level or a topology that the instance does not run.
func (in *Instance) algorithmsIn(area *spf.Area, others bool) []spf.Algorithm {
	if area.Root() == spf.NoNode {
		return nil
	}
	if own := area.Node(area.Root()); own == nil || len(own.Links) == 0 && len(own.Prefixes) == 0 {
		return nil
	}

	found := map[spf.Algorithm]bool{}
	for _, slice := range in.slices {
		found[slice.Network.Algorithm] = true
	}
	for id := spf.NodeID(0); others && int(id) < area.Len(); id++ {
		node := area.Node(id)
		if node == nil || area.Tree.Distance[id] == spf.Unreachable {
			continue
		}
		for _, algorithm := range algorithmsNamedBy(node) {
			found[algorithm] = true
		}
	}
	return slices.Sorted(maps.Keys(found))
}

// algorithmsNamedBy returns the Flexible Algorithms that a router takes part in or defines.
func algorithmsNamedBy(node *spf.Node) (algorithms []spf.Algorithm) {
	if node.SR != nil {
		for _, algorithm := range node.SR.Algorithms {
			if algorithm.IsFlexible() {
				algorithms = append(algorithms, algorithm)
			}
		}
	}
	if node.Flex != nil {
		algorithms = append(algorithms, node.Flex.Algorithms...)
		for i := range node.Flex.Definitions {
			algorithms = append(algorithms, node.Flex.Definitions[i].Algorithm)
		}
	}
	return algorithms
}

func (in *Instance) describeAlgorithm(area *spf.Area, algorithm spf.Algorithm) rib.Algorithm {
	a := rib.Algorithm{Owner: &in.Labels.Owner, Area: area.ID, Definitions: area.Definitions(algorithm)}
	a.Area.Algorithm = algorithm
	var inSlice *spf.Area
	switch slice := in.slice(algorithm); {
	case slice == nil:
	case in.SR != nil && area.SR(area.Root()) == nil && len(a.Definitions) == 0:
		a.Problem = "the area does not have segment-routing on"
	default:
		inSlice = slice.Network.Area(area.ID)
		a.Configured = true
		a.Problem = inSlice.Problem()
		a.Computations = slice.passes
		slice.countProtected(&a)
	}

	for id := range spf.NodeID(area.Len()) {
		if area.IsLAN(id) || area.Tree.Distance[id] == spf.Unreachable {
			continue
		}
		router := area.Key(id)
		own := id == area.Root()
		if own && !a.TakesPart() || !own && !area.Node(id).TakesPart(algorithm) {
			a.Outsiders = append(a.Outsiders, router)
			continue
		}
		participant := rib.Participant{Router: router, Own: own, Metric: spf.Unreachable}
		if a.TakesPart() && inSlice.Reaches(router) {
			participant.Metric = inSlice.Tree.Distance[inSlice.Find(router)]
		}
		a.Participants = append(a.Participants, participant)
		addPrunedLinks(&a, area, id)
	}

	slices.SortFunc(a.Participants, func(x, y rib.Participant) int { return cmp.Compare(x.Router.ID, y.Router.ID) })
	slices.SortFunc(a.Outsiders, func(x, y spf.Key) int { return cmp.Compare(x.ID, y.ID) })
	slices.SortStableFunc(a.Pruned, func(x, y rib.PrunedLink) int {
		return cmp.Or(cmp.Compare(x.From.ID, y.From.ID), cmp.Compare(x.To.ID, y.To.ID))
	})
	return a
}

// addPrunedLinks lists those of a participant's links that the definition forbids. A link to a router that does not take
// part is of no use anyway, and is left out.
func addPrunedLinks(a *rib.Algorithm, area *spf.Area, router spf.NodeID) {
	if len(a.Definitions) == 0 || a.Definitions[0].Problem() != "" {
		return
	}
	for _, edge := range area.Edges(router) {
		link := &area.Node(router).Links[edge.Link]
		_, rule := a.Definitions[0].Cost(link.Metric, link.Flex())
		if rule != spf.NotPruned && (link.To.LAN || area.Node(edge.To).TakesPart(a.Area.Algorithm)) {
			a.Pruned = append(a.Pruned, rib.PrunedLink{From: area.Key(router), To: link.To, Rule: rule, Attributes: link.Flex()})
		}
	}
}

// countProtected counts a slice's routes in one area.
func (in *Instance) countProtected(a *rib.Algorithm) {
	count := func(route *rib.Route) {
		if route == nil || route.Area != a.Area || len(route.NextHops) == 0 {
			return
		}
		a.Destinations++
		if route.Protected() {
			a.Protected++
		}
	}
	for _, route := range in.prefixRoutes {
		count(route)
	}
	for route := range in.Labels.Routes() {
		count(route)
	}
}
