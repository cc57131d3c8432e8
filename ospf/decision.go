package ospf

import (
	"cmp"
	"maps"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// decisionProcess is an instance's calculation of the routing table (RFC 2328 16). It has ISO 10589's name for that,
// like its counterpart in package isis. It may run in another goroutine than the instance, and shares only immutable
// data with it. The zero value is ready for its first job.
//
// It does not search for paths itself. It reduces the LSAs to package spf's graph, in which every route, of whatever
// path type, is a prefix on some node. One run of spf then finds the shortest paths and the best route to each prefix.
type decisionProcess struct {
	// network is the graph and the routes. It has an spf.Area for each area; see graphID.
	network spf.Network
	srPool  spf.SRPool

	job *job // the latest
	// run is the SPF log's entry for all the jobs since the last decision.
	run   ospfdata.Computation
	areas map[packet.ID]*areaGraph
	// asScope has each router's LSAs of AS scope.
	asScope   map[packet.ID]*vertex
	externals externals

	// mark is the network as the last decision left it. outdated is set if more has changed since than the network shows.
	mark     spf.Mark
	outdated bool
	// slices is the same for the networks of the Flexible Algorithms. Only a border router follows them.
	slices border.Slices
	// These are results that a decision keeps from the one before, unless what they follow from has changed.
	ranges           rangeMembers
	gateways         []inet.Exit
	gatewaysOutdated bool

	// observes is set in an archive, which computes no routes and has all of a router's LSAs in its vertex.
	observes bool

	// cachesReductions keeps each vertex's decoded LSAs until they change. A running router would only waste memory
	// so, because it reduces a vertex again when its LSAs have changed. A stand-in reduces the same LSAs again for
	// router after router.
	cachesReductions bool
}

// areaGraph is what the decision process knows of one area.
type areaGraph struct {
	ospfdata.AreaConfig
	topology *spf.Area
	vertices map[spf.Key]*vertex
	// networkOf says which transit network an LSA belongs to. All other LSAs belong to their advertising router.
	networkOf map[packet.Key]spf.Key
	// summaries and externals are the area's summary-LSAs and NSSA-LSAs.
	summaries routeSets
	externals externals
	// flagged is the routers that set a bit in their router-LSA: border routers, ASBRs, and ends of virtual links.
	flagged map[spf.Key]*vertex
	// owners is those of the job that the vertices were last reduced for.
	owners prefixOwners

	// borders is the area border routers that can be reached, in order.
	borders []spf.Key
	// transitCapable is TransitCapability: a virtual link crosses the area (RFC 2328 16.1 (2)).
	transitCapable bool

	// counted is its census. derived is what we advertise as its border router, and is replaced only when it differs.
	counted ospfdata.Census
	derived *derivedArea
	// advertised and translated are our summaries in the area, and our translations of its routes.
	advertised, translated igp.Ledger[route]
	// translations is what we know of an NSSA's routes in order to translate them.
	translations translations

	// placed has, for each stage, the prefixes that were put on each node.
	placed [stages]map[spf.Key][]spf.Prefix
	// gateways is the first hops to forwarding addresses on our own links.
	gateways []spf.Hop
	// asMappings is the SID mappings of AS scope, on their servers or on the border routers that lead to those.
	asMappings map[spf.Key][]spf.Mapping
	// asDefinitions is the definitions of AS scope that count in the area.
	asDefinitions []spf.Definition
}

// stage is a step of the calculation that depends on the routes found before it. Most prefixes simply belong to the
// node that advertises them. Those of a stage are placed on nodes only once the earlier routes are known, and then the
// routes are computed again.
type stage int

const (
	// summaryStage is the discard routes for our ranges (RFC 2328 11.1), and the transit areas' summaries (16.3).
	summaryStage stage = iota
	// externalStage is the discard routes for an NSSA's ranges, which follow from the external routes (RFC 3101 3.2).
	externalStage
	stages
)

// placement is the prefixes of one stage, by area and node.
type placement map[*areaGraph]map[spf.Key][]spf.Prefix

func (p placement) add(g *areaGraph, node spf.Key, prefix spf.Prefix) {
	if p[g] == nil {
		p[g] = map[spf.Key][]spf.Prefix{}
	}
	p[g][node] = append(p[g][node], prefix)
}

// graphID returns package spf's name for an area. OSPF has only the default topology.
func graphID(area packet.ID) spf.AreaID { return spf.AreaID{Number: uint32(area)} }

// areaID is the inverse of graphID.
func areaID(graph spf.AreaID) packet.ID { return packet.ID(graph.Number) }

// root returns the key of the calculating router.
func (d *decisionProcess) root() spf.Key { return RouterKey(d.job.id) }

// sortedAreas returns the areas in order of ID, so that no result depends on the order of a map.
func (d *decisionProcess) sortedAreas() (areas []*areaGraph) {
	for _, id := range slices.Sorted(maps.Keys(d.areas)) {
		areas = append(areas, d.areas[id])
	}
	return areas
}

// scale is how much has changed since the last decision. Each includes the ones before it.
type scale int

const (
	externalsChanged scale = iota
	internalRoutesChanged
	topologyChanged // or a router's role, or a setting
)

// takeChanges returns how the network has changed since the last call, and must follow a computation.
func (d *decisionProcess) takeChanges() (spf.Changes, scale) {
	changes := d.network.ChangesSince(&d.mark)
	changes.Topology = changes.Topology || d.outdated
	d.outdated = false
	switch {
	case changes.Everything():
		return changes, topologyChanged
	case len(changes.Slots) > 0:
		return changes, internalRoutesChanged
	}
	return changes, externalsChanged
}

// decide calculates the routing table, in the steps of RFC 2328 16, and leaves it in d.network. It leaves out the steps
// on which nothing that has changed can bear. It returns what follows from the routes for the instance.
func (d *decisionProcess) decide() derivedState {
	derived := derivedState{
		id:                 d.job.id,
		format:             d.job.config.Format,
		run:                d.run,
		restart:            d.job.restart,
		attachedToBackbone: d.job.attachedToBackbone,
		areas:              map[packet.ID]*derivedArea{},
		routes:             map[packet.ID]derivedRoutes{},
		census:             map[packet.ID]ospfdata.Census{},
	}
	d.run = ospfdata.Computation{}

	// RFC 2328 16.1 and 16.2: the trees, and the intra-area and inter-area routes.
	builtTrees := d.network.Compute()
	if builtTrees {
		derived.run.Extent = ospfdata.ExtentFull
	}
	internal, changed := d.takeChanges()
	if changed == topologyChanged {
		for _, g := range d.areas {
			g.findBorders()
			g.counted = g.census()
		}
		d.placeASMappings()
	}
	d.placeASDefinitions()

	// RFC 2328 11.1 and 16.3: the discard routes, and better paths through transit areas.
	if changed >= internalRoutesChanged {
		d.updateRanges(internal)
		summaries := placement{}
		d.placeRangeDiscards(summaries)
		d.placeTransitSummaries(summaries)
		d.runStage(summaryStage, summaries)
	}

	d.runExternalStage(changed)
	placed := d.network.ChangesSince(&d.mark)
	if d.job.border {
		placed = d.slices.Widen(&d.network, placed)
	}

	// RFC 2328 16.7: what the new routing table means for our virtual links and our LSAs.
	derived.gateways = d.gateways
	derived.algorithms, derived.unsupported = d.electionResults()
	derived.virtualPaths = d.virtualPaths()
	for _, g := range d.areas {
		derived.census[g.ID] = g.counted
		d.deriveArea(g, internal, placed)
		if g.derived != nil {
			derived.areas[g.ID] = g.derived
			derived.routes[g.ID] = derivedRoutes{summaries: g.advertised.Take(), translations: g.translated.Take()}
		}
	}
	return derived
}

// runExternalStage calculates the external routes (RFC 2328 16.4), and the discard routes that follow from them.
func (d *decisionProcess) runExternalStage(changed scale) {
	if changed >= internalRoutesChanged {
		// An old discard route would hide a new internal route to its prefix, which a forwarding address may need.
		d.placeExternalDiscards()
	}
	d.placeExternals(changed)
	d.network.Compute()
	d.placeExternalDiscards()
}

// placeExternalDiscards brings the discard routes of all the NSSAs' external ranges up to date.
func (d *decisionProcess) placeExternalDiscards() {
	discards := placement{}
	for _, g := range d.areas {
		d.placeExternalRangeDiscards(discards, g)
	}
	d.runStage(externalStage, discards)
}

// deriveArea brings up to date what we advertise as an area's border router. internal is how the jobs have changed the
// network, and placed how the stages have.
func (d *decisionProcess) deriveArea(g *areaGraph, internal, placed spf.Changes) {
	if !d.job.border {
		g.derived = nil
		g.advertised = igp.Ledger[route]{}
		g.translated = igp.Ledger[route]{}
		g.translations.stale = nil
		return
	}
	next := g.derived
	switch {
	case internal.Everything():
		next = &derivedArea{
			asbrs:             d.summarizeASBRs(g),
			mappings:          d.summarizeMappings(g),
			electedTranslator: d.isElectedTranslator(g),
		}
	case len(d.network.Slices()) > 0:
		// An ASBR's distance in a Flexible Algorithm may change when nothing else does.
		next = new(*g.derived)
		next.asbrs = d.summarizeASBRs(g)
	}
	if !reflect.DeepEqual(g.derived, next) {
		g.derived = next
	}

	all := []spf.Changes{internal, placed}
	if internal.Everything() || placed.Everything() {
		all = []spf.Changes{{Unlisted: true}}
	}
	for _, changes := range all {
		d.summarizeRoutes(g, changes)
		d.translate(g, changes)
	}
}

// runStage replaces the prefixes of a stage, and computes the routes again if that changes any node.
func (d *decisionProcess) runStage(s stage, prefixes placement) {
	changed := false
	for _, g := range d.areas {
		before := g.placed[s]
		after := prefixes[g]
		g.placed[s] = after
		for _, nodes := range []map[spf.Key][]spf.Prefix{before, after} {
			for key := range nodes {
				if !reflect.DeepEqual(before[key], after[key]) {
					d.setNode(g, key)
					changed = true
				}
			}
		}
	}
	if changed {
		d.network.Compute()
	}
}

// reachesWithFlag reports whether a router can be reached in the area, and sets a bit in its router-LSA there.
func (g *areaGraph) reachesWithFlag(key spf.Key, flag packet.RouterFlags) bool {
	v := g.flagged[key]
	return v != nil && v.flags&flag != 0 && g.topology.Reaches(key)
}

// sortedFlagged returns the keys of the flagged routers, in order of router ID.
func (g *areaGraph) sortedFlagged() []spf.Key {
	return slices.SortedFunc(maps.Keys(g.flagged), func(a, b spf.Key) int { return cmp.Compare(a.ID, b.ID) })
}

// findBorders sets borders and transitCapable. The area's tree must be up to date.
func (g *areaGraph) findBorders() {
	g.borders = slices.DeleteFunc(g.sortedFlagged(), func(key spf.Key) bool { return !g.reachesWithFlag(key, packet.AreaBorder) })
	endsVirtualLink := func(key spf.Key) bool { return g.reachesWithFlag(key, packet.VirtualLinkEndpoint) }
	g.transitCapable = g.ID != ospfdata.Backbone && slices.ContainsFunc(g.borders, endsVirtualLink)
}

// census counts the border routers and the ASBRs that can be reached.
func (g *areaGraph) census() (census ospfdata.Census) {
	for key := range g.flagged {
		if g.reachesWithFlag(key, packet.AreaBorder) {
			census.Borders++
		}
		if g.reachesWithFlag(key, packet.ASBoundary) {
			census.Boundaries++
		}
	}
	return census
}
