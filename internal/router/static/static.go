package static

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// Route is a static route as it is configured.
type Route struct {
	Owner  *igp.Owner
	Prefix netip.Prefix
	// Special is what a route that has no NextHops does.
	Special    rib.Special
	NextHops   []Hop
	Preference uint8
	Tag        uint32
	// Recursive has the next hops that name no interface looked up through other routes.
	Recursive bool
	// Algorithm, if it is a Flexible Algorithm, has them looked up in that, whatever Recursive says.
	Algorithm spf.Algorithm
	// MaxLabels is the most that a next hop may push, those that it inherits included.
	MaxLabels uint8
}

// Hop is a configured next hop. It names an interface, a neighbour, or both, or else has SIDs.
type Hop struct {
	Interface string
	Gateway   netip.Addr
	// Labels is for the gateway to read, and so goes under those that lead there.
	Labels mpls.Stack
	// SIDs, if set, is those of an outer header. Such a hop has no gateway, since the first SID takes its place.
	SIDs *srv6.List
	// Policy, if set, names the SR policy that the packets go into. Such a hop has nothing else but Labels.
	Policy string
}

// target returns the address that is looked up for one of the route's next hops. It is not valid if there is none.
func (r *Route) target(hop Hop) netip.Addr {
	switch {
	case hop.SIDs != nil:
		return hop.SIDs.SIDs[0]
	case (r.Recursive || r.Algorithm.IsFlexible()) && hop.Interface == "" && !hop.Gateway.IsLinkLocalUnicast():
		return hop.Gateway
	}
	return netip.Addr{}
}

var directOwner = &igp.Owner{Protocol: igp.Direct}

// Routes keeps a router's static and direct routes in its table.
type Routes struct {
	// IGPs tells how far the routes of the IGPs take a packet. Without it, none is known to go beyond the neighbour.
	IGPs IGPs
	// Policies must be set while any route names an SR policy.
	Policies Policies

	table      *rib.Table
	interfaces iface.Inventory
	direct     map[netip.Prefix]*rib.Route
	static     map[routeKey]*offer

	// These find the static routes that an interface bears on.
	byInterface map[string][]*offer
	byGateway   []gatewayUse // in order of address
	// byPolicy finds those that lead into an SR policy.
	byPolicy map[string][]*offer

	recursion

	unusable  map[*offer]bool
	explained []rib.Entry // nil after a change, until Unusable is called
}

type routeKey struct {
	owner  igp.Owner
	prefix netip.Prefix
}

// offer is a static route as it is configured, and as it has been offered to the table.
type offer struct {
	configured *Route
	route      *rib.Route // nil until a recursive route has been resolved

	// targets has, for each next hop, the address that is looked up or nil. It is nil unless there is any.
	targets []*target
	// stale is set while a route that has targets waits for Update.
	stale bool
	// carriesLabels is set if each of its next hops would take a further label to where the route leads.
	carriesLabels bool
}

// gatewayUse is a next hop that names no interface.
type gatewayUse struct {
	gateway netip.Addr
	offer   *offer
}

// New returns the keeper of a table's static and direct routes. It has none until it is configured.
func New(table *rib.Table) *Routes {
	return &Routes{table: table, direct: map[netip.Prefix]*rib.Route{}}
}

// Configure replaces all the routes. Of one owner's routes to one prefix, only the first counts. Recursive routes
// stay as they are until the next Update.
func (r *Routes) Configure(configured []Route, interfaces iface.Table) {
	r.interfaces = iface.NewInventory(interfaces)
	for subnet := range r.direct {
		r.reviewSubnet(subnet)
	}
	for _, i := range interfaces {
		for _, a := range i.Addresses {
			r.reviewSubnet(a.Subnet)
		}
	}

	unwanted := r.static
	r.static = map[routeKey]*offer{}
	r.byInterface = map[string][]*offer{}
	r.byGateway = nil
	r.byPolicy = map[string][]*offer{}
	r.unusable = map[*offer]bool{}
	r.explained = nil
	r.recursion = recursion{subscription: r.subscription}
	for i := range configured {
		key := routeKey{*configured[i].Owner, configured[i].Prefix}
		if r.static[key] != nil {
			continue
		}
		o := cmp.Or(unwanted[key], &offer{})
		delete(unwanted, key)
		*o = offer{configured: &configured[i], route: o.route}
		r.static[key] = o
		if name := o.configured.policy(); name != "" {
			r.byPolicy[name] = append(r.byPolicy[name], o)
			continue
		}
		r.index(o)
		r.review(o)
	}
	slices.SortFunc(r.byGateway, func(a, b gatewayUse) int { return a.gateway.Compare(b.gateway) })
	for _, o := range unwanted {
		r.table.Replace(o.route, nil)
	}
	r.startFollowing()
}

func (r *Routes) index(o *offer) {
	for i, hop := range o.configured.NextHops {
		switch address := o.configured.target(hop); {
		case address.IsValid():
			r.addTarget(o, i, address)
		case hop.Interface != "":
			r.byInterface[hop.Interface] = append(r.byInterface[hop.Interface], o)
		default:
			r.byGateway = append(r.byGateway, gatewayUse{gateway: hop.Gateway, offer: o})
		}
	}
}

