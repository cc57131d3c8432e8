package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// decisionProcess computes an instance's routes (ISO 10589 7.2). It keeps a copy of the live LSPs, reduces them to
// package spf's graph, and leaves the shortest paths to that package. It may run in another goroutine than the
// instance, with which it shares only data that never changes. The zero value is ready for its first job.
type decisionProcess struct {
	network spf.Network // with an area for each level of each topology
	job     *job        // the latest
	cause   spfCause    // of all the jobs since the last computation
	systems isisdata.PerLevel[systems]
	srPool  spf.SRPool

	// attached says, for each topology, whether the last computation reached another area.
	attached isisdata.PerTopology[bool]
	// discards is the summaries that need a discard route. Each computation begins without them and finds
	// them anew, because they would hide the routes on which they depend.
	discards isisdata.PerLevel[[]spf.Prefix]

	// mark is the network as the last computation left it. outdated is set if more has changed since than the network shows.
	mark     spf.Mark
	outdated bool
	// interlevel and leaks are what passes between the levels. A computation renews only what a change bears on.
	interlevel interlevel
	leaks      isisdata.PerLevel[leak]
	flexLeaks  flexLeaks

	// cachesReductions has each system keep the nodes that its LSPs were reduced to. That pays in a stand-in, which
	// computes as one router after another over the same LSPs. A running router reduces an LSP only when it changes.
	cachesReductions bool
}

// decisionResult is what the instance has to know of a computation.
type decisionResult struct {
	interlevel       interlevel
	readvertised     isisdata.PerLevel[igp.Delta[spf.Prefix]] // the prefixes that go into each level
	participation    isisdata.PerLevel[participation]
	cause            spfCause
	full             bool // the shortest-path trees were computed, and not only the routes to prefixes
	completesRestart bool // this is the computation that a graceful restart has been waiting for
}

// apply brings the graph up to date with a job. Every job must be applied, in order.
func (d *decisionProcess) apply(j *job) igp.Routes {
	previous := d.job
	d.job = j
	d.outdated = d.outdated || previous == nil || previous.config != j.config || previous.systemID != j.systemID
	d.discards = isisdata.PerLevel[[]spf.Prefix]{}
	d.network.SetAlgorithms(j.config.FlexAlgos.Algorithms())
	for _, number := range bothLevels {
		d.cause[number].Merge(j.cause[number])
		d.applyLevel(number, previous)
		// The instance may have lost its copy. A decision that ends a restart may never reach it.
		if j.leftNetwork || previous != nil && previous.completesRestart() {
			d.leaks[number].prefixes.Resend()
		}
	}

	return igp.Routes{
		Network:     &d.network,
		SR:          j.config.SR,
		Preference:  j.config.Preference.Internal,
		Preferences: j.config.Preference,
		MaxPaths:    j.config.MaxPaths,
		Held:        j.heldLabels,
		Provisional: j.phase.Frozen(),
	}
}

// applyLevel updates the nodes of one level that differ between the previous job, which may be nil, and the latest.
func (d *decisionProcess) applyLevel(number packet.Level, previous *job) {
	if d.systems[number] == nil {
		d.systems[number] = systems{}
	}
	part := &d.job.levels[number]

	stale := map[packet.NodeID]bool{d.self(): true}
	if previous != nil {
		stale[routerNode(previous.systemID)] = true
	}
	if previous != nil && !reduceAlike(previous.config, d.job.config, number) {
		for id, s := range d.systems[number] {
			stale[id] = true
			s.cached = nil
			s.apart.markStale()
		}
	}
	if previous != nil && previous.systemID != d.job.systemID {
		for id := range stale {
			if s := d.systems[number][id]; s != nil {
				s.apart.markStale()
			}
		}
	}
	for id, lsp := range part.changed {
		d.systems[number].set(id, lsp)
		if !d.cachesReductions {
			d.systems[number][id.Node()].setPrefixLSP(id.Fragment(), lsp)
		}
		stale[id.Node()] = true
	}
	part.changed = nil // the job is kept, and should not keep old LSPs in memory

	for _, t := range bothTopologies {
		d.area(number, t).SetRoot(isisdata.Key(d.self()), part.hops[t])
	}
	for id := range stale {
		d.updateNode(number, id)
	}
}

// self returns the router that the routes are computed for.
func (d *decisionProcess) self() packet.NodeID { return routerNode(d.job.systemID) }

func (d *decisionProcess) area(number packet.Level, t isisdata.Topology) *spf.Area {
	return d.network.Area(areaID(number, t))
}

