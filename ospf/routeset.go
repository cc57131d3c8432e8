package ospf

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// A router may have a hundred thousand summary-LSAs, AS-external-LSAs or NSSA-LSAs. So these are not kept with its
// vertex, but by prefix, and each prefix is decoded and placed in the graph by itself (RFC 2328 16.5, 16.6).

// routeSets is all routers' LSAs of one of those kinds, in one scope.
type routeSets struct {
	kind     packet.Kind
	byRouter map[packet.ID]*routeSet
	// stale is the routers that have stale prefixes.
	stale map[packet.ID]bool
}

func newRouteSets(kind packet.Kind) routeSets {
	return routeSets{kind: kind, byRouter: map[packet.ID]*routeSet{}, stale: map[packet.ID]bool{}}
}

// routeSet is one router's part of them.
type routeSet struct {
	lsas     map[packet.Key]*ospfdata.LSA
	byPrefix map[netip.Prefix]*prefixLSAs
	// stale is the prefixes that have to be placed again.
	stale map[netip.Prefix]bool
	// terms is those on which the others have been placed.
	terms placementTerms
	// transitSummaries is nil until RFC 2328 16.3 has needed them.
	transitSummaries []spf.Prefix
}

// prefixLSAs is the LSAs in which one router advertises one prefix or gives it attributes, in order of key, and what
// they have put in the graph.
type prefixLSAs struct {
	lsas   []*ospfdata.LSA
	placed []placedPrefix
}

// placedPrefix is an advertisement on a node. Package spf refers to the array, so it must not be changed or moved.
type placedPrefix struct {
	area   *spf.Area
	node   spf.Key
	prefix [1]spf.Prefix
}

// placementTerms is all that the placing of a router's prefixes depends on, besides their own LSAs and forwarding
// addresses. While it stays the same, a change of topology leaves them alone. The zero value places nothing.
type placementTerms struct {
	// paths is those at whose ends the prefixes go.
	paths []path
	// sids is for each area in which they may be placed.
	sids             []sidTerms
	extended, border bool
}

// sidTerms decides which of a router's SIDs count in an area.
type sidTerms struct {
	area       *areaGraph
	sr, inArea bool
	algorithms [256]bool
}

func (t placementTerms) equal(other placementTerms) bool {
	return t.extended == other.extended && t.border == other.border &&
		slices.EqualFunc(t.paths, other.paths, path.equal) && slices.Equal(t.sids, other.sids)
}

// sidTermsOf returns those of a router that is in the area.
func (g *areaGraph) sidTermsOf(router spf.Key) sidTerms {
	terms := sidTerms{area: g, sr: g.SR, inArea: true}
	if sr := g.vertices[router].node.SR; sr != nil {
		for _, algorithm := range sr.Algorithms {
			terms.algorithms[algorithm] = true
		}
	}
	return terms
}

// put takes in a new instance of an LSA of any kind, or with nil its removal. It reports whether the instance says
// nothing else, so that no vertex needs it.
func (all routeSets) put(format packet.Format, key packet.Key, lsa *ospfdata.LSA) (exclusive bool) {
	if kind := format.Form(key).Kind; kind != all.kind && kind != packet.ExtendedPrefixLSA {
		return false
	}
	set := all.byRouter[key.Router]
	if set != nil && set.lsas[key] != nil {
		before, _ := all.prefixesIn(format, set.lsas[key])
		set.remove(key, before)
		all.stale[key.Router] = true
	}
	if lsa == nil {
		return false
	}

	prefixes, exclusive := all.prefixesIn(format, lsa)
	if len(prefixes) == 0 {
		return false
	}
	if set == nil {
		set = &routeSet{lsas: map[packet.Key]*ospfdata.LSA{}, byPrefix: map[netip.Prefix]*prefixLSAs{}}
		all.byRouter[key.Router] = set
	}
	set.add(lsa, prefixes)
	all.stale[key.Router] = true
	return exclusive
}

