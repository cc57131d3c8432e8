package redistribute

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// summaryPreference puts a summary's discard route before the same summary from another router, or the two would loop.
const summaryPreference = 1

// exports is what one instance advertises.
type exports struct {
	advertised igp.Ledger[igp.External]
	// summarized is the prefixes that the policy takes and a summary stands for, and parts their sums by summary.
	summarized igp.ByPrefix[igp.External]
	parts      map[*policy.Summary]*policy.Parts
	discards   rib.Set // the routes of its summaries
	omitted    omissions
	listed     igp.Omissions // all its omissions, for readers; nil until one has asked since they changed

	// stale is the prefixes that have to be judged again, unless all have.
	stale    map[netip.Prefix]bool
	allStale bool
}

func (e *exports) markStale(prefix netip.Prefix) {
	if e.allStale {
		return
	}
	if e.stale == nil {
		e.stale = map[netip.Prefix]bool{}
	}
	e.stale[prefix] = true
}

// export brings up to date what one instance is to advertise, and puts in the table the routes that this needs.
func (r *Redistributor) export(into *labels.Instance) {
	e := r.exports[into.Owner]
	p := r.policies[into.Owner]
	if p == nil {
		if !e.allStale {
			return
		}
		p = &policy.Redistribution{}
	}

	for _, prefix := range r.takeStale(e, p) {
		external, reason := r.choose(into, p, prefix)
		e.omitted.set(prefix, reason)
		if summary := p.LongestSummaryOf(prefix); summary != nil {
			e.setPart(summary, prefix, external)
			if summary.Prefix == prefix {
				continue
			}
			external = nil
		}
		e.advertise(into, prefix, external)
	}

	var summaries []*igp.External
	for i := range p.Summaries {
		summary := &p.Summaries[i]
		external := summary.For(e.parts[summary])
		e.advertise(into, summary.Prefix, external)
		if external != nil {
			summaries = append(summaries, external)
		}
	}
	e.discards.Replace(r.table, r.discardRoutes(into, summaries))
	r.reportOmissions(into.Owner)
}

// takeStale returns the prefixes to judge, in order. The default routes and the summaries are always among them,
// because whether they may be our own come back depends on the networks as a whole.
func (r *Redistributor) takeStale(e *exports, p *policy.Redistribution) []netip.Prefix {
	stale := slices.Collect(maps.Keys(e.stale))
	if e.allStale {
		e.listed = nil
		stale = slices.AppendSeq(stale, maps.Keys(r.eligible))
		stale = slices.AppendSeq(stale, maps.Keys(e.advertised.All))
		stale = slices.AppendSeq(stale, maps.Keys(e.omitted.reasons))
		e.summarized = igp.ByPrefix[igp.External]{}
		e.parts = map[*policy.Summary]*policy.Parts{}
		for i := range p.Summaries {
			e.parts[&p.Summaries[i]] = &policy.Parts{}
		}
	}
	e.stale = nil
	e.allStale = false

	for _, family := range inet.Families {
		stale = append(stale, family.Default())
	}
	for i := range p.Summaries {
		stale = append(stale, p.Summaries[i].Prefix)
	}
	slices.SortFunc(stale, netip.Prefix.Compare)
	return slices.Compact(stale)
}

// setPart has a summary stand for a prefix, or with nil no longer.
func (e *exports) setPart(summary *policy.Summary, prefix netip.Prefix, part *igp.External) {
	if old := e.summarized[prefix]; old != nil {
		e.parts[summary].Add(old, -1)
		delete(e.summarized, prefix)
	}
	if part != nil {
		e.parts[summary].Add(part, 1)
		e.summarized[prefix] = part
	}
}

// advertise sets how a prefix is advertised, or with nil withdraws it.
func (e *exports) advertise(into *labels.Instance, prefix netip.Prefix, external *igp.External) {
	e.advertised.Set(prefix, external, func(a, b *igp.External) bool { return a.Equal(*b) })
	into.Redistribute(prefix, external)
}

