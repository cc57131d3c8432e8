package srmpls

import (
	"cmp"
	"iter"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// MappingsIn yields each mapping that a reachable router advertises in a computed area, with that router. It
// leaves out those of preference zero, which are never used (RFC 8661 3.2.3). It yields those of every
// algorithm, since a border router passes them all on.
func MappingsIn(area *spf.Area) iter.Seq2[spf.NodeID, spf.Mapping] {
	return func(yield func(spf.NodeID, spf.Mapping) bool) {
		for id := range spf.NodeID(area.Len()) {
			node := area.Node(id)
			if node == nil || len(node.Mappings) == 0 || !area.Reaches(area.Key(id)) {
				continue
			}
			for _, m := range node.Mappings {
				if m.Preference > 0 && !yield(id, m) {
					return
				}
			}
		}
	}
}

// CompareMappings orders mappings for advertising: the highest preference first, and then by
// prefix, count and SID.
func CompareMappings(a, b spf.Mapping) int {
	return cmp.Or(
		cmp.Compare(b.Preference, a.Preference),
		a.First.Compare(b.First),
		cmp.Compare(a.Count, b.Count),
		compareSIDs(a.SID.SID, b.SID.SID),
	)
}

// IsMapped reports whether a SID of the prefix in a slot comes from a mapping server, and follows the shortest paths as
// LDP's labels do. Such a SID need not get all the way by itself: the last router that knows it swaps its label for
// LDP's (RFC 8661 3.2.2).
func (d *Domain) IsMapped(slot int, sid spf.SID) bool {
	return sid.Algorithm == spf.ShortestPath &&
		slices.ContainsFunc(d.BindingsOf(slot), func(b Binding) bool { return b.SID == sid && b.Server != nil })
}

// serverMapping is a mapping, and the mapping server that advertises it.
type serverMapping struct {
	spf.Mapping
	server spf.Key
}

// mappingTable is what the mapping servers of a network say.
type mappingTable struct {
	single map[netip.Prefix][]serverMapping // those that cover one prefix
	ranges []serverMapping                  // the others
}

func (t mappingTable) empty() bool { return len(t.single) == 0 && len(t.ranges) == 0 }

// findMappings returns the mappings that this router is to use.
func (d *Domain) findMappings() mappingTable {
	table := mappingTable{single: map[netip.Prefix][]serverMapping{}}
	for _, area := range d.Network.Areas() {
		for id, m := range MappingsIn(area) {
			if !d.usesMapping(m, id == area.Root()) {
				continue
			}
			found := serverMapping{m, area.Key(id)}
			if m.Count == 1 {
				table.single[m.First] = append(table.single[m.First], found)
			} else {
				table.ranges = append(table.ranges, found)
			}
		}
	}
	return table
}

func (d *Domain) setMappings(table mappingTable) {
	if !slices.Equal(table.ranges, d.mappings.ranges) || !maps.EqualFunc(table.single, d.mappings.single, slices.Equal) {
		d.mappingsCount++
	}
	d.mappings = table
}

// usesMapping reports whether a mapping counts here. own says whether this router advertises it.
func (d *Domain) usesMapping(m spf.Mapping, own bool) bool {
	if !d.Network.Computes(m.SID.Algorithm) {
		return false
	}
	if own {
		return !m.Readvertised // what this router passes between areas, it has from the source too
	}
	return !d.Config.OwnMappingsOnly
}

// lookUp returns the best mapping of each algorithm for a prefix (RFC 8661 3.2.3). The SID in each is that of
// this prefix, and not of the mapping's first.
func (t mappingTable) lookUp(prefix netip.Prefix) []serverMapping {
	matches := slices.Clone(t.single[prefix])
	for _, m := range t.ranges {
		offset, covered := m.Offset(prefix)
		m.SID.Value += offset
		if wrapped := m.SID.Value < offset; covered && !wrapped {
			matches = append(matches, m)
		}
	}

	// At equal preference the lowest SID wins, on which every router can agree wherever it heard them.
	slices.SortFunc(matches, func(a, b serverMapping) int {
		return cmp.Or(
			cmp.Compare(a.SID.Algorithm, b.SID.Algorithm),
			cmp.Compare(b.Preference, a.Preference),
			compareSIDs(a.SID.SID, b.SID.SID),
			cmp.Compare(a.server.ID, b.server.ID),
		)
	})
	return slices.CompactFunc(matches, func(a, b serverMapping) bool { return a.SID.Algorithm == b.SID.Algorithm })
}
