package labels

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// SetRedistributed tells the instance which prefixes it advertises for others, and has the labels of their SIDs end
// at this router. A packet then goes on by its prefix's own route. It must follow the rounds of all instances.
func (in *Instance) SetRedistributed(externals []igp.External) {
	in.redistributed = in.redistributedSIDs(externals)
	in.egress.Replace(in.manager.table, in.egressRoutes())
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

// redistributedSIDs returns the SIDs that we advertise with some prefixes. For a prefix that has none it returns
// those of the mapping servers, whose labels our neighbours do not pop (RFC 8667 2.4.4.2, RFC 8665 5).
func (in *Instance) redistributedSIDs(externals []igp.External) (sids []redistributedSID) {
	for _, external := range externals {
		prefix := external.Prefix
		for _, sid := range external.SIDs {
			sids = append(sids, redistributedSID{PrefixSID: sid, prefix: prefix, competes: in.isConfigured(prefix, sid)})
		}
		if len(external.SIDs) > 0 {
			continue
		}
		for _, mapped := range in.MappedBindings(prefix) {
			sid := spf.PrefixSID{SID: mapped.SID, LastHop: spf.NoPHP}
			sids = append(sids, redistributedSID{PrefixSID: sid, prefix: prefix, server: mapped.Server, competes: true})
		}
	}
	return sids
}

// egressRoutes returns the routes that pop the labels of redistributed prefixes. They have the best preference, and
// so come before the instance's own route for such a label, which leads to another router that redistributes it.
func (in *Instance) egressRoutes() []*rib.Route {
	won := map[mpls.Label]netip.Prefix{}
	for _, claim := range in.Exported {
		if claim.Status == srmpls.Active {
			won[claim.Label] = claim.Prefix
		}
	}

	var routes []*rib.Route
	for _, sid := range in.redistributed {
		label, status := in.Config.IncomingLabel(sid.SID)
		arrivesLabelled := status == srmpls.Active && sid.LastHop == spf.NoPHP
		notWon := sid.competes && won[label] != sid.prefix
		if !arrivesLabelled || notWon || in.manager.switchedByOrigin(sid.prefix, label) {
			continue
		}
		routes = append(routes, &rib.Route{
			Destination: rib.Destination{Label: label},
			Attributes:  rib.Attributes{Owner: &in.Owner, FEC: sid.prefix, Local: true},
		})
	}
	return routes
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
	sameClaim := func(a, b srmpls.Export) bool { return a.Prefix == b.Prefix && a.SID == b.SID }
	for _, in := range m.instances {
		if claims := in.claims(); !slices.EqualFunc(claims, in.Exported, sameClaim) {
			in.Exported = claims
			in.unbound = true
			changed = true
		}
	}
	return changed
}

func (in *Instance) claims() []srmpls.Export {
	var claims []srmpls.Export
	for _, sid := range in.redistributed {
		if sid.competes {
			claims = append(claims, srmpls.Export{Prefix: sid.prefix, Binding: srmpls.Binding{SID: sid.SID}})
		}
	}
	return claims
}
