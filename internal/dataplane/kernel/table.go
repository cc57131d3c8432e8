package kernel

import (
	"log/slog"
	"net/netip"
	"unique"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// kernel is the edge to the operating system, for one routing table.
type kernel interface {
	// claim says which routes are ours, and setClaim changes that. Any goroutine may call claim.
	claim() *claim
	setClaim(claim) error
	// write performs the writes in order, and sets the error of each one that fails.
	write(writes []write)
	// dump returns the routes that have our protocol numbers. Those of one protocol are in the kernel's order.
	// Any goroutine may call it.
	dump(withLabels bool) ([]dumpedRoute, error)
	// resolve fills in the next hops of the routes that name objects. It must be given all that the kernel has of ours.
	resolve(routes []dumpedRoute, purposeOf func(slot) purpose) error
	// dumpAll visits the message of every program's routes in some families. Any goroutine may call it.
	dumpAll(families []uint8, visit func(message []byte)) error
	// watch tells the listener of changes that we did not make, until close.
	watch(linux.Listener)
	// listenFor lets watch leave out the routes of other programs that are not of interest and cannot be in the
	// place of ours. Any goroutine may call it.
	listenFor(dataplane.Interest) error
	// retireGroup keeps later writes from naming a next-hop object, and reports whether it is a group of ours.
	retireGroup(objectID) (isGroup bool)
	// replaceGroup gives new next hops to a retired group, and so to every route that names it.
	replaceGroup(objectID, []rib.NextHop) error
	// keepOnlyGroups deletes our groups but for these.
	keepOnlyGroups(map[objectID]bool)
	// needsTidying reports whether so many objects have been made that resolve should free the IDs of unused ones.
	needsTidying() bool
	// walkLength is about how many IPv4 routes the kernel visits when it walks all its tables.
	walkLength() int
	// hasAddress reports whether an address is the default VRF's own, and fit to be the source of its routes.
	hasAddress(netip.Addr) bool
	// labelHolders returns the protocol number on each entry of the label table, whoever has made it.
	labelHolders() map[mpls.Label]uint8
	// hasMPLS reports whether there is a label table.
	hasMPLS() bool
	// prepareSRv6 makes what SRv6 routes need, or says why there can be none.
	prepareSRv6() error
	// cleanUp removes what was made for the sake of the routes, once they are gone.
	cleanUp() error
	// reset abandons any exchange with the kernel that a panic has interrupted.
	reset()
	close()
}

// dumpedRoute is a route that the kernel has.
type dumpedRoute struct {
	slot
	forwarding
}

// table is the desired state of one kernel table, and what is known of its real state. It belongs to one goroutine.
type table struct {
	kernel kernel
	log    *slog.Logger
	// isMain is set for the main table. It alone has labels, local SIDs and next-hop objects, of which a
	// network namespace has just one set.
	isMain bool

	appearance rib.Appearance
	sources    [2]unique.Handle[extras] // by family, the preferred source if the host has it

	entries map[rib.Destination]*entry
	byPlace []*entry // see entryFor
	alive   rib.Liveness
	scopes  scopes
	namers  namers

	batch       []write
	failed      map[slot]error // the writes that the kernel has refused
	dumpFailed  bool           // the last attempt to read the kernel's table failed
	switchOvers uint64
	// reportLabels is that of WatchLabels, or nil.
	reportLabels func(foreign []mpls.Label)

	switchesLabels bool   // the kernel has a label table (mpls_router)
	pushesLabels   bool   // its IP routes can push labels (mpls_iptunnel), as far as we know
	hasSRv6        *bool  // nil until a route needs to know
	pusher         Pusher // nil unless another plane sees to labels
	warnedOfMPLS   bool
	warnedOfSRv6   bool

	endX  map[rib.Destination]srv6.SID        // the End.X SIDs that have been split into three routes
	leads map[rib.Destination]rib.Destination // the End.X SID that each lead route belongs to

	// These only save allocations.
	changed   []*entry
	plainHops plainHops
}

func newTable(k kernel, id dataplane.TableID, log *slog.Logger) *table {
	return &table{
		kernel:  k,
		log:     log,
		isMain:  id == dataplane.MainTable,
		entries: map[rib.Destination]*entry{},
		alive:   rib.Liveness{},
		failed:  map[slot]error{},
		endX:    map[rib.Destination]srv6.SID{},
		leads:   map[rib.Destination]rib.Destination{},
	}
}

// record notes the routes that the RIB wants, and returns their entries, which are valid until the next call.
// Recording the same changes twice does no harm.
func (t *table) record(changes []rib.Change) []*entry {
	if t.isMain {
		changes = t.splitEndX(changes)
	}
	t.changed = t.changed[:0]
	for _, change := range changes {
		e := t.entryFor(change)
		e.route = change.Route
		e.inCrowd = change.Sharers >= crowd
		t.changed = append(t.changed, e)
	}
	return t.changed
}

// apply records the RIB's changes, and writes them to the kernel.
func (t *table) apply(changes []rib.Change) { t.applyInChunks(changes, func() {}) }

// applyInChunks is apply for changes that may be many. It calls pause every few hundred routes, which may switch over.
func (t *table) applyInChunks(changes []rib.Change, pause func()) {
	changed := t.record(changes)

	// The primaries go first, because traffic is waiting for them.
	t.rewrite(changed, primaryGroup, pause)
	t.rewrite(changed, standbyGroup, pause)

	for _, e := range changed {
		t.prune(e)
	}
}

// entry returns a destination's entry, and adds one if there is none.
func (t *table) entry(destination rib.Destination) *entry {
	e := t.entries[destination]
	if e == nil {
		e = &entry{Destination: destination}
		if !destination.IsLabel() {
			e.metric = primaryMetric
		}
		t.entries[destination] = e
	}
	return e
}

// entryFor returns the entry of a change's destination, as entry does, but mostly without hashing it.
//
// The RIB numbers its destinations from zero, and byPlace remembers the entry last seen under each number. It
// is only a cache, and relies on nothing but the numbers being small. A number may be reused or shared, so a
// remembered entry is taken only if it is for this destination and still has a route, and so is still in the table.
func (t *table) entryFor(change rib.Change) *entry {
	if change.Route == nil {
		return t.entry(change.Destination)
	}

	place := int(change.Place)
	if missing := place + 1 - len(t.byPlace); missing > 0 {
		t.byPlace = append(t.byPlace, make([]*entry, missing)...)
	}
	if e := t.byPlace[place]; e == nil || e.route == nil || e.Destination != change.Destination {
		t.byPlace[place] = t.entry(change.Destination)
	}
	return t.byPlace[place]
}

// routeIn returns the route of ours that is believed to be in a slot, or nil.
func (t *table) routeIn(s slot) *forwarding {
	if e := t.entries[s.Destination]; e != nil && e.hasSlot(s) && e.installed(s).present() {
		return e.installed(s)
	}
	return nil
}

// purposeOf says whether a slot is a primary or a standby. For one that no entry has yet, that is a guess.
func (t *table) purposeOf(s slot) purpose {
	if e := t.entries[s.Destination]; e != nil {
		return e.purposeOf(s)
	}
	return (&entry{metric: primaryMetric}).purposeOf(s)
}

// wants reports whether the RIB has a route to a destination.
func (t *table) wants(destination rib.Destination) bool {
	e := t.entries[destination]
	return e != nil && e.route != nil
}

// prune forgets an entry that is neither wanted nor in the kernel.
func (t *table) prune(e *entry) {
	if e.route == nil && !e.primary.present() && !e.standby.present() {
		t.scopes.release(e)
		delete(t.entries, e.Destination)
	}
}