// UpdateInterfaces looks again at the routes that some interfaces bear on, and at no others.
func (r *Routes) UpdateInterfaces(changes []iface.Change) {
	r.explained = nil
	subnets := map[netip.Prefix]bool{}
	for _, change := range changes {
		before := r.interfaces.Apply(change)
		for a := range iface.AddressesOf(before, change.Link) {
			subnets[a.Subnet] = true
		}
	}

	for _, change := range changes {
		for _, o := range r.byInterface[change.Name] {
			r.review(o)
		}
	}
	byAddress := func(use gatewayUse, addr netip.Addr) int { return use.gateway.Compare(addr) }
	for subnet := range subnets {
		r.reviewSubnet(subnet)
		r.followPrefix(subnet)
		at, _ := slices.BinarySearchFunc(r.byGateway, subnet.Addr(), byAddress)
		for ; at < len(r.byGateway) && subnet.Contains(r.byGateway[at].gateway); at++ {
			r.review(r.byGateway[at].offer)
		}
	}
}

// Unusable returns the static routes that have no usable next hop, each with the reason. They are only to be read.
func (r *Routes) Unusable() []rib.Entry {
	if r.explained == nil {
		for o := range r.unusable {
			r.explained = append(r.explained, rib.Entry{Route: o.route, Problem: r.explainHops(o)})
		}
	}
	return r.explained
}

// reviewSubnet sees to it that there is a direct route to a subnet just while an interface that is up has that. The
// kernel has these of itself. They are in the table, with the best preference, so that no other route overrides them
// and they can be redistributed.
func (r *Routes) reviewSubnet(subnet netip.Prefix) {
	wanted := iface.Routable(subnet) && r.interfaces.WithSubnet(subnet) != nil
	switch old := r.direct[subnet]; {
	case wanted && old == nil:
		r.direct[subnet] = &rib.Route{
			Destination: rib.Destination{Prefix: subnet},
			Attributes:  rib.Attributes{Owner: directOwner, Local: true},
		}
		r.table.Replace(nil, r.direct[subnet])
	case !wanted && old != nil:
		r.table.Replace(old, nil)
		delete(r.direct, subnet)
	}
}

// review resolves a static route afresh, or leaves that to Update if it depends on other routes.
func (r *Routes) review(o *offer) {
	if o.targets == nil {
		r.resolve(o)
	} else {
		r.markRoute(o)
	}
}

// resolve offers a route with those of its next hops that can be used now. One that comes out the same is left alone,
// and so keeps its age.
func (r *Routes) resolve(o *offer) {
	configured := o.configured
	var sum paths
	o.carriesLabels = true
	for i := range configured.NextHops {
		if some, problem := r.pathsOf(o, i); problem == "" {
			sum.add(some)
			o.carriesLabels = o.carriesLabels && some.carryLabels
		}
	}
	if o.targets != nil || configured.policy() != "" {
		sum.traits |= rib.Recursive
	}
	special := cmp.Or(configured.Special, sum.special)

	route := &rib.Route{
		Destination: rib.Destination{Prefix: configured.Prefix},
		Attributes: rib.Attributes{
			Owner:          configured.Owner,
			Preference:     configured.Preference,
			Tags:           rib.OneTag(configured.Tag),
			Rank:           uint32(sum.traits),
			Special:        special,
			Local:          special != rib.Ordinary,
			RepairsPending: sum.repairsPending,
		},
		NextHops: sum.nextHops,
		Repairs:  sum.repairs,
	}
	if route.Usable() {
		delete(r.unusable, o)
	} else {
		r.unusable[o] = true
	}
	if old := o.route; old != nil {
		route.Owner = old.Owner // The two are equal, and now the attributes can be compared as a whole.
		if route.Equal(old) {
			return
		}
	}
	r.table.Replace(o.route, route)
	o.route = route
}

// resolveHop returns nil unless the hop is on an interface that is up. It does not look through other routes.
func resolveHop(hop Hop, interfaces *iface.Inventory) *inet.Exit {
	for _, i := range leadingTo(hop, interfaces) {
		if !i.Up {
			continue
		}
		if hop.Gateway.IsValid() {
			return i.ExitTo([]netip.Addr{hop.Gateway})
		}
		return &inet.Exit{Interface: i.Name, Index: i.Index}
	}
	return nil
}

// leadingTo returns the interface that a hop names, or else those that have the hop's gateway in a subnet.
func leadingTo(hop Hop, interfaces *iface.Inventory) (links []*iface.Interface) {
	if hop.Interface == "" {
		links = slices.DeleteFunc(interfaces.Reaching(hop.Gateway), func(i *iface.Interface) bool { return i.Loopback })
	} else if named := interfaces.Named(hop.Interface); named != nil {
		links = append(links, named)
	}
	// Our own address is no neighbour's.
	return slices.DeleteFunc(links, func(i *iface.Interface) bool { return i.HasAddress(hop.Gateway) })
}