// updateNode sets or withdraws a router's or LAN's node in each topology of a level.
func (d *decisionProcess) updateNode(number packet.Level, id packet.NodeID) {
	var nodes isisdata.PerTopology[*spf.Node]
	if s := d.systems[number][id]; s != nil {
		before := *s
		nodes = d.nodesOf(s, number)
		d.outdated = d.outdated || id != d.self() && !s.sameDomainWide(&before)
		d.updatePrefixLSPs(number, id, s)
		if len(s.fragments) == 0 {
			delete(d.systems[number], id)
		}
	}

	key := isisdata.Key(id)
	for _, t := range bothTopologies {
		node := nodes[t]
		if id == d.self() {
			node = d.ownNode(node, number, t)
		}
		// To withdraw a node that was never there would count as a change of topology.
		area := d.area(number, t)
		if known := area.Find(key); node != nil || known != spf.NoNode && area.Node(known) != nil {
			area.Set(key, node)
		}
	}
}

// nodesOf reduces a system's LSPs, or returns the nodes that it has cached.
func (d *decisionProcess) nodesOf(s *system, number packet.Level) isisdata.PerTopology[*spf.Node] {
	if s.cached != nil && s.cached.weAreAttached == d.attached {
		return s.cached.nodes
	}
	nodes := s.reduce(d.job.config, number, d.attached)
	for _, node := range nodes {
		if node != nil {
			node.SR = d.srPool.Share(node.SR)
		}
	}
	if d.cachesReductions {
		s.cached = &reduction{nodes: nodes, weAreAttached: d.attached}
	}
	return nodes
}

// ownNode returns a copy of the node that our own LSPs reduce to, which may be nil, with the prefixes, mappings and
// definitions of the job instead. The LSPs may lag behind, and what they pass between the levels is no route of ours.
func (d *decisionProcess) ownNode(advertised *spf.Node, number packet.Level, t isisdata.Topology) *spf.Node {
	var node spf.Node
	if advertised != nil {
		node = *advertised
	}
	discards := keepFamilies(slices.Clone(d.discards[number]), d.job.config.FamiliesIn(t))
	node.Prefixes = slices.Concat(d.job.levels[number].connected[t], discards)
	node.Mappings = ownMappings(d.job.config, t)
	node.Flex = withDefinitions(node.Flex, d.job.levels[number].definitions)
	return &node
}

// decide computes the routes of the jobs applied so far, which are then in d.network.
func (d *decisionProcess) decide() decisionResult {
	result := decisionResult{cause: d.cause, completesRestart: d.job.completesRestart()}
	d.cause = spfCause{}
	result.full = d.network.Compute()
	changes := d.network.ChangesSince(&d.mark)
	changes.Topology = changes.Topology || d.outdated
	if changes.Everything() {
		d.interlevel = d.computeInterlevel()
	}
	if d.job.config.Levels == packet.BothLevels {
		changes = d.flexLeaks.follow(&d.network, changes)
	} else {
		d.flexLeaks = flexLeaks{}
	}
	d.discards = d.leakPrefixes(changes)
	result.interlevel = d.interlevel
	for _, number := range bothLevels {
		result.readvertised[number] = d.leaks[number].prefixes.Take()
		result.participation[number] = d.participationAt(number)
	}

	// Two things follow from the routes and also change them. Neither changes a path, so the second pass is cheap.
	addedDiscards := d.addDiscardRoutes()
	changedDefaults := d.setAttached(result.interlevel.attached)
	if addedDiscards || changedDefaults {
		d.network.Compute()
		d.network.ChangesSince(&d.mark) // These are the computation's own.
	}
	d.outdated = false
	return result
}

// addDiscardRoutes puts d.discards into our own nodes, and reports whether there were any.
func (d *decisionProcess) addDiscardRoutes() (added bool) {
	for _, number := range bothLevels {
		if len(d.discards[number]) > 0 {
			d.updateNode(number, d.self())
			added = true
		}
	}
	return added
}

// setAttached records whether we reach other areas, and reports whether that has changed. If so it updates the other
// attached routers' nodes, since only a router that is not attached has default routes to them (ISO 10589 7.2.9.1).
func (d *decisionProcess) setAttached(attached isisdata.PerTopology[bool]) (changed bool) {
	if attached == d.attached {
		return false
	}
	d.attached = attached
	for id, s := range d.systems[packet.Level1] {
		if slices.Contains(s.attached[:], true) {
			d.updateNode(packet.Level1, id)
		}
	}
	return true
}
