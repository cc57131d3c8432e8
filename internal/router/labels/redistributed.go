package labels

import (
	"iter"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Redistribute tells the instance how it advertises a prefix for others, or with nil that it does not. It has the labels
// of the prefix's SIDs end at this router, from where a packet goes on by the prefix's own route.
//
// It must follow the rounds of all instances. It must be called again when the prefix's route or the mappings change,
// and after each Bind for the prefixes of WithRedistributedSIDs.
func (in *Instance) Redistribute(prefix netip.Prefix, external *igp.External) {
	old := in.redistributed[prefix]
	next := redistribution{sids: in.redistributedSIDs(external)}
	if len(old.sids) == 0 && len(next.sids) == 0 {
		return
	}
	in.claimsOutdated = in.claimsOutdated || !slices.EqualFunc(claimsOf(old.sids), claimsOf(next.sids), sameClaim)

	for _, label := range in.egressLabels(next.sids) {
		if at := slices.IndexFunc(old.egress, func(r *rib.Route) bool { return r.Label == label }); at >= 0 {
			next.egress = append(next.egress, old.egress[at])
			continue
		}
		// It has the best preference, and so comes before the instance's own route for the label, which leads to
		// another router that redistributes the prefix.
		route := &rib.Route{
			Destination: rib.Destination{Label: label},
			Attributes:  rib.Attributes{Owner: &in.Owner, FEC: prefix, Local: true},
		}
		route.Area.Algorithm = in.flexibleAlgorithmOf(label, next.sids)
		in.manager.table.Replace(nil, route)
		next.egress = append(next.egress, route)
	}
	for _, route := range old.egress {
		if !slices.Contains(next.egress, route) {
			in.manager.table.Replace(route, nil)
		}
	}

	if len(next.sids) == 0 {
		delete(in.redistributed, prefix)
		return
	}
	if in.redistributed == nil {
		in.redistributed = map[netip.Prefix]redistribution{}
	}
	in.redistributed[prefix] = next
}

// WithRedistributedSIDs yields the redistributed prefixes that have SIDs, in no order.
func (in *Instance) WithRedistributedSIDs() iter.Seq[netip.Prefix] {
	return maps.Keys(in.redistributed)
}

// redistribution is the SIDs of a redistributed prefix, and the routes that end their labels.
type redistribution struct {
	sids   []redistributedSID
	egress []*rib.Route
}

// allRedistributedSIDs returns them in order of prefix.
func (in *Instance) allRedistributedSIDs() (sids []redistributedSID) {
	for _, prefix := range slices.SortedFunc(in.WithRedistributedSIDs(), netip.Prefix.Compare) {
		sids = append(sids, in.redistributed[prefix].sids...)
	}
	return sids
}

// redistributedSID is a SID of a prefix that this router redistributes.
type redistributedSID struct {
	spf.PrefixSID
	prefix netip.Prefix
	// server is the mapping server that gave the SID. It is nil if we advertise the SID with the prefix.
	server *spf.Key
	// competes is set unless the SID is carried over from another instance, where it competes for its label already.
	competes bool
}

// redistributedSIDs returns the SIDs that we advertise with a prefix, which may be nil. For one that has none it returns
// those of the mapping servers, whose labels our neighbours do not pop (RFC 8667 2.4.4.2, RFC 8665 5).
func (in *Instance) redistributedSIDs(external *igp.External) (sids []redistributedSID) {
	if external == nil {
		return nil
	}
	prefix := external.Prefix
	for _, sid := range external.SIDs {
		sids = append(sids, redistributedSID{PrefixSID: sid, prefix: prefix, competes: in.isConfigured(prefix, sid)})
	}
	if len(sids) > 0 {
		return sids
	}
	for _, mapped := range in.MappedBindings(prefix) {
		sid := spf.PrefixSID{SID: mapped.SID, LastHop: spf.NoPHP}
		sids = append(sids, redistributedSID{PrefixSID: sid, prefix: prefix, server: mapped.Server, competes: true})
	}
	return sids
}

// egressLabels returns those of one prefix's labels that this router has to pop.
func (in *Instance) egressLabels(sids []redistributedSID) (labels []mpls.Label) {
	for _, sid := range sids {
		label, status := in.Config.IncomingLabel(sid.SID)
		arrivesLabelled := status == srmpls.Active && sid.LastHop == spf.NoPHP
		notWon := sid.competes && !in.hasWon(sid.prefix, label)
		if arrivesLabelled && !notWon && !in.manager.switchedByOrigin(sid.prefix, label) && !slices.Contains(labels, label) {
			labels = append(labels, label)
		}
	}
	return labels
}

// flexibleAlgorithmOf returns that of the one among some SIDs which has a label, or zero if it has none.
func (in *Instance) flexibleAlgorithmOf(label mpls.Label, sids []redistributedSID) spf.Algorithm {
	for _, sid := range sids {
		if own, _ := in.Config.IncomingLabel(sid.SID); own == label && sid.Algorithm.IsFlexible() {
			return sid.Algorithm
		}
	}
	return spf.ShortestPath
}

// hasWon reports whether the last Bind has given a label to a redistributed prefix.
func (in *Instance) hasWon(prefix netip.Prefix, label mpls.Label) bool {
	byPrefix := func(claim srmpls.Export, prefix netip.Prefix) int { return claim.Prefix.Compare(prefix) }
	at, _ := slices.BinarySearchFunc(in.Exported, prefix, byPrefix)
	for ; at < len(in.Exported) && in.Exported[at].Prefix == prefix; at++ {
		if claim := in.Exported[at]; claim.Status == srmpls.Active && claim.Label == label {
			return true
		}
	}
	return false
}

// switchedByOrigin reports whether the instance that a redistributed prefix comes from has a route for its label.
// The packet then stays labelled.
func (m *Manager) switchedByOrigin(prefix netip.Prefix, label mpls.Label) bool {
	best := m.table.Best(rib.Destination{Prefix: prefix})
	if best == nil { // It is a summary, or a default route that is always advertised.
		return false
	}
	origin := m.Instance(*best.Owner)
	return origin != nil && origin.Route(label) != nil
}

// isConfigured reports whether a prefix has its SID from this instance's settings, and not from another instance.
func (in *Instance) isConfigured(prefix netip.Prefix, sid spf.PrefixSID) bool {
	connected, _ := in.Config.ConnectedSIDs(prefix)
	return slices.Contains(connected, sid) || slices.Contains(in.Config.LocalSIDs(prefix), sid)
}

// ClaimRedistributed has the SIDs that are configured or mapped for redistributed prefixes compete for their labels
// in the next Bind (RFC 8660 2.5).
//
// It reports whether the claims have changed. If so, the caller must bind and update all routes once more.
func (m *Manager) ClaimRedistributed() (changed bool) {
	for _, in := range m.instances {
		if !in.claimsOutdated {
			continue
		}
		in.claimsOutdated = false
		if claims := claimsOf(in.allRedistributedSIDs()); !slices.EqualFunc(claims, in.Exported, sameClaim) {
			in.Exported = claims
			in.unbound = true
			changed = true
		}
	}
	return changed
}

func sameClaim(a, b srmpls.Export) bool { return a.Prefix == b.Prefix && a.SID == b.SID }

func claimsOf(sids []redistributedSID) (claims []srmpls.Export) {
	for _, sid := range sids {
		if sid.competes {
			claims = append(claims, srmpls.Export{Prefix: sid.prefix, Binding: srmpls.Binding{SID: sid.SID}})
		}
	}
	return claims
}
