package policy

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
)

// Conditions is what a route must meet, all of it, for a statement's actions to be taken (RFC 9067 4.2). A field that
// has its zero value asks nothing.
type Conditions struct {
	// Protocols is those that the route may be from, and Types the types that it may have.
	Protocols []igp.Protocol
	Types     RouteType
	Prefixes  *Filter
	Tags      *TagMatch
	// Interface and Neighbors are each met if any one of the route's next hops meets them.
	Interface string
	Neighbors NeighborSet
	// Call is a policy that must accept the route (RFC 9067 4.4). It is called only if all the rest is met.
	Call *Definition
}

// Condition names one of a statement's conditions, as the model does.
type Condition string

// The conditions, in the order in which they are tested.
const (
	SourceProtocol   Condition = "source-protocol"
	MatchRouteType   Condition = "match-route-type"
	MatchPrefixSet   Condition = "match-prefix-set"
	MatchTagSet      Condition = "match-tag-set"
	MatchInterface   Condition = "match-interface"
	MatchNeighborSet Condition = "match-neighbor-set"
	CallPolicy       Condition = "call-policy"
)

// NeighborSet is some addresses of next hops. One that is empty but not nil matches no route.
type NeighborSet map[netip.Addr]bool

// TagSet is some tags.
type TagSet map[uint32]bool

// MatchOption is RFC 9067's match-set-options-type.
type MatchOption uint8

// A route matches a set if it has any of its members, all of them, or none.
const (
	MatchAny MatchOption = iota
	MatchAll
	MatchNone
)

// TagMatch compares a route's tags with a set.
type TagMatch struct {
	Set    TagSet
	Option MatchOption
}

// firstUnmet returns the first condition but for Call that a route does not meet, or "".
func (c *Conditions) firstUnmet(route *Route) Condition {
	leavesByInterface := func(exit *inet.Exit) bool { return exit.Interface == c.Interface }
	leadsToNeighbor := func(exit *inet.Exit) bool { return c.Neighbors[exit.Gateway] }
	switch {
	case c.Protocols != nil && !slices.Contains(c.Protocols, route.Owner.Protocol):
		return SourceProtocol
	case c.Types != 0 && c.Types&route.Type == 0:
		return MatchRouteType
	case c.Prefixes != nil && !c.Prefixes.Passes(route.Prefix):
		return MatchPrefixSet
	case c.Tags != nil && !c.Tags.matches(route.Tags):
		return MatchTagSet
	case c.Interface != "" && !slices.ContainsFunc(route.Exits, leavesByInterface):
		return MatchInterface
	case c.Neighbors != nil && !slices.ContainsFunc(route.Exits, leadsToNeighbor):
		return MatchNeighborSet
	}
	return ""
}

// untagged is what a route without tags counts as having, as it does on the wire in OSPF.
var untagged = []uint32{0}

func (m *TagMatch) matches(tags []uint32) bool {
	if len(tags) == 0 {
		tags = untagged
	}
	if m.Option != MatchAll {
		hasMember := slices.ContainsFunc(tags, func(tag uint32) bool { return m.Set[tag] })
		return hasMember == (m.Option == MatchAny)
	}
	// This ends within as many rounds as the route has tags, however large the set is.
	for member := range m.Set {
		if !slices.Contains(tags, member) {
			return false
		}
	}
	return true
}
