package rib

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/mpls"
	"github.com/segue-routing/segue/spf"
)

// Protocol is where a route comes from.
type Protocol uint8

// The protocols.
const (
	Direct Protocol = iota
	ISIS
)

func (p Protocol) String() string { return [...]string{"direct", "isis"}[p] }

// Owner is a protocol instance.
type Owner struct {
	Protocol Protocol
	Name     string
}

// Destination is an IP prefix, or else an incoming label.
type Destination struct {
	Prefix netip.Prefix
	Label  mpls.Label
}

// IsLabel reports whether this is an entry of the label table.
func (d Destination) IsLabel() bool { return !d.Prefix.IsValid() }

func (d Destination) String() string {
	if d.IsLabel() {
		return "label " + strconv.Itoa(int(d.Label))
	}
	return d.Prefix.String()
}

// Compare orders destinations for display.
func (d Destination) Compare(other Destination) int {
	return cmp.Or(d.Prefix.Compare(other.Prefix), cmp.Compare(d.Label, other.Label))
}

// NextHop is one way to forward.
type NextHop struct {
	*iface.Exit
	Neighbor spf.Key
	Labels   mpls.Stack // to push; in the label table, to replace the incoming one with
}

func (n NextHop) equal(other NextHop) bool {
	return (n.Exit == other.Exit || *n.Exit == *other.Exit) && n.Neighbor == other.Neighbor && slices.Equal(n.Labels, other.Labels)
}

// Route is an entry of the IP or the label table.
type Route struct {
	Destination
	Attributes
	NextHops []NextHop
}

// Attributes is all of a route but its destination and next hops.
type Attributes struct {
	Owner      *Owner
	FEC        netip.Prefix // the prefix that a label stands for; none for an Adj-SID
	Metric     uint32
	Area       uint32
	Rank       uint32
	Tag        uint32
	Preference uint8
	External   bool
	Local      bool // the router itself is the destination
}

// Usable reports whether the route leads anywhere. One does not when no
// neighbour on its path has an address of its family.
func (r *Route) Usable() bool { return r.Local || len(r.NextHops) > 0 }

// Installable reports whether the kernel needs the route. It has its own for connected prefixes.
func (r *Route) Installable() bool { return len(r.NextHops) > 0 || r.Local && r.IsLabel() }

func (r *Route) equal(other *Route) bool {
	return r.Destination == other.Destination && r.Attributes == other.Attributes && r.forwardsLike(other)
}

func (r *Route) forwardsLike(other *Route) bool {
	return r.Owner.Protocol == other.Owner.Protocol && r.Local == other.Local && slices.EqualFunc(r.NextHops, other.NextHops, NextHop.equal)
}

// clone copies a route out of scratch memory.
func (r *Route) clone() *Route {
	c := *r
	c.NextHops = slices.Clone(r.NextHops)
	for i := range c.NextHops {
		c.NextHops[i].Labels = append(mpls.Stack(nil), c.NextHops[i].Labels...)
	}
	return &c
}

// Change is news for the FIB.
type Change struct {
	Destination
	Route *Route // nil withdraws
}
