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

// export finds what one instance is to advertise, and puts in the table the routes that this needs.
func (r *Redistributor) export(into *labels.Instance) {
	var externals []igp.External
	var discards []*rib.Route
	omitted := igp.Omissions{}
	if p := r.policies[into.Owner]; p != nil {
		for reason, prefixes := range r.unfitKernelRoutes[into.Owner] {
			omitted.Add(reason, prefixes...)
		}
		chosen := r.choose(into, p, omitted)
		discards = r.discardRoutes(into, p.Summarize(chosen))
		externals = slices.SortedFunc(maps.Values(chosen), func(a, b igp.External) int { return a.Prefix.Compare(b.Prefix) })
	}

	e := r.exports[into.Owner]
	if e == nil {
		e = &exports{}
		r.exports[into.Owner] = e
	}
	if !slices.EqualFunc(externals, e.externals, igp.External.Equal) {
		e.externals = externals
		e.changed = true
	}
	if len(omitted) > 0 {
		omitted.Report(r.log.With("protocol", into.Owner.Protocol, "instance", into.Owner.Name), e.omitted)
	}
	e.omitted = omitted
	into.SetRedistributed(e.externals)
	e.discards.Replace(r.table, discards)
}

// choose returns the prefixes that an instance's policy takes, before they are summarised. It adds to omitted those
// that the policy asks for in vain.
func (r *Redistributor) choose(into *labels.Instance, p *policy.Redistribution, omitted igp.Omissions) map[netip.Prefix]igp.External {
	chosen := map[netip.Prefix]igp.External{}
	for prefix, eligible := range r.eligible {
		route := policy.Route{Owner: *eligible.owner, Prefix: prefix, Tags: eligible.tags.All()}
		if route.Owner == into.Owner || advertisesAsOwn(into, prefix) {
			continue
		}
		external, ok := p.Match(route)
		if !ok {
			r.noteUnfit(omitted, p, route)
			continue
		}

		var reason string
		if prefix.Bits() == 0 {
			reason = r.relayDefault(into, route, &external)
		} else if r.isReturnedSummary(into, route) {
			reason = reasonMayBeOurs
		}
		if reason != "" {
			omitted.Add(reason, prefix)
			continue
		}
		external.SIDs = r.prefixSIDs(into, prefix, route.Owner)
		chosen[prefix] = external
	}

	for _, family := range inet.Families {
		if p.Default != nil && p.Always && p.Families[family] {
			external := *p.Default
			external.Prefix = family.Default()
			chosen[external.Prefix] = external
		}
	}
	return chosen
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
func (r *Redistributor) discardRoutes(into *labels.Instance, summaries map[netip.Prefix]igp.External) []*rib.Route {
	fromElsewhere := func(route *rib.Route) bool {
		seen := policy.Route{Owner: *route.Owner, Prefix: route.Prefix, Tags: route.Tags.All()}
		return redistributable(route) && *route.Owner != into.Owner && !r.isReturnedSummary(into, seen)
	}

	var routes []*rib.Route
	for prefix, summary := range summaries {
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
