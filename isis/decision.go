package isis

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// Decider is an instance's decision process (ISO 10589 7.2). It may run in
// another goroutine than the Instance, and shares only immutable data with it.
type Decider struct {
	// Network has an area for each level of each topology.
	Network spf.Network

	job      *Job // the latest
	systems  PerLevel[systems]
	attached PerTopology[bool]
	discards PerLevel[[]spf.Prefix] // found anew by each computation, as they would hide the routes that they depend on
	cause    cause

	keepsNodes bool // a stand-in reads the same LSPs again for each router
}

// Apply brings the topology up to date with a job.
func (d *Decider) Apply(job *Job) igp.Routes {
	previous := d.job
	d.job = job
	d.discards = PerLevel[[]spf.Prefix]{}
	for _, number := range bothLevels {
		d.cause[number].Merge(job.cause[number])
		if d.systems[number] == nil {
			d.systems[number] = systems{}
		}
		touched := map[packet.NodeID]bool{{System: job.systemID}: true}
		if previous != nil {
			touched[packet.NodeID{System: previous.systemID}] = true
		}
		if previous != nil && !readsLike(previous.config, job.config, number) {
			for id, s := range d.systems[number] {
				touched[id], s.kept = true, nil
			}
		}
		for id, lsp := range job.levels[number].changed {
			d.systems[number].set(id, lsp)
			touched[id.Node()] = true
		}
		job.levels[number].changed = nil
		for _, t := range bothTopologies {
			d.area(number, t).SetRoot(isisdata.RouterKey(job.systemID), job.levels[number].hops[t])
		}
		for id := range touched {
			d.update(number, id)
		}
	}
	config := job.config
	return igp.Routes{
		Network: &d.Network, SR: config.SR, Preference: config.Preference.Internal, PreferenceOf: config.Preference.Of, MaxPaths: config.MaxPaths,
		Held: job.held, Provisional: job.phase.Frozen(),
	}
}

func (d *Decider) area(number packet.Level, t Topology) *spf.Area {
	return d.Network.Area(areaID(number, t))
}

func (d *Decider) reduce(s *system, number packet.Level) PerTopology[*spf.Node] {
	if s.kept != nil && s.kept.attached == d.attached {
		return s.kept.nodes
	}
	nodes := s.reduce(d.job.config, number, d.attached)
	if d.keepsNodes {
		s.kept = &reduction{nodes, d.attached}
	}
	return nodes
}

func (d *Decider) update(number packet.Level, id packet.NodeID) {
	var nodes PerTopology[*spf.Node]
	if s := d.systems[number][id]; s != nil {
		nodes = d.reduce(s, number)
		if len(s.fragments) == 0 {
			delete(d.systems[number], id)
		}
	}
	for _, t := range bothTopologies {
		node := nodes[t]
		if id == (packet.NodeID{System: d.job.systemID}) {
			// What we pass between levels is no route of ours, and our LSP may lag behind the interfaces.
			node = new(*cmp.Or(node, &spf.Node{}))
			node.Prefixes = slices.Concat(d.job.levels[number].connected[t], keepFamilies(slices.Clone(d.discards[number]), d.job.config.FamiliesIn(t)))
			node.Mappings = ownMappings(d.job.config, t)
		}
		// Withdrawing a node that was never there would count as a change of topology.
		if area := d.area(number, t); node != nil || area.Find(Key(id)) != spf.NoNode {
			area.Set(Key(id), node)
		}
	}
}

// Derived is what an Instance needs of a computation.
type Derived struct {
	crossings
	phase Phase // of the last job
	cause cause
	full  bool
}

// CompletesRestart reports whether a graceful restart ends with this result.
func (d Derived) CompletesRestart() bool { return d.phase == Computing }

// Decide computes the routes, which are then in Network. Its result goes to Instance.Decided.
func (d *Decider) Decide() Derived {
	derived := Derived{phase: d.job.phase, cause: d.cause, full: d.Network.Compute()}
	d.cause = (cause{})
	if d.job.config.Levels == packet.BothLevels {
		derived.crossings, d.discards = d.derive()
	}
	again := false
	for _, number := range bothLevels {
		if len(d.discards[number]) > 0 {
			d.update(number, packet.NodeID{System: d.job.systemID})
			again = true
		}
	}
	// A router that can leave the area itself does not default to another (ISO 10589 7.2.9.1).
	if derived.attached != d.attached {
		d.attached = derived.attached
		again = true
		for id, s := range d.systems[packet.Level1] {
			if slices.Contains(s.attached[:], true) {
				d.update(packet.Level1, id)
			}
		}
	}
	if again {
		d.Network.Compute()
	}
	return derived
}
