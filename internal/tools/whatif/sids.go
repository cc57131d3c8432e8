package whatif

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// unlimitedDepth is assumed for a router that advertises no maximum SID depth.
const unlimitedDepth = 255

// inferSRMPLS rebuilds a router's SR-MPLS configuration from the blocks and mappings that it advertises.
func (r *Router) inferSRMPLS() {
	for _, m := range r.memberships {
		if m.SR == nil {
			continue
		}
		if r.sr == nil {
			r.sr = &srmpls.Config{SRGB: m.SR.SRGB, SRLB: m.SR.SRLB, MaxDepth: unlimitedDepth}
			if m.Depth != nil {
				r.sr.MaxDepth = *m.Depth
			}
		}
		for _, mapping := range m.Mappings {
			if !mapping.Readvertised && !slices.Contains(r.sr.Advertised, mapping) {
				r.sr.Advertised = append(r.sr.Advertised, mapping)
				r.sr.Preference = &mapping.Preference
			}
		}
	}
}

// inferSRv6 rebuilds a router's SRv6 SIDs from its locators and End.X SIDs, and decides whether it has TI-LFA.
func (r *Router) inferSRv6(assumption Assumption) {
	local := &srv6.Local{Config: &srv6.Config{}}
	for _, m := range r.memberships {
		if m.SRv6 != nil {
			r.srv6 = local
			m.addLocatorSIDs(local)
			m.addEndXSIDs(local)
		}
	}

	switch assumption {
	case NoProtection:
		local.TILFA = false
	case LinkProtection, NodeProtection:
		local.TILFA = true
	case Advertised:
		// The backup flags of the End.X SIDs have decided.
	}
}

func isLocator(prefix spf.Prefix) bool { return prefix.Origin != nil && prefix.Origin.Locator != nil }

func (m *membership) addLocatorSIDs(local *srv6.Local) {
	for _, prefix := range m.connected {
		if prefix.Discard && isLocator(prefix) {
			for _, sid := range prefix.Origin.Locator.SIDs {
				m.addSID(local, sid, srv6.Adjacency{})
			}
		}
	}
}

// addEndXSIDs also turns TI-LFA on if any of them has the backup flag.
func (m *membership) addEndXSIDs(local *srv6.Local) {
	for _, a := range m.adjacencies {
		exit := a.Exits[inet.IPv6]
		for _, sid := range m.SRv6.EndX {
			if exit != nil && int(sid.Link) == a.link && sid.Neighbor == a.Neighbor {
				m.addSID(local, sid.SRv6SID, srv6.Adjacency{Exit: *exit, Neighbor: a.Neighbor})
				local.TILFA = local.TILFA || m.Details[a.link].BackupSRv6
			}
		}
	}
}

// addSID adds a SID once. One of unknown or unusual structure gets a structure that fills the whole address, so
// that it matches itself alone.
func (m *membership) addSID(local *srv6.Local, sid spf.SRv6SID, adjacency srv6.Adjacency) {
	const addressBits = 128
	s := sid.Structure
	length := int(s.Block) + int(s.Node) + max(int(s.Function), srv6.FunctionBits)
	if s.Block == 0 || s.Block%8 != 0 || length > addressBits {
		sid.Structure = endpoint.Structure{Block: 64, Node: 48, Function: srv6.FunctionBits}
	}
	local.SIDs = appendUnique(local.SIDs, srv6.SID{SRv6SID: sid, Algorithm: m.algorithmOfSID(sid.Address), Adjacency: adjacency})
}
