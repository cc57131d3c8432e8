package topology

import "slices"

// Domain is a set of segue routers that run one protocol, and are joined by links without any other router between
// them. Unless their settings prevent it, they come to reach each other.
type Domain struct {
	Protocol Protocol
	Routers  []*Router
}

// Domains returns the domains of each protocol in turn. An external router is in none, and no VRF is.
func (t *Topology) Domains() (domains []Domain) {
	for _, protocol := range Protocols {
		placed := map[*Router]bool{}
		// place reports whether a router runs the protocol and is in no domain yet, and from then on counts it as in one.
		place := func(r *Router) bool {
			isNew := !placed[r] && !r.External && slices.Contains(r.Protocols, protocol)
			placed[r] = true
			return isNew
		}
		for _, r := range t.Routers {
			if place(r) {
				domains = append(domains, Domain{Protocol: protocol, Routers: joinedTo(r, place)})
			}
		}
	}
	return domains
}

// joinedTo returns a router and all that links lead to from it, by way of the routers that admit accepts.
func joinedTo(first *Router, admit func(*Router) bool) []*Router {
	routers := []*Router{first}
	for i := 0; i < len(routers); i++ {
		for _, near := range routers[i].Ends {
			for _, far := range near.Link.Ends {
				if near.VRF == nil && far.VRF == nil && admit(far.Router) {
					routers = append(routers, far.Router)
				}
			}
		}
	}
	return routers
}
