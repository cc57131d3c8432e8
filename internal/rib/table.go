package rib

import (
	"cmp"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/srmpls"
)

// Table is the routes of all protocol instances.
type Table struct {
	log        *slog.Logger
	sources    []*Source
	now        time.Time
	local      routeSet
	candidates map[Destination][]*Route // the best first
	changes    []Change
	binder     srmpls.Binder
	builder    builder

	redistribution map[Owner]*Redistribution
	kernel         []netip.Prefix
}

// New returns an empty table.
func New(log *slog.Logger) *Table {
	return &Table{log: log, candidates: map[Destination][]*Route{}}
}

// SetTime gives the time that changes are stamped with.
func (t *Table) SetTime(now time.Time) { t.now = now }

// Add takes in a protocol instance. Its routes appear with the next Update.
func (t *Table) Add(source *Source) {
	t.sources, source.table = append(t.sources, source), t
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
	t.exchange(source.forExports, nil)
	t.exchange(source.sids, nil)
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
		source.wake = time.Time{}
		source.ways = t.findWays(source)
		t.updateRoutes(source)
		t.updateSIDs(source)
		t.updateLabels(source)
		source.reportTrouble(t.log)
		source.stale = true
	}
	for _, source := range t.sources {
		t.export(source)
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
		route.updated = uint32(t.now.Unix())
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
