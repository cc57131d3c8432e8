package ospf

import (
	"cmp"
	"maps"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// apply brings the graph up to date with a job. Every job must be applied, in order. The routes in the result are
// right only after decide.
func (d *decisionProcess) apply(j *job) igp.Routes {
	previous := d.job
	d.job = j
	if previous == nil {
		d.areas = map[packet.ID]*areaGraph{}
		previous = j
	}
	d.run.Merge(j.run.Cause)
	d.run.Extent = max(d.run.Extent, j.run.Extent)
	d.outdated = d.outdated || !sameSituation(previous, j)

	d.network.SetAlgorithms(j.algorithms)
	mappingServers := d.applyASScope(j.asScope, previous.config.ExtendedLSAs != j.config.ExtendedLSAs)
	j.asScope.lsas = nil // The job is kept, and its changes may be large.

	for id, g := range d.areas {
		if part, exists := j.areas[id]; !exists || part.changes.fromScratch {
			d.removeArea(g)
		}
	}
	roleChanged := previous.border != j.border || previous.attachedToBackbone != j.attachedToBackbone ||
		previous.config.SRPolicies != j.config.SRPolicies
	for id := range j.areas {
		d.applyArea(id, mappingServers, roleChanged)
	}
	// A decision that ends a restart may never reach the instance, and its changes would be lost with it.
	if previous.restart.outcome == ospfdata.RestartCompleted || previous.resuming {
		for _, g := range d.areas {
			g.advertised.Resend()
			g.translated.Resend()
		}
	}

	return igp.Routes{
		Network:     &d.network,
		SR:          j.config.SR,
		Preference:  j.config.Preferences[ospfdata.IntraArea],
		Preferences: preferences(j.config.Preferences),
		MaxPaths:    j.config.MaxPaths,
		Held:        j.heldLabels,
		Provisional: j.provisional,
	}
}

// sameSituation reports whether two jobs agree in all that neither the LSAs nor the graph say.
func sameSituation(a, b *job) bool {
	sameLinks := func(x, y areaJob) bool { return slices.Equal(x.interfaces, y.interfaces) }
	return a.config == b.config && a.id == b.id && a.border == b.border && a.attachedToBackbone == b.attachedToBackbone &&
		reflect.DeepEqual(a.unconditionalDefault, b.unconditionalDefault) && maps.EqualFunc(a.areas, b.areas, sameLinks)
}

// preferences implements igp.Preferences. Type 2 external routes share the preference of type 1.
type preferences [ospfdata.Type1External + 1]uint8

func (p preferences) Of(best *spf.Prefix) uint8 {
	return p[min(ospfdata.PathTypeOf(best.Rank), ospfdata.Type1External)]
}

// applyArea reduces again those of an area's vertices that the job may have changed: the ones with new LSAs, the root,
// and the given mapping servers. If our role or the area's settings have changed, that is all of them.
func (d *decisionProcess) applyArea(id packet.ID, mappingServers []packet.ID, roleChanged bool) {
	g := d.areas[id]
	if g == nil {
		g = d.addArea(id)
	}
	part := d.job.areas[id]
	stale := d.sortIntoVertices(g, part.changes.lsas)
	part.changes.lsas = nil // The job is kept, and its changes may be large.
	d.job.areas[id] = part

	stale[d.root()] = true
	for _, server := range mappingServers {
		stale[RouterKey(server)] = true
	}
	config := d.job.config.Area(id)
	if roleChanged || g.SR != config.SR || g.ExtendedLSAs != config.ExtendedLSAs || !g.owners.equal(part.owners) {
		for key := range g.vertices {
			stale[key] = true
		}
	}

	g.AreaConfig = *config
	g.owners = part.owners
	d.setRoot(g)
	d.reduceVertices(g, stale)
	d.placeSummaries(g, stale)
}

func (d *decisionProcess) addArea(id packet.ID) *areaGraph {
	g := &areaGraph{
		topology:  d.network.Area(graphID(id)),
		vertices:  map[spf.Key]*vertex{},
		networkOf: map[packet.Key]spf.Key{},
		flagged:   map[spf.Key]*vertex{},
		summaries: newRouteSets(packet.InterAreaPrefixLSA),
		externals: newExternals(packet.NSSALSA),
	}
	g.topology.CostedOut = maxLinkMetric
	d.areas[id] = g
	d.outdated = true
	return g
}

// removeArea withdraws all that an area has put in the graph.
func (d *decisionProcess) removeArea(g *areaGraph) {
	for key := range g.vertices {
		g.topology.Set(key, nil)
	}
	g.summaries.withdraw()
	g.externals.withdraw()
	for _, hop := range g.gateways {
		g.topology.Set(hop.Neighbor, nil)
	}
	g.topology.SetRoot(d.root(), nil)
	delete(d.areas, g.ID)
}

// setRoot tells package spf our first hops in an area.
func (d *decisionProcess) setRoot(g *areaGraph) {
	g.topology.SetRoot(d.root(), slices.Concat(d.job.areas[g.ID].hops, g.gateways))
}

// setNode gives package spf one node: what its vertex advertises, with the prefixes and mappings that have been placed
// on it. It withdraws a node that is gone.
func (d *decisionProcess) setNode(g *areaGraph, key spf.Key) {
	placed := slices.Concat(g.placed[summaryStage][key], g.placed[externalStage][key])
	mappings := g.asMappings[key]

	var node *spf.Node
	if v := g.vertices[key]; v != nil {
		node = v.node
	}
	if node != nil && len(placed)+len(mappings) > 0 {
		node = new(*node) // A node that spf has been given must not change.
		node.Prefixes = slices.Concat(node.Prefixes, placed)
		node.Mappings = slices.Concat(node.Mappings, mappings)
	}
	if key == d.root() && node != nil && len(g.asDefinitions) > 0 {
		node = new(*node)
		node.Flex = flexOf(slices.Concat(cmp.Or(node.Flex, &spf.Flex{}).Definitions, g.asDefinitions))
	}
	g.topology.Set(key, node)
}