// choose returns how an instance's policy takes a prefix, before it is summarised, or else nil. If the policy asks for
// it in vain, it gives the reason.
func (r *Redistributor) choose(
	into *labels.Instance, p *policy.Redistribution, prefix netip.Prefix,
) (_ *igp.External, reason string) {
	if prefix.Bits() == 0 && p.Always {
		external, originated := p.MatchAlways(inet.FamilyOf(prefix.Addr()))
		if !originated {
			return nil, ""
		}
		r.markIfBaseless(p, &external)
		return &external, ""
	}

	route, found := r.candidateFor(into, prefix)
	if !found {
		return nil, ""
	}
	external, ok := p.Match(route)
	if !ok {
		return nil, r.whyUnfit(p, route)
	}

	switch {
	case r.wouldReturn(into, route):
		reason = reasonWouldReturn
	case prefix.Bits() == 0:
		reason = r.relayDefault(into, route, &external)
	case r.isReturnedSummary(into, route):
		reason = reasonMayBeOurs
	}
	if reason != "" {
		return nil, reason
	}
	external.SIDs = r.prefixSIDs(into, prefix, route.Owner)
	return &external, ""
}

// advertisesAsOwn reports whether an instance has the prefix already, as that of one of its interfaces for example.
func advertisesAsOwn(instance *labels.Instance, prefix netip.Prefix) bool {
	path := instance.Network.Route(prefix)
	return path != nil && path.Reachable() && path.Best.IsRoot()
}

// prefixSIDs returns the SIDs to advertise with a redistributed prefix: those that are configured for it, or else
// the one that it has in the instance that it comes from (RFC 8667 2.1.2, RFC 8665 7.3).
func (r *Redistributor) prefixSIDs(into *labels.Instance, prefix netip.Prefix, owner igp.Owner) []spf.PrefixSID {
	if into.Config == nil {
		return nil
	}
	if sids, _ := into.Config.ConnectedSIDs(prefix); len(sids) > 0 && owner.Protocol == igp.Direct {
		return sids
	}
	if sids := into.Config.LocalSIDs(prefix); len(sids) > 0 {
		return sids
	}

	from := r.labels.Instance(owner)
	if from == nil {
		return nil
	}
	sid, labelled := from.PushedSID(from.Network.Slot(prefix))
	// In another SRGB the index would be another label, which may be taken (RFC 8660 2.5.2).
	if labelled && (sid.Absolute || slices.Equal(from.Config.SRGB, into.Config.SRGB)) {
		return []spf.PrefixSID{{SID: sid, LastHop: spf.NoPHP}}
	}
	return nil
}

// discardRoutes returns the routes that drop the traffic which a summary draws and none of its parts matches.
// A summary gets none if another program or another owner has a route to just the same prefix, unless that is the
// summary itself come back.
func (r *Redistributor) discardRoutes(into *labels.Instance, summaries []*igp.External) []*rib.Route {
	fromElsewhere := func(route *rib.Route) bool {
		return redistributable(route) && *route.Owner != into.Owner && !r.isReturnedSummary(into, r.describe(route))
	}

	var routes []*rib.Route
	for _, summary := range summaries {
		prefix := summary.Prefix
		destination := rib.Destination{Prefix: prefix}
		if r.kernelHas(prefix) || slices.ContainsFunc(r.table.Candidates(destination), fromElsewhere) {
			continue
		}
		routes = append(routes, &rib.Route{
			Destination: destination,
			Attributes: rib.Attributes{
				Owner:      &into.Owner,
				Preference: summaryPreference,
				Metric:     summary.Metric,
				Tags:       rib.OneTag(summary.Tag),
				IsSummary:  true,
				Local:      true,
				Special:    rib.Blackhole,
			},
		})
	}
	return routes
}
