package isis

import (
	"bytes"
	"iter"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// Derived is what a router of both levels advertises at each because of the other.
type Derived struct {
	phase        Phase // of the job that it is from
	attached     PerTopology[bool]
	areas        []packet.Area // of all the reachable routers in our area
	propagated   []spf.Prefix  // from level 1 to level 2
	capabilities PerLevel[[]packet.Capability]
	bindings     PerLevel[packet.TLVs]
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

func (d *Decider) derive() Derived {
	derived := Derived{areas: slices.Clone(d.job.config.Areas), propagated: d.propagate(), bindings: d.leakBindings()}
	var up, down []packet.Capability
	for s := range d.others(packet.Level1, bothTopologies[:]...) {
		derived.areas = append(derived.areas, s.areas...)
		for _, capability := range s.capabilities {
			if capability.Flags&packet.CapabilityDown == 0 { // RFC 7981 2
				up = append(up, capability)
			}
		}
	}
	slices.Sort(derived.areas)
	derived.areas = slices.Compact(derived.areas)
	for _, t := range bothTopologies {
		for s := range d.others(packet.Level2, t) {
			// ISO 10589 7.2.9.2: attached is being able to reach another area.
			derived.attached[t] = derived.attached[t] || len(s.areas) > 0 && !shareArea(derived.areas, s.areas)
		}
	}
	for s := range d.others(packet.Level2, bothTopologies[:]...) {
		for _, capability := range s.capabilities {
			if !slices.ContainsFunc(up, func(c packet.Capability) bool { return compareTLVs(c, capability) == 0 }) {
				capability.Flags |= packet.CapabilityDown
				down = append(down, capability)
			}
		}
	}
	derived.capabilities = PerLevel[[]packet.Capability]{packet.Level1: distinctTLVs(down), packet.Level2: distinctTLVs(up)}
	return derived
}

// propagate lists the routes of our area for level 2, but none that came from
// there (RFC 1195 3.2, RFC 5302 2).
func (d *Decider) propagate() (prefixes []spf.Prefix) {
	for i := range d.Network.Routes {
		route := &d.Network.Routes[i]
		if !route.Reachable() || LevelOf(route.Best.Area.ID) != uint32(packet.Level1) || route.Best.IsRoot() ||
			Leaked(route.Best.Rank) || route.Best.Rank>>rankShift == rankAttached {
			continue
		}
		p := *route.Best.Prefix
		if p.Readvertised, p.SIDs = true, nil; !hasExternalMetric(p.Rank) {
			p.Metric = route.Metric
		}
		p.SIDs = d.job.config.passedOn(route.Best.SIDs)
		prefixes = append(prefixes, p)
	}
	return prefixes
}

// mergeAreas adds the area's other addresses to our own, keeping the lowest
// where there are too many (ISO 10589 7.2.11).
func mergeAreas(own, area []packet.Area, limit uint8) []packet.Area {
	const mostInOneTLV = 18
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(own, area))))
	return all[:min(len(all), int(limit), mostInOneTLV)]
}

func compareTLVs[T packet.TLV](a, b T) int { return bytes.Compare(packet.Value(a), packet.Value(b)) }

func distinctTLVs(list []packet.Capability) []packet.Capability {
	slices.SortFunc(list, compareTLVs)
	return slices.CompactFunc(list, func(a, b packet.Capability) bool { return compareTLVs(a, b) == 0 })
}
