package isis

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// leakPrefixes returns, for each level, the routes and summaries that we advertise there for the other level:
// upwards all of them (RFC 1195 3.2), and downwards those that the configuration selects (RFC 5302 2).
// It also returns the summaries that need a discard route.
func (d *decisionProcess) leakPrefixes() (into, discards isisdata.PerLevel[[]spf.Prefix]) {
	if d.job.config.Overload {
		return into, discards
	}

	// Level 1 goes first. Another router of our area may put the same summaries into level 2,
	// and its copies must not be taken for routes of level 2 and leaked back.
	var ownAreaSummaries []spf.Prefix
	for _, from := range bothLevels {
		to := otherLevel(from)
		prefixes, summaries := d.prefixesInto(to, ownAreaSummaries)
		into[to] = append(prefixes, summaries...)
		ownAreaSummaries = summaries

		for _, summary := range summaries {
			if !d.hasRouteOfItsOwn(summary.Prefix, from) {
				summary.Discard = true
				discards[to] = append(discards[to], summary)
			}
		}
	}
	return into, discards
}

// sourceLevel returns the level that a route is from, or noLevel for one that level 1 has only from level 2.
// Such a route must never go back up (RFC 5302 2).
func sourceLevel(route *spf.Route) packet.Level {
	if isisdata.Leaked(route.Best.Rank) || route.Best.Rank >= isisdata.RankAttached {
		return noLevel
	}
	return packet.Level(route.Best.Area.ID.Number)
}

// hasRouteOfItsOwn reports whether exactly a summary's prefix has a route in the level that is
// summarized, or in our area. A discard route would hide that route.
func (d *decisionProcess) hasRouteOfItsOwn(prefix netip.Prefix, summarized packet.Level) bool {
	route := d.network.Route(prefix)
	if route == nil || !route.Reachable() {
		return false
	}
	source := sourceLevel(route)
	return source == summarized || source == packet.Level1
}

// prefixesInto returns the other level's routes that go into a level as they are, and the summaries
// that go in place of the others. It ignores the routes to the prefixes in except.
func (d *decisionProcess) prefixesInto(to packet.Level, except []spf.Prefix) (prefixes, summaries []spf.Prefix) {
	config := d.job.config
	if to == packet.Level1 && config.Leak == nil && len(config.Summaries) == 0 {
		return nil, nil
	}

	lowestMetric := map[*isisdata.Summary]uint32{} // of the routes within each summary that has any
	routes := d.network.AllRoutes()
	for i := range routes {
		route := &routes[i]
		isRoute := func(p spf.Prefix) bool { return p.Prefix == route.Prefix }
		if !route.Reachable() || sourceLevel(route) != otherLevel(to) || slices.ContainsFunc(except, isRoute) {
			continue
		}

		summarized := false
		for j := range config.Summaries {
			summary := &config.Summaries[j]
			if !summary.Covers(to, route.Prefix) {
				continue
			}
			summarized = true
			if lowest, found := lowestMetric[summary]; !found || route.Metric < lowest {
				lowestMetric[summary] = route.Metric
			}
		}
		if !summarized && passesInto(config, route, to) {
			prefixes = append(prefixes, readvertise(config, route, to))
		}
	}

	for i := range config.Summaries {
		summary := &config.Summaries[i]
		if lowest, found := lowestMetric[summary]; found && summary.Advertise {
			summaries = append(summaries, summaryPrefix(summary, lowest))
		}
	}
	return prefixes, summaries
}

// passesInto reports whether a route of the other level that no summary covers is readvertised into a level.
func passesInto(config *isisdata.Config, route *spf.Route, to packet.Level) bool {
	if to == packet.Level2 {
		return !route.Best.IsRoot() // our own prefixes are in level 2 already, as connected ones
	}
	return config.Leak != nil && config.Leak.Passes(route.Prefix)
}

// readvertise returns a route as a prefix for the other level. It keeps all that the
// route's advertisement says, except the metric and the flags (RFC 7794 2, RFC 8667 2.1.2).
func readvertise(config *isisdata.Config, route *spf.Route, to packet.Level) spf.Prefix {
	p := *route.Best.Prefix
	p.Rank = rankOf(to, true)
	if hasExternalMetric(route.Best.Rank) {
		p.Rank += isisdata.RankExternalMetric // and the distance is not added to such a metric
	} else {
		p.Metric = route.Metric
	}
	if route.Best.IsRoot() {
		return p // RFC 8667 2.1.1.2: it is still our own
	}

	p.Readvertised = true
	p.SIDs = nil
	source, hasSIDs := border.SIDSource(route, nil)
	if config.SR == nil || !hasSIDs {
		return p
	}
	// With the SID of another router than the nearest, the prefix is anycast and identifies neither.
	p.IsNode = p.IsNode && source == route.Best
	if source.Origin != nil && source.Origin.Anycast {
		p.Origin = asAnycast(p.Origin)
	}
	for _, sid := range source.SIDs {
		// RFC 8667 2.1.1.3: we are not the last hop, so our neighbours must not pop the label.
		p.SIDs = append(p.SIDs, spf.PrefixSID{SID: sid.SID, LastHop: spf.NoPHP})
	}
	return p
}

// summaryPrefix returns the advertisement of a summary, given the lowest metric of the routes within it.
func summaryPrefix(summary *isisdata.Summary, lowestMetric uint32) spf.Prefix {
	p := spf.Prefix{
		Prefix:       summary.Prefix,
		Metric:       lowestMetric,
		Rank:         rankOf(summary.Into, true),
		Readvertised: true,
		Origin:       originWithTag(summary.Tag),
	}
	if summary.Metric != nil {
		p.Metric = *summary.Metric
	}
	return p
}

// asAnycast returns a copy of a prefix's origin, which may be nil, with the A-flag set (RFC 9352 6).
func asAnycast(origin *spf.PrefixOrigin) *spf.PrefixOrigin {
	var anycast spf.PrefixOrigin
	if origin != nil {
		anycast = *origin
	}
	anycast.Anycast = true
	return &anycast
}
