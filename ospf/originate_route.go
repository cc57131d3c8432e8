package ospf

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// When nothing has changed but some imported routes or summaries, only their own LSAs are described again. That gives
// what a whole layout would as long as each has the Link State ID that it would choose first, and no other wants it.

// followRoutes has our LSAs described again as far as a change of imported routes or summaries needs.
func followRoutes[T any](in *instance, delta igp.Delta[T]) {
	in.ownLSAsStale = in.ownLSAsStale || delta.Complete
	if !in.ownLSAsStale {
		in.staleRoutes = slices.AppendSeq(in.staleRoutes, maps.Keys(delta.Changed))
	}
}

// originateStaleRoutes originates or flushes the LSAs of the stale routes. It reports false if that takes a whole layout.
func (in *instance) originateStaleRoutes() (done bool) {
	if len(in.omitted.prefixes) > 0 {
		return false
	}
	slices.SortFunc(in.staleRoutes, netip.Prefix.Compare)
	stale := slices.Compact(in.staleRoutes)
	if slices.Contains(stale, in.config.Family().Default()) {
		return false // A border router has default routes of its own.
	}
	plans := map[*scope]lsaPlan{}
	plan := func(s *scope, l *layout, kind packet.Kind, routesTo func(netip.Prefix) []route) bool {
		if plans[s] == nil {
			plans[s] = lsaPlan{}
		}
		for _, prefix := range stale {
			if !in.planRoute(plans[s], s, *l, kind, prefix, routesTo(prefix)) {
				return false
			}
		}
		return true
	}

	var normal *area
	for _, a := range in.areas {
		if !in.isActive(a) {
			continue
		}
		if a.Type == ospfdata.NormalArea && normal == nil {
			normal = a
		}
		l := in.newLayout(a, packet.AreaScope)
		summaryTo := func(prefix netip.Prefix) []route { return listOf(a.summaries[prefix]) }
		if in.isBorderRouter() && !plan(a.scope, l, packet.InterAreaPrefixLSA, summaryTo) {
			return false
		}
		nssaRouteTo := func(prefix netip.Prefix) []route {
			return in.asNSSARoutes(a, in.appendImported(nil, in.imported[prefix]))
		}
		if a.Type == ospfdata.NSSA && !plan(a.scope, l, packet.NSSALSA, nssaRouteTo) {
			return false
		}
	}
	if normal != nil && !plan(in.asScope, in.newExternalLayout(normal), packet.ExternalLSA, in.externalRouteTo) {
		return false
	}

	for _, s := range in.scopes() {
		in.carryOut(s, plans[s])
	}
	return true
}

// lsaPlan is what some of our LSAs in one scope should say, with nil for one that is to be flushed.
type lsaPlan map[packet.Key]*packet.LSA

// carryOut originates and flushes in the same order as after a whole layout.
func (in *instance) carryOut(s *scope, plan lsaPlan) {
	keys := sortedKeys(plan)
	for _, key := range keys {
		if lsa := plan[key]; lsa != nil {
			s.own[key] = true
			in.originateAt = clock.Earliest(in.originateAt, in.originateLSA(s, *lsa))
		}
	}
	for _, key := range keys {
		if plan[key] == nil {
			in.originateAt = clock.Earliest(in.originateAt, in.flushOwnLSA(s, key))
		}
	}
}

// listOf returns a list of one route, or with nil an empty list.
func listOf(r *route) []route {
	if r == nil {
		return nil
	}
	return []route{*r}
}

// planRoute adds to a plan our LSAs of one kind for a prefix, given its route if it has one. l has the scope's settings.
// It reports false if another LSA has or wants one of the Link State IDs.
func (in *instance) planRoute(plan lsaPlan, s *scope, l layout, kind packet.Kind, prefix netip.Prefix, routes []route) (done bool) {
	if prefix.Addr().Is4() != in.config.IPv4 {
		return true
	}
	l.lsas = map[packet.Key]packet.LSA{}
	l.contested = map[packet.Key]bool{}
	keys := l.firstChoiceKeys(kind, prefix)
	belongsToAnother := func(key packet.Key) bool {
		return s.contested[key] || plan[key] != nil || s.own[key] && !in.isAbout(s.live(key), kind, prefix)
	}
	if slices.ContainsFunc(keys, belongsToAnother) || slices.ContainsFunc(routes, isTooDistant) {
		return false
	}

	l.addRoutes(kind, routes)
	for _, key := range keys {
		if lsa, wanted := l.lsas[key]; wanted {
			plan[key] = &lsa
		} else if s.own[key] {
			plan[key] = nil
		}
	}
	return true
}

// firstChoiceKeys returns those that addRoutes may give to a route and to its SIDs in this layout, which is empty.
func (l *layout) firstChoiceKeys(kind packet.Kind, prefix netip.Prefix) []packet.Key {
	form := l.routingForm(kind)
	if l.format.Version == packet.V2 {
		forSIDs := packet.Form{Kind: packet.ExtendedPrefixLSA}
		return []packet.Key{l.key(form, packet.IDFrom(prefix.Addr())), l.key(forSIDs, l.hashedID(forSIDs, prefix.String()))}
	}
	id := l.hashedID(form, prefix.String())
	if l.sparse() {
		return []packet.Key{l.key(form, id), l.key(packet.Form{Kind: kind, Extended: true}, id)}
	}
	return []packet.Key{l.key(form, id)}
}

// isAbout reports whether one of our LSAs, which may be nil, is of just a route of some kind to a prefix.
func (in *instance) isAbout(lsa *ospfdata.LSA, kind packet.Kind, prefix netip.Prefix) bool {
	if lsa == nil {
		return false
	}
	prefixes, exclusive := routeSets{kind: kind}.prefixesIn(in.config.Format, lsa)
	return exclusive && slices.Equal(prefixes, []netip.Prefix{prefix})
}
