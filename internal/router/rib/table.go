package rib

import (
	"cmp"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/srmpls"
)

// Table is the routes of all protocol instances.
type Table struct {
	// Stream, if set, is given changes while more are being found, so that the kernel can start on them.
	Stream func([]Change)

	log      *slog.Logger
	sources  []*Source
	now      time.Time
	local    routeSet
	contests contests
	changes  []Change
	binder   srmpls.Binder
	builder  builder

	redistribution map[Owner]*Redistribution
	kernel         []netip.Prefix
}

// New returns an empty table.
func New(log *slog.Logger) *Table {
	return &Table{log: log, contests: contests{places: map[Destination]int32{}}}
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
	for entry := range source.labels.Places() {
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
		t.updateSIDs(source)
		t.updateRoutes(source)
		source.reportTrouble(t.log)
		source.stale = true
	}
	for _, source := range t.sources {
		t.export(source)
	}
	return t.takeChanges()
}

// Destinations returns all that the FIB may have a route to, even after an update that did not finish.
func (t *Table) Destinations() []Destination {
	all := slices.Collect(maps.Keys(t.contests.places))
	for _, change := range t.changes {
		all = append(all, change.Destination)
	}
	return all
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
	if route != nil && route.Usable() {
		route.updated = uint32(t.now.Unix())
	} else {
		route = nil
	}
	if before, after := t.contests.swap(destination, old, route); before != after && (before == nil || after == nil || !before.forwardsLike(after)) {
		t.changes = append(t.changes, Change{destination, after})
	}
}

// stream passes on the changes so far, once they fill a system call.
func (t *Table) stream() {
	const enough = 120
	if t.Stream != nil && len(t.changes) >= enough {
		t.Stream(t.changes)
		t.changes = make([]Change, 0, enough+8)
	}
}
