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
	in.redistributed = externals
	in.egress.Replace(in.manager.table, in.egressRoutes())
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
	for _, external := range in.redistributed {
		for _, sid := range external.SIDs {
			label, status := in.Config.IncomingLabel(sid.SID)
			arrivesLabelled := status == srmpls.Active && sid.LastHop == spf.NoPHP
			if !arrivesLabelled {
				continue
			}
			notWon := won[label] != external.Prefix && in.isConfigured(external.Prefix, sid)
			if notWon || in.manager.switchedByOrigin(external.Prefix, label) {
				continue
			}
			routes = append(routes, &rib.Route{
				Destination: rib.Destination{Label: label},
				Attributes:  rib.Attributes{Owner: &in.Owner, FEC: external.Prefix, Local: true},
			})
		}
	}
	return routes
}

// switchedByOrigin reports whether the instance that a redistributed prefix comes from has a route for its label.
// The packet then stays labelled. The prefix must have a route in the table.
func (m *Manager) switchedByOrigin(prefix netip.Prefix, label mpls.Label) bool {
	best := m.table.Best(rib.Destination{Prefix: prefix})
	origin := m.Instance(*best.Owner)
	return origin != nil && origin.Route(label) != nil
}

// isConfigured reports whether a prefix has its SID from this instance's settings, and not from another instance.
func (in *Instance) isConfigured(prefix netip.Prefix, sid spf.PrefixSID) bool {
	connected, _ := in.Config.ConnectedSIDs(prefix)
	return slices.Contains(connected, sid) || slices.Contains(in.Config.LocalSIDs(prefix), sid)
}

// ClaimRedistributed has the SIDs that are configured for redistributed prefixes compete for their labels in the
// next Bind (RFC 8660 2.5). A SID that is carried over from another instance competes there already.
//
// It reports whether the claims have changed. If so, the caller must bind and update all routes once more.
func (m *Manager) ClaimRedistributed() (changed bool) {
	sameClaim := func(a, b srmpls.Export) bool { return a.Prefix == b.Prefix && a.SID == b.SID }
	for _, in := range m.instances {
		if claims := in.claims(); !slices.EqualFunc(claims, in.Exported, sameClaim) {
			in.Exported = claims
			changed = true
		}
	}
	return changed
}

func (in *Instance) claims() []srmpls.Export {
	var claims []srmpls.Export
	for _, external := range in.redistributed {
		for _, sid := range external.SIDs {
			if in.isConfigured(external.Prefix, sid) {
				claims = append(claims, srmpls.Export{Prefix: external.Prefix, Binding: srmpls.Binding{SID: sid.SID}})
			}
		}
	}
	return claims
}
