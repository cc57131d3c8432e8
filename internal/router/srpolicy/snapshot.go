package srpolicy

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf/inet"
)

// BindingDestinations returns those of all the binding SIDs.
func (h *Headend) BindingDestinations() (destinations []rib.Destination) {
	for _, p := range h.policies {
		for _, b := range p.bindings {
			destinations = append(destinations, DestinationOf(b.Binding))
		}
	}
	return destinations
}

// Lookup describes a policy as what a route resolves through.
func (h *Headend) Lookup(name string) rib.Lookup {
	lookup := rib.Lookup{Policy: name}
	p := h.byName[name]
	if p == nil {
		return lookup
	}
	lookup.Address = p.Endpoint
	if p.active != nil {
		first := slices.IndexFunc(p.active.lists, list.isValid)
		lookup.IGP = &p.active.lists[first].database.Labels.Owner
	}
	return lookup
}

// AddRoutesTo lists in a snapshot the routes that have taken the place of some of its own, and says what the policies'
// routes resolve through.
func (h *Headend) AddRoutesTo(snapshot *rib.Snapshot) {
	for i := range snapshot.Routes {
		entry := &snapshot.Routes[i]
		if entry.Owner.Protocol == igp.SRPolicy {
			entry.Resolution = &rib.Resolution{Lookups: []rib.Lookup{h.Lookup(entry.Owner.Name)}}
		}
		name := h.steering.policyOf[entry.Prefix]
		if name == "" || !entry.Active {
			continue
		}

		resolution := &rib.Resolution{Lookups: []rib.Lookup{h.Lookup(name)}}
		if route := h.steered(entry.Prefix, entry.Route, name); route != nil {
			entry.Active = false
			snapshot.Routes = append(snapshot.Routes, rib.Entry{Route: route, Active: true, Resolution: resolution})
		} else {
			_, resolution.Lookups[0].Problem = h.Into(name, entry.Prefix, nil)
			entry.Resolution = resolution
		}
	}
}

// Statuses returns what has become of each policy, in order of name. statics returns the prefixes whose chosen routes
// are static ones into a policy.
func (h *Headend) Statuses(statics func(policy string) []netip.Prefix) []srpolicydata.Status {
	var all []srpolicydata.Status
	for _, p := range h.policies {
		status := srpolicydata.Status{
			Policy: p.Policy, Down: p.down, Problem: p.problem(), Drops: p.drops(), Since: p.since, Transitions: p.transitions,
		}
		for i := range p.paths {
			status.Paths = append(status.Paths, p.paths[i].status(&p.paths[i] == p.active))
		}
		for _, b := range p.bindings {
			status.Bound = append(status.Bound, srpolicydata.Bound{Binding: b.Binding, Offered: b.route != nil, Conflict: b.conflict})
		}
		status.Steered = statics(p.Name)
		for prefix := range h.steering.prefixesOf[p.Name] {
			if route, _ := h.Into(p.Name, prefix, nil); route != nil {
				status.Steered = append(status.Steered, prefix)
			}
		}
		slices.SortFunc(status.Steered, netip.Prefix.Compare)
		all = append(all, status)
	}
	slices.SortFunc(all, func(a, b srpolicydata.Status) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

func (p *path) status(active bool) srpolicydata.Path {
	status := srpolicydata.Path{Candidate: p.Candidate, Active: active, Problem: p.problem}
	for i := range p.lists {
		status.Lists = append(status.Lists, p.lists[i].status())
	}
	return status
}

func (l *list) status() srpolicydata.ListStatus {
	status := srpolicydata.ListStatus{Name: l.name, Weight: l.weight, Problem: l.problem}
	if !l.isValid() {
		return status
	}
	status.Plane = l.plane
	status.Instance = l.database.Labels.Owner
	status.Segments = l.segments
	status.Metric = l.metric

	b := l.through(func(hop rib.NextHop) (rib.NextHop, bool) {
		if l.plane == srpolicydata.SRv6 {
			return hop.Encapsulating(l.header, inet.IPv6), true
		}
		return l.withLabels(hop, l.labels)
	})
	for i, hop := range b.hops {
		first := srpolicydata.FirstHop{Way: wayOf(hop)}
		if len(b.repairs) > 0 {
			for _, alternate := range b.repairs[i].Via {
				first.Repair = append(first.Repair, wayOf(alternate))
			}
		}
		status.Hops = append(status.Hops, first)
	}
	return status
}

func wayOf(hop rib.NextHop) srpolicydata.Way {
	return srpolicydata.Way{Exit: *hop.Exit, Neighbor: hop.Neighbor, Labels: hop.Labels, SIDs: hop.Tunnel.Addresses()}
}
