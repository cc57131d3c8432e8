package whatif

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// Router is one router, in however many areas or levels it is.
type Router struct {
	Name, ID string
	// Address stands for the router as a destination. It is invalid if the router has none of its own.
	Address netip.Addr

	index       int
	key         spf.Key
	ends        []*End
	neighbors   []int32 // the indexes of the routers on its links, in order
	memberships []*membership
	// hasUnknownAreas is set if the router is also in an area that the database lacks.
	hasUnknownAreas bool
	// covering has the prefixes that hold Address, the longest first.
	covering     []netip.Prefix
	ownAddresses []netip.Addr
	sr           *srmpls.Config // nil without SR-MPLS
	srv6         *srv6.Local    // nil without SRv6
	// crossings is what a border router would pass into each area before any scenario, if it had no policy.
	crossings map[spf.AreaID]replay.Crossing
}

// membership is a router in one area: what it advertises there, and the local state that is inferred from that.
// An IS-IS level counts as an area, and so does each topology of a level.
type membership struct {
	*replay.Member
	area        *replay.Area
	router      *Router
	connected   []spf.Prefix
	adjacencies []adjacency
	interfaces  []iface.Interface
	// definition is the winning one of the algorithm that the network was loaded for, if there is one.
	definition *spf.Definition
}

func (r *Router) String() string { return r.Name }

// MarshalText makes a router appear in JSON as its name.
func (r *Router) MarshalText() ([]byte, error) { return []byte(r.Name), nil }

// Index returns the router's place in Network.Routers.
func (r *Router) Index() int { return r.index }

// Areas names the areas or levels that the router is in.
func (r *Router) Areas() []string {
	var names []string
	for _, m := range r.memberships {
		names = appendUnique(names, m.area.Name)
	}
	return names
}

// membershipIn returns nil if the router is not in the area.
func (r *Router) membershipIn(area *replay.Area) *membership {
	return find(r.memberships, func(m *membership) bool { return m.area == area })
}

// isBorder reports whether the database shows the router in more than one area or level.
func (r *Router) isBorder() bool {
	first := r.memberships[0].area.ID.Number
	return slices.ContainsFunc(r.memberships, func(m *membership) bool { return m.area.ID.Number != first })
}

// supports reports whether the router routes an address family.
func (r *Router) supports(family inet.Family) bool {
	return slices.ContainsFunc(r.memberships, func(m *membership) bool { return m.Families[family] })
}

// place returns the key of the membership's amendment.
func (m *membership) place() replay.Place { return replay.Place{Area: m.area.ID, Router: m.router.key} }

// linksTo returns the links to a router or LAN, but for virtual ones.
func (m *membership) linksTo(key spf.Key) []advertisedLink {
	var found []advertisedLink
	for i, link := range m.Links {
		if link.To == key && !m.Details[i].Virtual {
			found = append(found, advertisedLink{m, i})
		}
	}
	return found
}

func hasPrefix(list []spf.Prefix, prefix netip.Prefix) bool {
	return slices.ContainsFunc(list, func(listed spf.Prefix) bool { return listed.Prefix == prefix })
}
