package isis

import (
	"bytes"
	"iter"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// interlevel is what a router of both levels advertises at each because of the other, besides prefixes.
// The decision process computes it, and the instance puts it into its LSPs.
type interlevel struct {
	attached isisdata.PerTopology[bool] // level 2 reaches another area
	areas    []packet.Area              // the area addresses of all the routers that level 1 reaches, in order
	into     isisdata.PerLevel[readvertised]
}

// readvertised is what goes into one level from the other.
type readvertised struct {
	capabilities      []packet.RouterCapability
	bindings          []packet.Binding // with our own among them, unless there are no others
	mappingPreference uint8            // of the bindings
}

// readvertisedInto returns what goes into a level now. That is nothing if
// the router has lost a level, even before the next computation has ended.
func (in *instance) readvertisedInto(number packet.Level) readvertised {
	if in.config.Levels != packet.BothLevels {
		return readvertised{}
	}
	return in.interlevel.into[number]
}

// readvertisedPrefixes is the same for the other level's routes and their summaries.
func (in *instance) readvertisedPrefixes(number packet.Level) igp.ByPrefix[spf.Prefix] {
	if in.config.Levels != packet.BothLevels {
		return nil
	}
	return in.readvertised[number]
}

// computeInterlevel derives it from the trees, which must be up to date.
func (d *decisionProcess) computeInterlevel() (result interlevel) {
	if d.job.config.Levels != packet.BothLevels {
		return result
	}
	result.areas = d.reachableAreaAddresses()
	for _, t := range bothTopologies {
		switch d.job.config.SendAttached {
		case isisdata.AttachedToOtherArea:
			result.attached[t] = d.reachesOtherArea(t, result.areas)
		case isisdata.AttachedToLevel2:
			result.attached[t] = d.reachesOtherArea(t, nil) // With no area of our own, any router's is another.
		case isisdata.NeverAttached:
		}
	}

	capabilities := d.leakCapabilities()
	for _, number := range bothLevels {
		into := readvertised{capabilities: capabilities[number]}
		into.bindings, into.mappingPreference = d.leakBindings(number)
		result.into[number] = into
	}
	return result
}

// reachableRouters yields the other routers of a level that any of the topologies reaches, in no order.
func (d *decisionProcess) reachableRouters(number packet.Level, topologies ...isisdata.Topology) iter.Seq[*system] {
	return func(yield func(*system) bool) {
		for id, s := range d.systems[number] {
			reaches := func(t isisdata.Topology) bool { return d.area(number, t).Reaches(isisdata.Key(id)) }
			if id.Pseudonode != 0 || id == d.self() || !slices.ContainsFunc(topologies, reaches) {
				continue
			}
			if !yield(s) {
				return
			}
		}
	}
}

// reachableAreaAddresses returns our area addresses and those of all the routers that level 1 reaches, in order.
func (d *decisionProcess) reachableAreaAddresses() []packet.Area {
	areas := slices.Clone(d.job.config.Areas)
	for s := range d.reachableRouters(packet.Level1, bothTopologies[:]...) {
		areas = append(areas, s.areas...)
	}
	slices.Sort(areas)
	return slices.Compact(areas)
}

// reachesOtherArea reports whether level 2 reaches a router with none of our area's addresses (ISO 10589 7.2.9.2).
func (d *decisionProcess) reachesOtherArea(t isisdata.Topology, ourAreas []packet.Area) bool {
	for s := range d.reachableRouters(packet.Level2, t) {
		if len(s.areas) > 0 && !shareArea(ourAreas, s.areas) {
			return true
		}
	}
	return false
}

// leakCapabilities returns, for each level, the domain-wide capabilities of the other level (RFC 7981 2).
// One that goes down into level 1 gets the D-flag, and never goes up again.
func (d *decisionProcess) leakCapabilities() (into isisdata.PerLevel[[]packet.RouterCapability]) {
	seen := map[string]bool{} // by the TLV's value without the D-flag

	// Level 1 goes first, so that another router's copy in level 2 of what came from there is not sent back.
	for _, from := range bothLevels {
		to := otherLevel(from)
		for s := range d.reachableRouters(from, bothTopologies[:]...) {
			for _, tlv := range s.capabilities {
				wasDown := tlv.Flags&packet.CapabilityDown != 0
				tlv.Flags &^= packet.CapabilityDown
				value := string(packet.Value(tlv))
				if wasDown && from == packet.Level1 || seen[value] {
					continue
				}

				seen[value] = true
				if to == packet.Level1 {
					tlv.Flags |= packet.CapabilityDown
				}
				into[to] = append(into[to], tlv)
			}
		}
		slices.SortFunc(into[to], func(a, b packet.RouterCapability) int { return bytes.Compare(packet.Value(a), packet.Value(b)) })
	}
	return into
}

// computeAreaAddresses returns the area addresses for our level-2 LSP: our own and those of the rest of the area
// (ISO 10589 7.2.11). If there are too many it keeps the lowest, and reports any of our own that it drops.
func (in *instance) computeAreaAddresses() []packet.Area {
	const areasPerTLV = 18 // of the longest kind
	all := slices.Concat(in.config.Areas, in.interlevel.areas)
	slices.Sort(all)
	kept := atMost(slices.Compact(all), min(int(in.config.MaxAreas), areasPerTLV))

	l := in.levels[packet.Level1]
	var dropped []packet.Area
	for _, area := range in.config.Areas {
		if slices.Contains(kept, area) {
			continue
		}
		dropped = append(dropped, area)
		if !slices.Contains(l.reportedDroppedAreas, area) {
			l.counters.AreasDropped++
			in.Log.Warn("the area has too many addresses: one of ours is not advertised at level 2", "area-address", area)
		}
	}
	l.reportedDroppedAreas = dropped
	return kept
}