// prefixesIn returns the prefixes whose routes of this kind an LSA bears on, and whether it bears on nothing else.
func (all routeSets) prefixesIn(format packet.Format, lsa *ospfdata.LSA) (prefixes []netip.Prefix, exclusive bool) {
	exclusive = true
	for _, tlv := range bodyOf(format, lsa).TLVs {
		switch tlv := tlv.(type) {
		case *packet.Prefix:
			prefixes = append(prefixes, tlv.Prefix.Masked())
		case *packet.ExtendedPrefix:
			if tlv.Route == all.kind || tlv.Route == packet.UnknownLSA {
				prefixes = append(prefixes, tlv.Prefix.Masked())
			}
			exclusive = exclusive && tlv.Route == all.kind
		case *packet.PrefixRange:
			exclusive = false
		}
	}
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return slices.Compact(prefixes), exclusive
}

func (s *routeSet) add(lsa *ospfdata.LSA, prefixes []netip.Prefix) {
	s.lsas[lsa.Key] = lsa
	for _, prefix := range prefixes {
		entry := s.byPrefix[prefix]
		if entry == nil {
			entry = &prefixLSAs{}
			s.byPrefix[prefix] = entry
		}
		byKey := func(other *ospfdata.LSA, key packet.Key) int { return other.Compare(key) }
		at, _ := slices.BinarySearchFunc(entry.lsas, lsa.Key, byKey)
		entry.lsas = slices.Insert(entry.lsas, at, lsa)
		s.markStale(prefix)
	}
}

func (s *routeSet) remove(key packet.Key, prefixes []netip.Prefix) {
	delete(s.lsas, key)
	for _, prefix := range prefixes {
		entry := s.byPrefix[prefix]
		entry.lsas = slices.DeleteFunc(entry.lsas, func(lsa *ospfdata.LSA) bool { return lsa.Key == key })
		s.markStale(prefix)
	}
}

func (s *routeSet) markStale(prefix netip.Prefix) {
	if s.stale == nil {
		s.stale = map[netip.Prefix]bool{}
	}
	s.stale[prefix] = true
	s.transitSummaries = nil
}

// markStale has one of a router's prefixes placed again, if it has that prefix.
func (all routeSets) markStale(router packet.ID, prefix netip.Prefix) {
	if set := all.byRouter[router]; set != nil && set.byPrefix[prefix] != nil {
		set.markStale(prefix)
		all.stale[router] = true
	}
}

// setTerms makes all of a router's prefixes stale, if these terms are new.
func (all routeSets) setTerms(router packet.ID, terms placementTerms) {
	set := all.byRouter[router]
	if set.terms.equal(terms) {
		return
	}
	set.terms = terms
	for prefix := range set.byPrefix {
		set.markStale(prefix)
	}
	all.stale[router] = true
}

// placeStale puts in the graph what place makes of each stale prefix, instead of what was there. It goes in order, so
// that the prefixes' slots, and with them the order of the routes' changes, do not depend on that of a map.
func (all routeSets) placeStale(place func(router packet.ID, set *routeSet, prefix netip.Prefix) []placedPrefix) {
	for _, router := range slices.Sorted(maps.Keys(all.stale)) {
		delete(all.stale, router)
		set := all.byRouter[router]
		for _, prefix := range slices.SortedFunc(maps.Keys(set.stale), netip.Prefix.Compare) {
			entry := set.byPrefix[prefix]
			entry.replacePlaced(place(router, set, prefix))
			if len(entry.lsas) == 0 {
				delete(set.byPrefix, prefix)
			}
		}
		set.stale = nil
		if len(set.lsas) == 0 {
			delete(all.byRouter, router)
		}
	}
}

// withdraw takes all the prefixes out of the graph. The sets must not be used again.
func (all routeSets) withdraw() {
	for _, set := range all.byRouter {
		for _, entry := range set.byPrefix {
			entry.replacePlaced(nil)
		}
	}
}

func (e *prefixLSAs) replacePlaced(placed []placedPrefix) {
	same := func(a, b placedPrefix) bool {
		return a.area == b.area && a.node == b.node && a.prefix[0].Equal(&b.prefix[0])
	}
	if slices.EqualFunc(e.placed, placed, same) {
		return
	}
	for i := range placed {
		p := &placed[i]
		p.area.ReplacePrefixes(p.node, nil, p.prefix[:])
	}
	for i := range e.placed {
		p := &e.placed[i]
		p.area.ReplacePrefixes(p.node, p.prefix[:], nil)
	}
	e.placed = placed
}
