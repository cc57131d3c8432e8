package isis

import (
	"bytes"
	"iter"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// crossings is what a router of both levels advertises at each because of the other.
type crossings struct {
	attached PerTopology[bool]
	areas    []packet.Area // of all the reachable routers in our area
	into     PerLevel[crossing]
}

// crossing is what goes into one level.
type crossing struct {
	prefixes     []spf.Prefix
	capabilities []packet.RouterCapability
	bindings     []packet.Binding
	preference   uint8 // the highest among the servers of the bindings
}

// others yields the routers of a level that any of the topologies reaches, apart from ourselves.
func (d *Decider) others(number packet.Level, topologies ...Topology) iter.Seq[*system] {
	return func(yield func(*system) bool) {
		for id, s := range d.systems[number] {
			reaches := func(t Topology) bool { return d.area(number, t).Reaches(Key(id)) }
			if id.Pseudonode == 0 && id.System != d.job.systemID && slices.ContainsFunc(topologies, reaches) && !yield(s) {
				return
			}
		}
	}
}

func (d *Decider) derive() (derived crossings, discards PerLevel[[]spf.Prefix]) {
	derived.areas = slices.Clone(d.job.config.Areas)
	for s := range d.others(packet.Level1, bothTopologies[:]...) {
		derived.areas = append(derived.areas, s.areas...)
	}
	slices.Sort(derived.areas)
	derived.areas = slices.Compact(derived.areas)
	for _, t := range bothTopologies {
		for s := range d.others(packet.Level2, t) {
			// ISO 10589 7.2.9.2: attached is being able to reach another area.
			derived.attached[t] = derived.attached[t] || len(s.areas) > 0 && !shareArea(derived.areas, s.areas)
		}
	}
	capabilities, _ := cross(d, nil, func(s *system) []packet.RouterCapability { return s.capabilities }, turnCapability)
	bindings, servers := cross(d, bindings(d.job.config), func(s *system) []packet.Binding { return s.bindings }, turnBinding)
	prefixes, discards := d.crossPrefixes()
	for _, number := range bothLevels {
		into := crossing{prefixes: prefixes[number], capabilities: capabilities[number], bindings: bindings[number]}
		for _, s := range servers[number] {
			into.preference = max(into.preference, s.preference)
		}
		derived.into[number] = into
	}
	return derived, discards
}

// cross lists, for each level, the other's domain-wide TLVs, and the routers that they are from. One that goes down is
// marked, and never goes up again (RFC 7981 2, RFC 8667 2.4.1). turn gives a TLV that mark, and reports whether it had it.
func cross[T packet.TLV](d *Decider, own []T, offered func(*system) []T, turn func(t T, down bool) (T, bool)) (into PerLevel[[]T], sources PerLevel[[]*system]) {
	origin := map[string]packet.Level{}
	for _, t := range own {
		origin[string(packet.Value(t))] = 0
	}
	// Level 1 goes first, so that what came from there is not sent back.
	for _, from := range bothLevels {
		to := otherLevel(from)
		for s := range d.others(from, bothTopologies[:]...) {
			for _, t := range offered(s) {
				t, wasDown := turn(t, false)
				first, seen := origin[string(packet.Value(t))]
				if wasDown && from == packet.Level1 || seen && first != from {
					continue
				}
				sources[to] = append(sources[to], s)
				if !seen {
					origin[string(packet.Value(t))] = from
					t, _ = turn(t, to == packet.Level1)
					into[to] = append(into[to], t)
				}
			}
		}
		slices.SortFunc(into[to], func(a, b T) int { return bytes.Compare(packet.Value(a), packet.Value(b)) })
	}
	return into, sources
}

func turnCapability(t packet.RouterCapability, down bool) (_ packet.RouterCapability, wasDown bool) {
	wasDown = t.Flags&packet.CapabilityDown != 0
	t.Flags &^= packet.CapabilityDown
	if down {
		t.Flags |= packet.CapabilityDown
	}
	return t, wasDown
}

func turnBinding(t packet.Binding, down bool) (_ packet.Binding, wasDown bool) {
	wasDown = t.Flags&packet.BindingDown != 0
	t.Flags &^= packet.BindingDown | packet.BindingAttached
	if down {
		t.Flags |= packet.BindingDown
	}
	return t, wasDown
}

// crossing returns what goes into a level now. The last computation may have had other levels to work with.
func (in *Instance) crossing(number packet.Level) crossing {
	if in.config.Levels != packet.BothLevels {
		return crossing{}
	}
	return in.derived.into[number]
}

// mergeAreas adds the area's other addresses to our own, keeping the lowest
// where there are too many (ISO 10589 7.2.11).
func (in *Instance) mergeAreas() []packet.Area {
	const mostInOneTLV = 18
	l := in.levels[packet.Level1]
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(in.config.Areas, in.derived.areas))))
	kept := all[:min(len(all), int(in.config.MaxAreas), mostInOneTLV)]
	dropped := slices.DeleteFunc(slices.Clone(in.config.Areas), func(area packet.Area) bool { return slices.Contains(kept, area) })
	for _, area := range dropped {
		if !slices.Contains(l.droppedAreas, area) {
			l.counters.AreasDropped++
			in.Log.Warn("the area has too many addresses: one of ours is not advertised at level 2", "area-address", area)
		}
	}
	l.droppedAreas = dropped
	return kept
}
