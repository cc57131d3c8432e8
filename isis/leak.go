package isis

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// homeLevel returns the level that an advertisement belongs to, or zero for one that came down from level 2.
func homeLevel(a spf.Advertiser) packet.Level {
	if Leaked(a.Rank) || a.Rank>>rankShift == rankAttached {
		return 0
	}
	return packet.Level(a.Area.ID.Number)
}

// crossPrefixes lists, for each level, the other's routes and summaries (RFC 1195 3.2, RFC 5302 2),
// and the summaries that need a discard route.
func (d *Decider) crossPrefixes() (into, discards PerLevel[[]spf.Prefix]) {
	if d.job.config.Overload {
		return into, discards
	}
	var ours []spf.Prefix // summaries of our own area: another border router's copy is no route of level 2's
	for _, from := range bothLevels {
		to := otherLevel(from)
		prefixes, summaries := d.passOn(to, ours)
		into[to] = append(prefixes, summaries...)
		ours = summaries
		for _, summary := range summaries {
			summary.Discard = true
			if !d.isNative(summary.Prefix, from) {
				discards[to] = append(discards[to], summary)
			}
		}
	}
	return into, discards
}

// isNative reports whether a prefix has a route of its own in a level, or in our area.
func (d *Decider) isNative(prefix netip.Prefix, number packet.Level) bool {
	route := d.Network.Route(prefix)
	return route != nil && route.Reachable() && (homeLevel(route.Best) == number || homeLevel(route.Best) == packet.Level1)
}

func (d *Decider) passOn(into packet.Level, except []spf.Prefix) (prefixes, summaries []spf.Prefix) {
	config := d.job.config
	if into == packet.Level1 && config.Leak == nil && len(config.Summaries) == 0 {
		return nil, nil
	}
	lowest := map[*Summary]uint32{}
	for i := range d.Network.Routes {
		route := &d.Network.Routes[i]
		if !route.Reachable() || homeLevel(route.Best) != otherLevel(into) || slices.ContainsFunc(except, func(p spf.Prefix) bool { return p.Prefix == route.Prefix }) {
			continue
		}
		covered := false
		for i := range config.Summaries {
			if s := &config.Summaries[i]; s.Covers(into, route.Prefix) {
				if metric, active := lowest[s]; !active || route.Metric < metric {
					lowest[s] = route.Metric
				}
				covered = true
			}
		}
		// Our own level-1 prefixes are in level 2 already, as connected ones.
		if !covered && (into == packet.Level2 && !route.Best.IsRoot() || into == packet.Level1 && config.Leak != nil && config.Leak.Passes(route.Prefix)) {
			prefixes = append(prefixes, readvertise(config, route, into))
		}
	}
	for i := range config.Summaries {
		s := &config.Summaries[i]
		if metric, active := lowest[s]; active && s.Advertise {
			summaries = append(summaries, advertisement(s, metric))
		}
	}
	return prefixes, summaries
}

// readvertise keeps all that a route's advertisement says, but for the metric and the flags (RFC 7794 2, RFC 8667 2.1.2).
func readvertise(c *Config, route *spf.Route, into packet.Level) spf.Prefix {
	p := *route.Best.Prefix
	p.Rank = rank(into, true)
	if hasExternalMetric(route.Best.Rank) {
		p.Rank += rankExternalMetric << rankShift
	} else {
		p.Metric = route.Metric
	}
	if route.Best.IsRoot() {
		return p // RFC 8667 2.1.1.2: it is still our own
	}
	p.Readvertised, p.SIDs = true, nil
	for _, sid := range route.Best.SIDs {
		if c.SR != nil {
			p.SIDs = append(p.SIDs, spf.PrefixSID{SID: sid.SID, LastHop: spf.NoPHP}) // RFC 8667 2.1.1.3
		}
	}
	return p
}

func advertisement(s *Summary, lowest uint32) spf.Prefix {
	p := spf.Prefix{Prefix: s.Prefix, Metric: lowest, Rank: rank(s.Into, true), Readvertised: true, Origin: tagged(s.Tag)}
	if s.Metric != nil {
		p.Metric = *s.Metric
	}
	return p
}

func tagged(tag uint32) *spf.PrefixOrigin {
	if tag == 0 {
		return nil
	}
	return &spf.PrefixOrigin{Tags: []uint32{tag}}
}
