package isis

import (
	"bytes"
	"iter"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// interlevel is what a router of both levels advertises at each because of the other.
// The decision process computes it, and the instance puts it into its LSPs.
type interlevel struct {
	attached isisdata.PerTopology[bool] // level 2 reaches another area
	areas    []packet.Area              // the area addresses of all the routers that level 1 reaches, in order
	into     isisdata.PerLevel[readvertised]
}

// readvertised is what goes into one level from the other.
type readvertised struct {
	prefixes          []spf.Prefix
	capabilities      []packet.RouterCapability
	bindings          []packet.Binding
	mappingPreference uint8 // the highest among the servers of the bindings
}

// readvertisedInto returns what goes into a level now. That is nothing if
// the router has lost a level, even before the next computation has ended.
func (in *instance) readvertisedInto(number packet.Level) readvertised {
	if in.config.Levels != packet.BothLevels {
		return readvertised{}
	}
	return in.interlevel.into[number]
}

// computeInterlevel derives from the routes, which must be up to date, what passes between the levels.
// It also returns the summaries that need a discard route.
func (d *decisionProcess) computeInterlevel() (result interlevel, discards isisdata.PerLevel[[]spf.Prefix]) {
	result.areas = d.reachableAreaAddresses()
	for _, t := range bothTopologies {
		result.attached[t] = d.reachesOtherArea(t, result.areas)
	}

	capabilitiesOf := func(s *system) []packet.RouterCapability { return s.capabilities }
	bindingsOf := func(s *system) []packet.Binding { return s.bindings }
	capabilities, _ := leakTLVs(d, nil, capabilitiesOf, setCapabilityDown)
	bindings, servers := leakTLVs(d, ownBindings(d.job.config), bindingsOf, setBindingDown)
	prefixes, discards := d.leakPrefixes()

	for _, number := range bothLevels {
		into := readvertised{prefixes: prefixes[number], capabilities: capabilities[number], bindings: bindings[number]}
		for _, server := range servers[number] {
			into.mappingPreference = max(into.mappingPreference, server.mappingPreference)
		}
		result.into[number] = into
	}
	return result, discards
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

// leakTLVs returns, for each level, one kind of domain-wide TLV from the other level, and the routers that advertise
// them there (RFC 7981 2, RFC 8667 2.4.1). A TLV that goes down into level 1 gets the D-flag, and never goes up again.
//
// own is the TLVs that we originate at both levels anyway. tlvsOf returns those of another router. setDown returns
// a TLV with the D-flag set or clear, and reports whether it was set before.
func leakTLVs[T packet.TLV](
	d *decisionProcess, own []T, tlvsOf func(*system) []T, setDown func(tlv T, down bool) (T, bool),
) (into isisdata.PerLevel[[]T], sources isisdata.PerLevel[[]*system]) {
	firstSeenAt := map[string]packet.Level{} // by the TLV's value without the D-flag
	for _, tlv := range own {
		firstSeenAt[string(packet.Value(tlv))] = noLevel
	}

	// Level 1 goes first, so that another router's copy in level 2 of what came from there is not sent back.
	for _, from := range bothLevels {
		to := otherLevel(from)
		for s := range d.reachableRouters(from, bothTopologies[:]...) {
			for _, advertised := range tlvsOf(s) {
				plain, wasDown := setDown(advertised, false)
				value := string(packet.Value(plain))
				seenAt, seen := firstSeenAt[value]
				if wasDown && from == packet.Level1 || seen && seenAt != from {
					continue
				}

				sources[to] = append(sources[to], s)
				if !seen {
					firstSeenAt[value] = from
					leaked, _ := setDown(plain, to == packet.Level1)
					into[to] = append(into[to], leaked)
				}
			}
		}
		slices.SortFunc(into[to], func(a, b T) int { return bytes.Compare(packet.Value(a), packet.Value(b)) })
	}
	return into, sources
}

func setCapabilityDown(tlv packet.RouterCapability, down bool) (_ packet.RouterCapability, wasDown bool) {
	wasDown = tlv.Flags&packet.CapabilityDown != 0
	tlv.Flags &^= packet.CapabilityDown
	if down {
		tlv.Flags |= packet.CapabilityDown
	}
	return tlv, wasDown
}

// setBindingDown also clears the A-flag, since the prefixes are not attached to the router that passes the TLV on.
func setBindingDown(tlv packet.Binding, down bool) (_ packet.Binding, wasDown bool) {
	wasDown = tlv.Flags&packet.BindingDown != 0
	tlv.Flags &^= packet.BindingDown | packet.BindingAttached
	if down {
		tlv.Flags |= packet.BindingDown
	}
	return tlv, wasDown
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
