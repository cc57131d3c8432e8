package rib

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/spf/inet"
)

// ForPolicy returns what a policy can see of an IP route. withSubnet finds the interface of a connected route, which
// the route itself does not name.
func (r *Route) ForPolicy(library *policy.Library, withSubnet func(netip.Prefix) *iface.Interface) policy.Route {
	seen := policy.Route{Owner: *r.Owner, Prefix: r.Prefix, Tags: r.Tags.All(), Metric: r.Metric}
	if classifier := library.Classifiers[seen.Owner]; classifier != nil && r.Computed() {
		seen.Type, seen.Metric = classifier.Classify(r.Area, r.Rank, r.Metric)
	}
	for _, hop := range r.NextHops {
		seen.Exits = append(seen.Exits, hop.Exit)
	}
	if seen.Owner.Protocol != igp.Direct {
		return seen
	}
	if link := withSubnet(r.Prefix); link != nil {
		seen.Exits = []*inet.Exit{{Interface: link.Name, Index: link.Index}}
	}
	return seen
}

// SameTo reports whether two routes agree in their owners and tags, and in the other attributes that a policy reads.
func (r *Route) SameTo(reads policy.Reads, other *Route) bool {
	sameType := r.Rank == other.Rank && r.Area == other.Area
	switch {
	case *r.Owner != *other.Owner || r.Tags != other.Tags:
		return false
	case reads.Type && !sameType:
		return false
	case reads.Metric && (!sameType || r.Metric != other.Metric): // A rank may hold a metric.
		return false
	}
	return !reads.Exits || r.sameNextHops(other)
}
