package router

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
)

// Snapshot returns the whole RIB, unsorted. It must be called in Routing's goroutine.
func (r *Routing) Snapshot() *rib.Snapshot { return r.Select(rib.Everything) }

// Select is Snapshot for a part of the RIB. It copies nothing else.
func (r *Routing) Select(selection rib.Selection) *rib.Snapshot {
	p := r.pipeline
	snapshot := &rib.Snapshot{}
	if selection.AllRoutes {
		snapshot = p.table.Snapshot()
		snapshot.Routes = append(snapshot.Routes, p.static.Unusable()...)
		p.resolver.AddAllUnusable(snapshot)
	} else {
		p.addRoutes(snapshot, p.selectedDestinations(selection))
	}
	if selection.Unlabelled {
		p.resolver.AddUnlabelled(snapshot)
	}
	if selection.Database {
		p.resolver.AddLocators(snapshot)
		p.labels.AddTo(snapshot)
	}
	if p.ldp != nil {
		p.ldp.RelabelSnapshot(snapshot)
	}
	if selection.Algorithms {
		p.resolver.AddAlgorithms(snapshot, selection.Database)
	}
	p.static.AddTo(snapshot)
	p.addSRPolicies(snapshot, selection)
	p.redistributor.AddTo(snapshot)
	r.addOffers(snapshot, selection)
	return snapshot
}

// Revision changes whenever the RIB may have. It must be called in Routing's goroutine.
func (r *Routing) Revision() uint64 { return r.revision }

// selectedDestinations returns the destinations of a selection, with the labels of its prefixes.
func (p *pipeline) selectedDestinations(selection rib.Selection) map[rib.Destination]bool {
	selected := map[rib.Destination]bool{}
	for _, destination := range selection.Named() {
		selected[destination] = true
	}
	if selection.SRPolicies && p.headend != nil {
		for _, destination := range p.headend.BindingDestinations() {
			selected[destination] = true
		}
	}
	if selection.NeedsSearch() {
		p.eachDestination(func(destination rib.Destination) {
			if selection.IsWithin(destination.Prefix) {
				selected[destination] = true
			}
		})
	}
	for _, label := range p.labels.LabelsOf(selected) {
		selected[rib.Destination{Label: label}] = true
	}
	if p.ldp != nil {
		p.ldp.Widen(selected)
	}
	return selected
}

// eachDestination visits at least once every destination that has a route, usable or not.
func (p *pipeline) eachDestination(visit func(rib.Destination)) {
	for destination := range p.table.Destinations() {
		visit(destination)
	}
	unusable := &rib.Snapshot{Routes: slices.Clone(p.static.Unusable())}
	p.resolver.AddAllUnusable(unusable)
	for _, entry := range unusable.Routes {
		visit(entry.Destination)
	}
}

// addRoutes lists in a snapshot all the routes to some destinations, usable or not.
func (p *pipeline) addRoutes(snapshot *rib.Snapshot, destinations map[rib.Destination]bool) {
	for destination := range destinations {
		snapshot.AddCandidates(p.table, destination)
		if !destination.IsLabel() {
			p.resolver.AddUnusable(snapshot, destination.Prefix)
		}
	}
	for _, entry := range p.static.Unusable() {
		if destinations[entry.Destination] {
			snapshot.Routes = append(snapshot.Routes, entry)
		}
	}
}
