package rib

import (
	"cmp"
	"log/slog"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/srmpls"
)

// Table is the routes of all protocol instances.
type Table struct {
	log        *slog.Logger
	sources    []*Source
	connected  map[netip.Prefix]*Route
	candidates map[Destination][]*Route // the best first
	changes    []Change
	binder     srmpls.Binder
	builder    builder
}

// New returns an empty table.
func New(log *slog.Logger) *Table {
	return &Table{log: log, candidates: map[Destination][]*Route{}}
}

// Add takes in a protocol instance. Its routes appear with the next Update.
func (t *Table) Add(source *Source) {
	t.sources = append(t.sources, source)
	slices.SortFunc(t.sources, func(a, b *Source) int { return compareOwners(&a.Owner, &b.Owner) })
}

// Remove withdraws a protocol instance.
func (t *Table) Remove(source *Source) {
	t.sources = slices.DeleteFunc(t.sources, func(s *Source) bool { return s == source })
	for _, route := range source.routes {
		t.replace(route, nil)
	}
	for _, entry := range source.labels {
		t.replace(entry.route, nil)
	}
}

var directOwner = &Owner{Protocol: Direct}

// SetConnected records the interfaces' own subnets, which no learnt route may override.
func (t *Table) SetConnected(interfaces iface.Table) {
	connected := map[netip.Prefix]*Route{}
	for _, i := range interfaces {
		for _, prefix := range i.Prefixes() {
			if i.Up && connected[prefix] == nil {
				connected[prefix] = &Route{
					Destination: Destination{Prefix: prefix},
					Attributes:  Attributes{Owner: directOwner, Local: true},
				}
				t.replace(t.connected[prefix], connected[prefix])
			}
		}
	}
	for prefix, route := range t.connected {
		if connected[prefix] == nil {
			t.replace(route, nil)
		}
	}
	t.connected = connected
}

// Update derives every instance's routes from its computed network, and returns
// what the FIB must hear of. All are done, since they share one label space.
func (t *Table) Update() []Change {
	domains := make([]*srmpls.Domain, len(t.sources))
	for i, source := range t.sources {
		domains[i] = &source.Domain
	}
	t.binder.Bind(domains)
	for _, source := range t.sources {
		t.updateRoutes(source)
		t.updateLabels(source)
		source.reportTrouble(t.log)
		source.stale = true
	}
	return t.takeChanges()
}

func (t *Table) takeChanges() []Change {
	changes := t.changes
	t.changes = nil
	return changes
}

// replace swaps one candidate for another of the same destination. Either may be nil.
func (t *Table) replace(old, route *Route) {
	if old == route {
		return
	}
	destination := cmp.Or(route, old).Destination
	list := t.candidates[destination]
	before := installed(list)
	if at := slices.Index(list, old); at >= 0 {
		list = slices.Delete(list, at, at+1)
	}
	if route != nil && route.Usable() {
		at, _ := slices.BinarySearchFunc(list, route, compareRoutes)
		list = slices.Insert(list, at, route)
	}
	if len(list) == 0 {
		delete(t.candidates, destination)
	} else {
		t.candidates[destination] = list
	}
	if after := installed(list); before != after && (before == nil || after == nil || !before.forwardsLike(after)) {
		t.changes = append(t.changes, Change{destination, after})
	}
}

func installed(candidates []*Route) *Route {
	if len(candidates) == 0 || !candidates[0].Installable() {
		return nil
	}
	return candidates[0]
}

func compareRoutes(a, b *Route) int {
	return cmp.Or(cmp.Compare(a.Preference, b.Preference), compareOwners(a.Owner, b.Owner))
}

func compareOwners(a, b *Owner) int {
	return cmp.Or(cmp.Compare(a.Protocol, b.Protocol), cmp.Compare(a.Name, b.Name))
}
