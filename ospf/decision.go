package ospf

import (
	"maps"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Decider is an instance's route calculation (16). It may run in another
// goroutine than the Instance, and shares only immutable data with it.
type Decider struct {
	// Network has an area for each of the instance's, under its ID.
	Network spf.Network

	job      *Job        // the latest
	run      Computation // of all the jobs since the last decision
	areas    map[packet.ID]*model
	outsides map[packet.ID]*system // each router's LSAs of AS scope

	keepsContent bool // a stand-in reads the same LSAs again for each router
}

// model is what is known of one area.
type model struct {
	AreaConfig
	topology *spf.Area
	systems  map[spf.Key]*system
	owners   map[packet.Key]spf.Key // of the LSAs that do not belong to their advertising router
	special  map[spf.Key]*system    // border, boundary and virtual-link routers
	borders  []spf.Key              // those that can be reached, in order
	transit  bool                   // TransitCapability (16.1 (2))
	placed   [layers]map[spf.Key][]spf.Prefix
	gateways []spf.Hop
	global   map[spf.Key][]spf.Mapping // those of AS scope, at their servers or the border routers that lead there
}

// A layer is prefixes whose place in the topology depends on routes computed before them.
const (
	transitLayer = iota
	externalLayer
	layers
)

// placement is a layer's prefixes, by area and node.
type placement map[*model]map[spf.Key][]spf.Prefix

func (p placement) add(m *model, key spf.Key, prefix spf.Prefix) {
	if p[m] == nil {
		p[m] = map[spf.Key][]spf.Prefix{}
	}
	p[m][key] = append(p[m][key], prefix)
}

// Apply brings the topology up to date with a job.
func (d *Decider) Apply(job *Job) igp.Routes {
	previous := d.job
	d.job = job
	if previous == nil {
		d.areas = map[packet.ID]*model{}
		previous = job
	}
	mergeRuns(&d.run, job.run)
	servers := d.absorbOutside(job.as, previous.config.ExtendedLSAs != job.config.ExtendedLSAs)
	job.as.changed = nil
	for id, m := range d.areas {
		if part, exists := job.areas[id]; !exists || part.afresh {
			d.forget(m)
		}
	}
	for id, part := range job.areas {
		m := d.areas[id]
		config := job.config.Area(id)
		if m == nil {
			m = &model{topology: d.Network.Area(graphOf(id)), systems: map[spf.Key]*system{}, owners: map[packet.Key]spf.Key{}, special: map[spf.Key]*system{}}
			d.areas[id] = m
			m.topology.CostedOut = maxCost
		}
		touched := d.absorb(m, part.changed)
		for _, id := range servers {
			touched[Key(id)] = true
		}
		if m.SR != config.SR || m.ExtendedLSAs != config.ExtendedLSAs || previous.backboneOnly != job.backboneOnly || previous.border != job.border {
			for key := range m.systems {
				touched[key] = true
			}
		}
		m.AreaConfig = *config
		touched[Key(job.id)] = true
		part.changed = nil
		job.areas[id] = part
		d.setRoot(m)
		d.update(m, touched)
	}
	return igp.Routes{
		Network: &d.Network, SR: job.config.SR, Preference: job.config.Preferences[intraArea], Held: job.held, MaxPaths: job.config.MaxPaths, Provisional: job.provisional,
		PreferenceOf: func(p *spf.Prefix) uint8 { return job.config.Preferences[min(ospfdata.PathTypeOf(p.Rank), external1)] },
	}
}

func (d *Decider) setRoot(m *model) {
	m.topology.SetRoot(Key(d.job.id), slices.Concat(d.job.areas[m.ID].hops, m.gateways))
}

func (d *Decider) forget(m *model) {
	for key := range m.systems {
		m.topology.Set(key, nil)
	}
	for _, hop := range m.gateways {
		m.topology.Set(hop.Neighbor, nil)
	}
	m.topology.SetRoot(Key(d.job.id), nil)
	delete(d.areas, m.ID)
}

// publish gives the topology a node, with the prefixes that are placed on it.
func (d *Decider) publish(m *model, key spf.Key) {
	var node *spf.Node
	placed := slices.Concat(m.placed[transitLayer][key], m.placed[externalLayer][key])
	if s := m.systems[key]; s != nil {
		node = s.node
	} else if key.ID&gatewayBit != 0 && !key.LAN && len(placed) > 0 {
		node = &spf.Node{Overloaded: true, Links: []spf.Link{{To: Key(d.job.id)}}}
	}
	if node != nil && len(placed)+len(m.global[key]) > 0 {
		node = new(*node)
		node.Prefixes = slices.Concat(node.Prefixes, placed)
		node.Mappings = slices.Concat(node.Mappings, m.global[key])
	}
	m.topology.Set(key, node)
}

// place replaces a layer, and if that changes anything computes again.
func (d *Decider) place(layer int, all placement) {
	changed := false
	for _, m := range d.areas {
		before := m.placed[layer]
		m.placed[layer] = all[m]
		for _, keys := range []map[spf.Key][]spf.Prefix{before, all[m]} {
			for key := range keys {
				if !reflect.DeepEqual(before[key], all[m][key]) {
					d.publish(m, key)
					changed = true
				}
			}
		}
	}
	if changed {
		d.Network.Compute()
	}
}

// sortedAreas keeps what is derived from depending on the order of a map.
func (d *Decider) sortedAreas() (areas []*model) {
	for _, id := range slices.Sorted(maps.Keys(d.areas)) {
		areas = append(areas, d.areas[id])
	}
	return areas
}

// Decide computes the routes, which are then in Network. Its result goes to Instance.Decided.
func (d *Decider) Decide() Derived {
	derived := Derived{id: d.job.id, format: d.job.config.Format, areas: map[packet.ID]*derivedArea{}, census: map[packet.ID]Census{}}
	derived.run, derived.verdict, d.run = d.run, d.job.verdict, Computation{}
	if d.Network.Compute() {
		derived.run.Extent = extentTrees
	}
	for _, m := range d.areas {
		m.survey()
	}
	d.placeMappings()
	derived.inBackbone = d.job.backboneOnly
	ranges := d.activeRanges()
	inner := placement{}
	d.placeDiscards(inner, ranges)
	d.placeTransit(inner)
	d.place(transitLayer, inner)
	externals := d.findExternals()
	d.place(externalLayer, externals.placement)
	if len(externals.gateways) > 0 {
		d.Network.Compute() // their costs may have changed alone
	}
	derived.gateways, derived.virtual = externals.gateways, d.virtualPaths()
	for _, m := range d.areas {
		derived.census[m.ID] = m.census()
		if d.job.border {
			derived.areas[m.ID] = &derivedArea{d.summarize(m, ranges), d.summarizeBoundaries(m), d.translate(m, externals.translatable[m]), d.elected(m), d.passMappings(m)}
		}
	}
	return derived
}

// graphOf returns package spf's name for an area. OSPF has only the default topology.
func graphOf(area packet.ID) spf.AreaID { return spf.AreaID{Number: uint32(area)} }

// areaOf is the inverse of graphOf.
func areaOf(graph spf.AreaID) packet.ID { return packet.ID(graph.Number) }
