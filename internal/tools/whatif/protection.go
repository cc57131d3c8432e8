package whatif

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/spf"
)

// Assumption is the fast reroute that routers are taken to have. A database does not say.
type Assumption string

// The assumptions.
const (
	// Advertised is as configured where that is known, and otherwise TI-LFA where an Adj-SID or End.X SID has the backup flag.
	Advertised     Assumption = "advertised"
	NoProtection   Assumption = "none"
	LinkProtection Assumption = "link"
	NodeProtection Assumption = "node" // and SRLG
)

// modelProtection is what a router with backup flags is taken to have: what the one that we know best has, or else TI-LFA for links.
func (n *Network) modelProtection() spf.Protection {
	for _, r := range n.Routers {
		for _, a := range n.domain.Settings[r.key].Adjacencies {
			if a.Protection.Enabled() {
				a.Protection.NotCandidate = false
				return a.Protection
			}
		}
	}
	return spf.Protection{LFA: true, TILFA: true}
}

func (n *Network) protection(own listing, far *End, model spf.Protection) spf.Protection {
	switch n.Protection {
	case NoProtection:
		return spf.Protection{}
	case LinkProtection:
		return spf.Protection{LFA: true, TILFA: true}
	case NodeProtection:
		return spf.Protection{LFA: true, TILFA: true, TieBreakers: []spf.Cover{spf.CoverNode, spf.CoverSRLG}}
	}
	configured := slices.DeleteFunc(slices.Clone(n.domain.Settings[own.router.key].Adjacencies), func(a record.Adjacency) bool {
		return a.Scope != own.area.ID.Number || a.Neighbor != far.Router.key || a.LAN != far.Link.LAN
	})
	if len(configured) > 0 {
		// Of parallel links, the one with the right label or address, or else in the same place.
		at := slices.IndexFunc(configured, func(a record.Adjacency) bool {
			return slices.ContainsFunc(own.link().AdjSIDs, func(sid spf.AdjSID) bool { return slices.Contains(a.Labels, sid.Label) })
		})
		if at < 0 && len(far.Link.subnets) > 0 {
			at = slices.IndexFunc(configured, func(a record.Adjacency) bool { return holdsAny(far.Link.subnets[0], a.Addresses) })
		}
		if at < 0 {
			at = max(0, slices.Index(own.listingsTo(far.Router.key), own)) % len(configured)
		}
		return configured[at].Protection
	}
	if own.detail().Backup {
		return model
	}
	return spf.Protection{TieBreakers: model.TieBreakers}
}

// protectionNote says what was assumed.
func (n *Network) protectionNote() string {
	const flag = " Use --protection to assume otherwise."
	protected := slices.DeleteFunc(slices.Clone(n.Routers), func(r *Router) bool {
		return (r.srv6 == nil || !r.srv6.TILFA) && !slices.ContainsFunc(r.parts, func(p *part) bool {
			return slices.ContainsFunc(p.hops, func(h hop) bool { return h.Protection.Enabled() })
		})
	})
	count := fmt.Sprintf("%d of %d routers have some", len(protected), len(n.Routers))
	switch {
	case n.Protection == NoProtection:
		return "No router is assumed to have fast reroute."
	case n.Protection == LinkProtection:
		return "Every router is assumed to have TI-LFA for links."
	case n.Protection == NodeProtection:
		return "Every router is assumed to have TI-LFA for links, nodes and SRLGs."
	case len(n.domain.Settings) >= len(n.Routers):
		return "Fast reroute is as configured: " + count + "." + flag
	case slices.Contains(n.modelProtection().TieBreakers, spf.CoverNode):
		return "Fast reroute like this router's, with node protection, is assumed where an Adj-SID or End.X SID has the backup flag: " + count + "." + flag
	}
	return "Fast reroute for links is assumed where an Adj-SID or End.X SID has the backup flag: " + count + "." + flag
}
