package border

import (
	"cmp"
	"math/big"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// A range does not name its server, and a router has one preference for all the ranges that it advertises in an area.
// So a border router advertises the highest of their servers' preferences. That raises the other ranges, which could
// then win where they ought to lose. The border router therefore cuts those parts out.

// Mappings is what a border router knows when it advertises ranges in one area. Each has its server's preference.
type Mappings struct {
	// Offered is the ranges to be advertised: the router's own, and those that it passes on.
	Offered []spf.Mapping
	// Present is what the routers of the area advertise there, except for the peers.
	Present []spf.Mapping
	// Peers is what other border routers of the same two areas advertise in the other one. They bring
	// those ranges across themselves.
	Peers []spf.Mapping
}

// Relay says how to advertise some Mappings so that both sides of the border choose the same SIDs.
type Relay struct {
	// Preference is the one to advertise.
	Preference uint8

	single map[netip.Prefix][]rival // the rivals that cover one prefix
	ranges []rival                  // the others
	all    []rival
}

// rival is a range that may beat an offered one.
type rival struct {
	spf.Mapping
	present bool // the area's routers know its true preference
}

// NewRelay finds the preference to advertise, and the ranges that the offered ones compete with.
func NewRelay(m Mappings) *Relay {
	r := &Relay{Preference: spf.DefaultMappingPreference, single: map[netip.Prefix][]rival{}}
	if len(m.Offered) > 0 {
		byPreference := func(a, b spf.Mapping) int { return cmp.Compare(a.Preference, b.Preference) }
		r.Preference = slices.MaxFunc(m.Offered, byPreference).Preference
	}

	inArea := map[uint8]bool{}
	for _, mapping := range m.Present {
		inArea[mapping.Preference] = true
		r.add(rival{mapping, true})
	}
	for _, mapping := range m.Offered {
		r.add(rival{Mapping: mapping})
	}
	for _, mapping := range m.Peers {
		// A preference that the peer may have taken from a server of the area says nothing of its own.
		if !inArea[mapping.Preference] {
			r.add(rival{Mapping: mapping})
		}
	}
	return r
}

func (r *Relay) add(other rival) {
	r.all = append(r.all, other)
	if other.Count == 1 {
		r.single[other.First] = append(r.single[other.First], other)
	} else {
		r.ranges = append(r.ranges, other)
	}
}

// span is some consecutive prefixes of a range, by their offsets. It does not include end.
type span struct{ start, end uint32 }

// Parts returns what is to be advertised of an offered range, in order. It is the range itself if nothing is cut out.
func (r *Relay) Parts(m spf.Mapping) (parts []spf.Mapping) {
	m.Count = m.UnicastCount()
	if m.Count == 0 {
		return nil
	}
	if m.Preference == r.Preference {
		return []spf.Mapping{m}
	}
	rivals := r.all
	if m.Count == 1 {
		rivals = slices.Concat(r.single[m.First], r.ranges)
	}

	lost := []span{{m.Count, m.Count}}
	for _, other := range rivals {
		if overlap, cut := r.lostTo(m, other); cut {
			lost = append(lost, overlap)
		}
	}
	slices.SortFunc(lost, func(a, b span) int { return cmp.Compare(a.start, b.start) })

	var next uint32
	for _, s := range lost {
		if s.start > next {
			parts = append(parts, partOf(m, span{next, s.start}))
		}
		next = max(next, s.end)
	}
	return parts
}

// lostTo returns the prefixes that a range shares with a rival, and whether they must be cut out of it.
func (r *Relay) lostTo(m spf.Mapping, other rival) (overlap span, cut bool) {
	start, startsWithin := m.Offset(other.First)
	skipped, startsBefore := other.Offset(m.First)
	switch {
	case m.SID.Algorithm != other.SID.Algorithm || !startsWithin && !startsBefore:
		return overlap, false
	case startsWithin:
		skipped = 0
	default:
		start = 0
	}
	ours := m.SID.Value + start
	theirs := other.SID.Value + skipped

	// The higher preference wins, and then the lower SID.
	beats := func(preference uint8) bool {
		return other.Preference > preference || other.Preference == preference && theirs < ours
	}
	// To give way to a rival that wins anyway is needless, and two border routers might both do so, in turn for ever.
	winsAnyway := other.present && beats(r.Preference)
	overlap = span{start, min(m.Count, start+other.Count-skipped)}
	return overlap, ours != theirs && beats(m.Preference) && !winsAnyway
}

// partOf returns some of a range's prefixes, with their SIDs. They must lie within the address space.
func partOf(m spf.Mapping, s span) spf.Mapping {
	bytes := m.First.Addr().AsSlice()
	hostBits := uint(m.First.Addr().BitLen() - m.First.Bits())
	first := new(big.Int).Lsh(big.NewInt(int64(s.start)), hostBits)
	first.Add(first, new(big.Int).SetBytes(bytes))
	addr, _ := netip.AddrFromSlice(first.FillBytes(bytes))

	m.First = netip.PrefixFrom(addr, m.First.Bits())
	m.Count = s.end - s.start
	m.SID.Value += s.start
	return m
}

// Unicast returns a copy of some ranges without the parts that run into the multicast addresses.
func Unicast(mappings []spf.Mapping) (unicast []spf.Mapping) {
	for _, m := range mappings {
		m.Count = m.UnicastCount()
		if m.Count > 0 {
			unicast = append(unicast, m)
		}
	}
	return unicast
}

// Served returns the ranges that a router is a mapping server for, with its preference. config is nil with SR off.
func Served(config *srmpls.Config) []spf.Mapping {
	if config == nil {
		return nil
	}
	mappings := Unicast(config.Advertised)
	for i := range mappings {
		mappings[i].Preference = spf.DefaultMappingPreference
		if config.Preference != nil {
			mappings[i].Preference = *config.Preference
		}
	}
	return mappings
}
