package isis

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// leak is the routes and summaries that we advertise in one level for the other.
type leak struct {
	prefixes igp.Ledger[spf.Prefix]
	// summarized has the metric of each route that a summary stands for, and metrics counts those by summary.
	summarized map[netip.Prefix]uint32
	metrics    map[*isisdata.Summary]*policy.Tally
}

// leakPrefixes brings d.leaks up to date with the routes that have changed: upwards go all of them (RFC 1195 3.2), and
// downwards those that the configuration selects (RFC 5302 2). It returns the summaries that need a discard route.
func (d *decisionProcess) leakPrefixes(changes spf.Changes) (discards isisdata.PerLevel[[]spf.Prefix]) {
	// Level 1 goes first. Another router of our area may put the same summaries into level 2,
	// and its copies must not be taken for routes of level 2 and leaked back.
	var ownAreaSummaries []spf.Prefix
	for _, from := range bothLevels {
		to := otherLevel(from)
		summaries := d.leakInto(to, changes, ownAreaSummaries)
		ownAreaSummaries = summaries

		for _, summary := range summaries {
			if !d.hasRouteOfItsOwn(summary.Prefix, from) {
				summary.Discard = true
				discards[to] = append(discards[to], summary)
			}
		}
	}
	return discards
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

// leakInto does that for one level, and returns the summaries that are advertised there. It ignores the routes to the
// prefixes in except.
func (d *decisionProcess) leakInto(to packet.Level, changes spf.Changes, except []spf.Prefix) (summaries []spf.Prefix) {
	config := d.job.config
	l := &d.leaks[to]
	off := !leaksInto(config, to)
	if changes.Everything() {
		l.summarized = map[netip.Prefix]uint32{}
		l.metrics = map[*isisdata.Summary]*policy.Tally{}
		for i := range config.Summaries {
			l.metrics[&config.Summaries[i]] = &policy.Tally{}
		}
		for prefix := range l.prefixes.All {
			if off || d.network.Slot(prefix) < 0 && !isSummary(config, to, prefix) && !d.flexLeaks.locators[prefix] {
				l.prefixes.Set(prefix, nil, nil)
			}
		}
	}
	if off {
		return nil
	}

	for prefix := range d.network.PrefixesOf(changes) {
		d.leakRoute(to, prefix, except)
	}
	for _, locator := range d.flexLeaks.stale {
		d.leakRoute(to, locator, except)
	}
	for i := range config.Summaries {
		d.leakRoute(to, config.Summaries[i].Prefix, except) // It may have begun or ceased to be in except.
	}

	for i := range config.Summaries {
		summary := &config.Summaries[i]
		if summary.Into != to {
			continue
		}
		var advertised *spf.Prefix
		if metrics := l.metrics[summary]; summary.Advertise && !metrics.Empty() {
			advertised = new(summaryPrefix(summary, metrics.Lowest()))
			summaries = append(summaries, *advertised)
		}
		l.prefixes.Set(summary.Prefix, advertised, (*spf.Prefix).Equal)
	}
	return summaries
}

// leaksInto reports whether any route or summary can go into a level from the other.
func leaksInto(config *isisdata.Config, to packet.Level) bool {
	nothingSelected := to == packet.Level1 && config.Leak == nil && len(config.Summaries) == 0
	return config.Levels == packet.BothLevels && !config.Overload && !nothingSelected
}

// comesFrom reports whether a route, which may be nil, is one that can be passed on from a level.
func comesFrom(route *spf.Route, level packet.Level) bool {
	return route != nil && route.Reachable() && sourceLevel(route) == level
}

// isSummary reports whether a prefix is that of a summary for a level.
func isSummary(config *isisdata.Config, to packet.Level, prefix netip.Prefix) bool {
	return slices.ContainsFunc(config.Summaries, func(s isisdata.Summary) bool { return s.Into == to && s.Prefix == prefix })
}

// leakRoute passes the other level's route to one prefix into a level, or counts it for the summaries that stand for it.
// If there is no such route any more, or the policy rejects it, it undoes that.
func (d *decisionProcess) leakRoute(to packet.Level, prefix netip.Prefix, except []spf.Prefix) {
	config := d.job.config
	l := &d.leaks[to]
	network, route := d.routeToLeak(prefix)
	isRoute := func(p spf.Prefix) bool { return p.Prefix == prefix }
	counts := comesFrom(route, otherLevel(to)) && !slices.ContainsFunc(except, isRoute)

	count := func(metric uint32, step int) {
		for i := range config.Summaries {
			if summary := &config.Summaries[i]; summary.Covers(to, prefix) {
				l.metrics[summary].Add(metric, step)
			}
		}
	}
	if metric, counted := l.summarized[prefix]; counted {
		count(metric, -1)
		delete(l.summarized, prefix)
	}

	if !summaryStandsFor(config, to, prefix, route) {
		var advertised *spf.Prefix
		if counts && passesInto(config, route, to) {
			if verdict := d.judgeLeak(network, route, to); verdict.Accepted() {
				p := d.withFlexSIDs(readvertise(config, route, to), route, to)
				advertised = new(withChanges(p, verdict.Changes))
			}
		}
		l.prefixes.Set(prefix, advertised, (*spf.Prefix).Equal)
		return
	}

	if !isSummary(config, to, prefix) {
		l.prefixes.Set(prefix, nil, nil)
	}
	if !counts {
		return
	}
	if verdict := d.judgeLeak(network, route, to); verdict.Accepted() {
		metric := verdict.Metric.Or(route.Metric)
		count(metric, 1)
		l.summarized[prefix] = metric
	}
}

// summaryStandsFor reports whether a summary takes the place of a prefix in a level, given its route, which may be nil.
// A summary is a prefix of algorithm 0, and so cannot take that of a Flexible Algorithm's locator.
func summaryStandsFor(config *isisdata.Config, to packet.Level, prefix netip.Prefix, route *spf.Route) bool {
	return config.Summarized(to, prefix) && (!leadsToLocator(route) || isSummary(config, to, prefix))
}

// passesInto reports whether a route of the other level that no summary covers is readvertised into a level,
// as far as that does not depend on a policy.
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
