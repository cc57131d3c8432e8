package policy

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
)

// PlaceID tells a place from all others.
type PlaceID struct {
	// Owner is the instance that it belongs to.
	Owner igp.Owner
	// Name is for people, as in "redistribution" or "into level 1".
	Name string
}

func (p PlaceID) String() string {
	return p.Owner.Protocol.String() + " " + p.Owner.Name + ": " + p.Name
}

// Place is where a chain is attached (RFC 9067 6): what the routes that pass there can be, and what can be done to them.
type Place struct {
	PlaceID

	// Protocols is those that the routes can be from, and Types the types that they can have.
	Protocols []igp.Protocol
	Types     RouteType
	// OnlyDefault is set where the default routes pass and no others, and NoDefault where all others do.
	OnlyDefault, NoDefault bool
	// These say whether any of the routes can have a tag, an interface, and the address of a next hop.
	HasTags, HasInterfaces, HasNeighbors bool

	// These say which actions have an effect. All others are passed over.
	SetsMetric, SetsTag, SetsPreference, SetsSRPolicy bool
	MetricTypes                                       MetricType
	Levels                                            Level
}

// CouldMeet reports whether such a route can be among those that pass the place. It takes one without a type to be of any.
func (p *Place) CouldMeet(route Route) bool {
	isDefault := route.Prefix.Bits() == 0
	if isDefault && p.NoDefault || !isDefault && p.OnlyDefault {
		return false
	}
	return slices.Contains(p.Protocols, route.Owner.Protocol) && (route.Type == 0 || route.Type&p.Types != 0)
}

// Anywhere is the place for a policy that is only being tried. Every action has an effect there.
var Anywhere = Place{
	SetsMetric: true, SetsTag: true, SetsPreference: true, SetsSRPolicy: true, MetricTypes: ^MetricType(0), Levels: ^Level(0),
}

// Chain is the policies that are attached at one place. Where there are none it is nil, and lets every route pass
// as it is.
type Chain struct {
	Place
	Policies []*Definition
	// Default is the result for a route that no statement decides.
	Default Result

	reached    []*Definition
	prefixSets []*PrefixSet
	reads      Reads
	steers     bool
}

// Reads says on which of a route's attributes a verdict can depend, besides its owner, prefix and tags.
type Reads struct{ Type, Metric, Exits bool }

// With returns the attributes that either reads.
func (r Reads) With(other Reads) Reads {
	return Reads{Type: r.Type || other.Type, Metric: r.Metric || other.Metric, Exits: r.Exits || other.Exits}
}

// NewChain returns the chain of some policies, in order.
func NewChain(place Place, policies []*Definition, byDefault Result) *Chain {
	c := &Chain{Place: place, Policies: policies, Default: byDefault}
	seen := map[*Definition]bool{}
	for _, definition := range policies {
		c.survey(definition, seen)
	}
	return c
}

// survey notes what a policy, and those that it calls, look at.
func (c *Chain) survey(definition *Definition, seen map[*Definition]bool) {
	if definition == nil || seen[definition] {
		return
	}
	seen[definition] = true
	c.reached = append(c.reached, definition)
	for i := range definition.Statements {
		s := &definition.Statements[i]
		c.reads = c.reads.With(Reads{
			Type:   s.Types != 0,
			Metric: s.MetricOperation == AddMetric || s.MetricOperation == SubtractMetric,
			Exits:  s.Interface != "" || s.Neighbors != nil,
		})
		if s.Prefixes != nil && !slices.Contains(c.prefixSets, s.Prefixes.Set) {
			c.prefixSets = append(c.prefixSets, s.Prefixes.Set)
		}
		c.steers = c.steers || s.SRPolicy != "" && c.SetsSRPolicy
		c.survey(s.Call, seen)
	}
}

// Reached returns the chain's policies and all that they call, each once.
func (c *Chain) Reached() []*Definition { return c.reached }

// Steers reports whether the chain, which may be nil, can send a route into an SR policy.
func (c *Chain) Steers() bool { return c != nil && c.steers }

// Reads returns what the chain's verdicts depend on, so that a caller can ignore changes to the rest.
func (c *Chain) Reads() Reads {
	if c == nil {
		return Reads{}
	}
	return c.reads
}

// AppendClass appends to a key all that the chain can tell of a prefix, which is the sets that it is in. Two routes
// that differ only in prefixes of the same class get the same verdict.
func (c *Chain) AppendClass(key []byte, prefix netip.Prefix) []byte {
	if c == nil {
		return key
	}
	const bitsPerByte = 8
	for sets := range slices.Chunk(c.prefixSets, bitsPerByte) {
		var members byte
		for bit, set := range sets {
			if set.Contains(prefix) {
				members |= 1 << bit
			}
		}
		key = append(key, members)
	}
	return key
}
