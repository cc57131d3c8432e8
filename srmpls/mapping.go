package srmpls

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// Served yields the usable mappings of the routers that can be reached in an area.
func Served(area *spf.Area) iter.Seq2[spf.NodeID, spf.Mapping] {
	return func(yield func(spf.NodeID, spf.Mapping) bool) {
		for id := range spf.NodeID(area.Len()) {
			node := area.Node(id)
			for i := 0; node != nil && i < len(node.Mappings) && area.Reaches(area.Key(id)); i++ {
				if node.Mappings[i].Preference > 0 && !yield(id, node.Mappings[i]) {
					return
				}
			}
		}
	}
}

// CompareMappings is a total order that puts the preferred first.
func CompareMappings(a, b spf.Mapping) int {
	return cmp.Or(cmp.Compare(b.Preference, a.Preference), a.First.Compare(b.First), cmp.Compare(a.Count, b.Count), compareSIDs(a.SID.SID, b.SID.SID))
}

type served struct {
	spf.Mapping
	server spf.Key
}

// mappings is what the mapping servers of a network say.
type mappings struct {
	single map[netip.Prefix][]served
	ranges []served
}

func (d *Domain) findMappings() mappings {
	found := mappings{single: map[netip.Prefix][]served{}}
	for _, area := range d.Network.Areas() {
		for id, m := range Served(area) {
			// What we pass between areas, we have from its source too.
			switch own := id == area.Root(); {
			case own && m.Readvertised, !own && d.Config.OwnMappingsOnly, !d.Network.Computes(m.SID.Algorithm):
			case m.Count == 1:
				found.single[m.First] = append(found.single[m.First], served{m, area.Key(id)})
			default:
				found.ranges = append(found.ranges, served{m, area.Key(id)})
			}
		}
	}
	return found
}

// lookUp returns the best mapping of each algorithm for a prefix, with that prefix's SID in it (RFC 8661 3.2.3).
func (all mappings) lookUp(prefix netip.Prefix) []served {
	matches := slices.Clone(all.single[prefix])
	for _, m := range all.ranges {
		if offset, covered := m.Offset(prefix); covered && m.SID.Value+offset >= offset {
			m.SID.Value += offset
			matches = append(matches, m)
		}
	}
	// Between equals the lowest SID wins, which every router can agree on wherever it heard them.
	slices.SortFunc(matches, func(a, b served) int {
		return cmp.Or(cmp.Compare(a.SID.Algorithm, b.SID.Algorithm), cmp.Compare(b.Preference, a.Preference), compareSIDs(a.SID.SID, b.SID.SID), cmp.Compare(a.server.ID, b.server.ID))
	})
	return slices.CompactFunc(matches, func(a, b served) bool { return a.SID.Algorithm == b.SID.Algorithm })
}
