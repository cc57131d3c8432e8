package policy

import (
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Route is what a policy can see of a route.
type Route struct {
	Owner  igp.Owner
	Prefix netip.Prefix
	// Tags may have several in IS-IS (RFC 5130 3).
	Tags []uint32
	// Type is zero for a route that no IGP has computed.
	Type RouteType
	// Metric is what an action adds to or subtracts from.
	Metric uint32
	// Exits has one for each next hop. That of a connected route has no gateway.
	Exits []*inet.Exit
}

// Tag returns the route's first tag, or zero if it has none.
func (r Route) Tag() uint32 {
	if len(r.Tags) == 0 {
		return 0
	}
	return r.Tags[0]
}

// RouteType is one of RFC 9067's identities under proto-route-type. Each is a bit, so that a value can also be a set.
type RouteType uint16

// The types of route. No route of segue's has one of BGP's.
const (
	ISISLevel1 RouteType = 1 << iota
	ISISLevel2
	OSPFInternal
	OSPFExternal1
	OSPFExternal2
	OSPFNSSA1
	OSPFNSSA2
	BGPInternal
	BGPExternal
)

// routeTypes has each identity by its name. One that others are derived from stands for all of those.
var routeTypes = map[string]RouteType{
	"isis-level-1-type":     ISISLevel1,
	"isis-level-2-type":     ISISLevel2,
	"ospf-internal-type":    OSPFInternal,
	"ospf-external-type":    OSPFExternal1 | OSPFExternal2,
	"ospf-external-t1-type": OSPFExternal1,
	"ospf-external-t2-type": OSPFExternal2,
	"ospf-nssa-type":        OSPFNSSA1 | OSPFNSSA2,
	"ospf-nssa-t1-type":     OSPFNSSA1,
	"ospf-nssa-t2-type":     OSPFNSSA2,
	"bgp-internal":          BGPInternal,
	"bgp-external":          BGPExternal,
}

// RouteTypeNamed returns the types that an identity stands for, or zero if there is no such identity.
func RouteTypeNamed(name string) RouteType { return routeTypes[name] }

// RouteTypeNames returns the names of the identities, in order.
func RouteTypeNames() []string { return slices.Sorted(maps.Keys(routeTypes)) }

// String returns the name of the identity, or "" if none stands for just these types.
func (t RouteType) String() string { return nameOf(routeTypes, t) }

// RouteTypesOf returns the types that the routes of some protocols can have.
func RouteTypesOf(protocols ...igp.Protocol) (types RouteType) {
	for name, named := range routeTypes {
		if slices.ContainsFunc(protocols, func(p igp.Protocol) bool { return isIdentityOf(p, name) }) {
			types |= named
		}
	}
	return types
}

// isIdentityOf reports whether one of RFC 9067's identities is for a protocol. Each begins with that protocol's name.
func isIdentityOf(protocol igp.Protocol, name string) bool {
	return strings.HasPrefix(name, protocol.Declaration().Keyword+"-")
}

// nameOf returns the name under which a table of identities has a value, or "".
func nameOf[T comparable](identities map[string]T, value T) string {
	for name, named := range identities {
		if named == value {
			return name
		}
	}
	return ""
}

// Classifier knows what an instance's ranks mean. The typed configuration of each protocol is one.
type Classifier interface {
	// Classify returns the type of a route that has some rank and distance in an area, and its metric as operators
	// know it.
	Classify(area spf.AreaID, rank, distance uint32) (_ RouteType, metric uint32)
}

// Computed returns what a policy can see of the route to one advertisement in an instance's network, which must be
// reachable. hops is that route's first hops.
func Computed(owner igp.Owner, classifier Classifier, network *spf.Network, to spf.Advertiser, hops spf.HopSet) Route {
	route := Route{Owner: owner, Prefix: to.Prefix.Prefix}
	route.Type, route.Metric = classifier.Classify(to.Area.ID, to.Rank, to.Distance())
	if to.Origin != nil {
		route.Tags = to.Origin.Tags
	}
	family := inet.FamilyOf(route.Prefix.Addr())
	for _, index := range network.Members(hops) {
		if exit := network.Hops()[index].Exits[family]; exit != nil {
			route.Exits = append(route.Exits, exit)
		}
	}
	return route
}
