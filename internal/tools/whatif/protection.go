package whatif

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/spf"
)

// Assumption is the fast reroute that routers are taken to have, since a database does not say.
type Assumption string

// The assumptions.
const (
	// Advertised is as configured where that is known. Elsewhere it is TI-LFA on the links whose Adj-SID or
	// End.X SID has the backup flag.
	Advertised     Assumption = "advertised"
	NoProtection   Assumption = "none"
	LinkProtection Assumption = "link"
	NodeProtection Assumption = "node" // and SRLG
)

// typicalProtection returns what a link with the backup flag is assumed to have: the first protection that is
// known to be configured anywhere, or else TI-LFA for the link.
func (n *Network) typicalProtection() spf.Protection {
	for _, r := range n.Routers {
		for _, configured := range n.domain.Settings[r.key].Adjacencies {
			if protection := configured.Protection; protection.Enabled() {
				protection.NotCandidate = false
				return protection
			}
		}
	}
	return spf.Protection{LFA: true, TILFA: true}
}

// protection returns what a router is assumed to have for its adjacency to the far end of a link.
func (n *Network) protection(own advertisedLink, far *End, typical spf.Protection) spf.Protection {
	switch n.Protection {
	case NoProtection:
		return spf.Protection{}
	case LinkProtection:
		return spf.Protection{LFA: true, TILFA: true}
	case NodeProtection:
		return spf.Protection{LFA: true, TILFA: true, TieBreakers: []spf.Cover{spf.CoverNode, spf.CoverSRLG}}
	}

	configured := filter(n.domain.Settings[own.router.key].Adjacencies, func(a record.Adjacency) bool {
		return a.Scope == own.area.ID.Number && a.Neighbor == far.Router.key && a.LAN == far.Link.LAN
	})
	switch {
	case len(configured) > 0:
		return matchAdjacency(configured, own, far).Protection
	case own.detail().Backup:
		return typical
	}
	return spf.Protection{TieBreakers: typical.TieBreakers}
}

// matchAdjacency picks one of the parallel adjacencies to a neighbour: that with the link's Adj-SID, or else that
// with an address in its subnet, or else that in the same place in the list.
func matchAdjacency(parallel []record.Adjacency, own advertisedLink, far *End) record.Adjacency {
	for _, a := range parallel {
		for _, sid := range own.link().AdjSIDs {
			if slices.Contains(a.Labels, sid.Label) {
				return a
			}
		}
	}
	for _, a := range parallel {
		if len(far.Link.subnets) > 0 && holdsAny(far.Link.subnets[0], a.Addresses) {
			return a
		}
	}
	place := max(0, slices.Index(own.linksTo(far.Router.key), own))
	return parallel[place%len(parallel)]
}

func (r *Router) hasFastReroute() bool {
	for _, m := range r.memberships {
		if slices.ContainsFunc(m.adjacencies, func(a adjacency) bool { return a.Protection.Enabled() }) {
			return true
		}
	}
	return r.srv6 != nil && r.srv6.TILFA
}

// notesWithProtection returns the notes of a report that depends on fast reroute.
func (n *Network) notesWithProtection() []string {
	return append(slices.Clip(n.Notes), n.protectionNote())
}

// protectionNote says what was assumed.
func (n *Network) protectionNote() string {
	const whereFlagged = "is assumed where an Adj-SID or End.X SID has the backup flag"
	var assumed string
	switch {
	case n.Protection == NoProtection:
		return "No router is assumed to have fast reroute."
	case n.Protection == LinkProtection:
		return "Every router is assumed to have TI-LFA for links."
	case n.Protection == NodeProtection:
		return "Every router is assumed to have TI-LFA for links, nodes and SRLGs."
	case len(n.domain.Settings) >= len(n.Routers):
		assumed = "is as configured"
	case slices.Contains(n.typicalProtection().TieBreakers, spf.CoverNode):
		assumed = "like this router's, with node protection, " + whereFlagged
	default:
		assumed = "for links " + whereFlagged
	}

	protected := filter(n.Routers, (*Router).hasFastReroute)
	return fmt.Sprintf("Fast reroute %s: %d of %d routers have some. Use --protection to assume otherwise.",
		assumed, len(protected), len(n.Routers))
}
